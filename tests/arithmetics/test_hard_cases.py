"""Small inputs that other simulators get wrong."""

import math
from fractions import Fraction

import numpy as np
import pytest

import precisionlab as pl

from support import bits


@pytest.fixture(params=["auto", "reference"])
def make(request):
    return lambda values, spec: pl.array(values, pl.arithmetic(spec, backend=request.param))


def test_no_second_rounding(make):
    assert make(1, "bf16:rounding=up") + 2.0**-100 == 1.0078125


def test_no_conversion_through_a_third_format(make):
    assert make(1 + 2.0**-8 + 2.0**-40, "bf16") == 1.0078125
    assert make(-431.99999999999994, "e4m3") == -416
    assert make(2**60 + 2**52 + 1, "bf16") == 2**60 + 2**53
    assert make(np.array([2**60 + 2**52 + 1]), "bf16") == 2**60 + 2**53


def test_fma_rounds_once(make):
    assert pl.fma(make(320, "fp16"), 128.25, 2.0**-24) == 41056


@pytest.mark.parametrize("text", ["1e-10", "0.1"])
def test_text_does_not_pass_through_binary64(make, text):
    assert make(text, "float:base=10:t=20") == Fraction(text)
    stored = make(text, "mp:digits=35")
    assert abs(stored.to_fractions().item() / Fraction(text) - 1) <= stored.arithmetic.u < 1e-35


def test_overflow_threshold(make):
    assert bits(make([464, 465], "e4m3")) == [448, "nan"]
    assert make(465, "e4m3:saturate=on") == 448
    assert make(1e6, "fp16:rounding=zero") == 65504
    assert bits(make([2**1024 - 2**970 - 1, 2**1024 - 2**970], "fp64")) == [
        2**1024 - 2**971,
        math.inf,
    ]


def test_sign_of_zero(make):
    assert bits(make(-0.0, "fp16") + -0.0) == ["-0"]
    for name in ("fp16", "fp64", "fp128", "decimal32", "mpmath:bits=60"):
        assert bits(make(1, f"{name}:rounding=down") - 1) == ["-0"]
        assert bits(make(1, name) - 1) == bits(make(1, f"{name}:rounding=up") - 1) == ["+0"]
    assert bits(-make(0, "binary8p3se")) == ["+0"]


def test_stochastic_rounding_of_exact_and_subnormal_values(make):
    spec = "fp16:rounding=stochastic:seed=0"
    assert (make([2.0] * 1000, spec) == 2).all()
    halves = make([2.0**-25] * 10_000, spec).to_numpy()
    assert set(halves) == {0, 2.0**-24}
    assert abs(np.count_nonzero(halves) - 5000) < 200  # four standard deviations


def test_no_hidden_wide_accumulator(make):
    for spec, expected in [("fp16", 2048), ("fp16:accumulate=fp32", 4096)]:
        x = make(np.ones(4096), spec)
        assert x @ x == np.dot(x, x) == x.sum() == expected


def test_norms_do_not_overflow_needlessly(make):
    assert np.linalg.norm(make([1000], "fp16")) == 1000
    assert abs(float(np.linalg.norm(make([200] * 3, "fp16"))) - 200 * math.sqrt(3)) <= 0.25
    assert float(np.linalg.norm(make([1e200] * 2, "fp64"))) == pytest.approx(
        math.sqrt(2) * 1e200, rel=3e-16
    )
    assert np.linalg.norm(make([3 * 2.0**-20, 4 * 2.0**-20], "fp16")) == 5 * 2.0**-20


@pytest.mark.parametrize("spec", ["fp16", "fp64", "fp128", "decimal64", "dd", "mp:bits=64"])
def test_absurd_exponents_never_build_the_integer(spec):
    with pl.watch_overflow() as watch:
        x = pl.array(["1e999999999", "-1e-999999999", "1e" + "9" * 5000], spec)
    assert watch.overflow
    assert bits(x) == [math.inf, "-0", math.inf]


@pytest.mark.parametrize(("text", "spec"), [("1e999999999", "exact"), ("1e99999999", "mp:bits=64")])
def test_an_exponent_in_range_but_too_long_to_expand_is_refused(text, spec):
    with pytest.raises(ValueError, match="too large"):
        pl.array(text, spec)


def test_formats_without_special_values():
    assert pl.array(1, "e2m1") / 0 == 6
    for invalid in (lambda: pl.zeros(3, "e2m1") / 0, lambda: np.sqrt(pl.array(-1, "ibm32"))):
        with pytest.raises(ValueError, match="no NaN"):
            invalid()
    for numerator in (0, 1):
        with pytest.raises(ZeroDivisionError):
            pl.array([numerator], "exact") / 0
    assert np.sqrt(pl.array("9/4", "exact")) == 1.5
    with pytest.raises(ValueError, match="irrational"):
        np.sqrt(pl.array(2, "exact"))
