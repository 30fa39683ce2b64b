import numpy as np
import pytest

import precisionlab as pl
from precisionlab import linalg

METHODS = ["recursive", "pairwise", "blocked", "kahan", "doubly-compensated"]


@pytest.mark.parametrize("method", METHODS)
def test_axes_follow_numpy(method):
    values = np.arange(30).reshape(2, 3, 5) * (1 - 2j)
    for x in (values, values[:, :0]):
        for axis in (None, 0, -1, (2, 0), ()):
            for keepdims in (False, True):
                ours = linalg.sum(pl.array(x), axis, method=method, keepdims=keepdims)
                assert np.array_equal(ours.to_numpy(), x.sum(axis, keepdims=keepdims))


def test_the_order_of_additions_is_as_documented():
    terms = pl.gallery.randn((7, 200), "fp16", seed=0)
    a, b, c, d, e, f, g = terms.to_numpy(np.float16)
    for options, expected in [
        ({"method": "recursive"}, a + b + c + d + e + f + g),
        ({"method": "pairwise"}, ((a + b) + (c + d)) + ((e + f) + g)),
        ({"method": "blocked"}, (a + b + c) + (d + e + f) + g),
        ({"method": "blocked", "block_size": 4}, (a + b + c + d) + (e + f + g)),
    ]:
        assert np.array_equal(linalg.sum(terms, 0, **options), expected)


def test_kahan_keeps_terms_too_small_to_add():
    x = pl.array([2048] + [0.25] * 400, "fp16")
    assert linalg.sum(x) == 2048
    assert linalg.sum(x, method="kahan") == linalg.dot(x, np.ones(401), method="kahan") == 2148


def test_only_double_compensation_survives_total_cancellation():
    x = pl.array([1, 1e100, 1, -1e100])
    assert [float(linalg.sum(x, method=method)) for method in METHODS] == [0, 0, 0, 0, 2]


@pytest.mark.parametrize("spec", ["bf16", "fp64", "float:base=10:t=5"])
def test_double_compensation_has_a_small_relative_error_on_hard_sums(spec):
    a = pl.arithmetic(spec)
    exponents = np.random.default_rng(0).integers(-a.t, a.t, (8, 200))
    x = (pl.gallery.randn((8, 200), "exact", seed=0) / 3).to(a).scalb(exponents)
    for _ in range(2):
        x = np.vstack([x, -x.to("exact").sum(0).to(a)])
    sums = linalg.sum(x, 0, method="doubly-compensated")
    assert pl.measure.relative_error(sums, x.to("exact").sum(0), "componentwise") <= 2 * a.u


def test_the_doubly_compensated_dot_recovers_the_errors_of_its_products():
    x, y = pl.array([1 + 2**-30, -1]), [1 - 2**-30, 1]
    assert linalg.dot(x, y, method="kahan") == 0
    assert linalg.dot(x, y, method="doubly-compensated") == -(2**-60)


def test_a_long_norm_in_a_short_format():
    x = pl.gallery.randn((20000,), "fp16", seed=0)
    truth, u = np.linalg.norm(x.to_numpy()), x.arithmetic.u
    assert pl.measure.relative_error(linalg.norm(x, summation="pairwise"), truth) < 9 * u
    assert pl.measure.relative_error(linalg.norm(x), truth) > 100 * u


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("spec", ["fp16", "fp16:rounding=zero"])
def test_overflow_is_a_breakdown(method, spec):
    x = pl.array([40000, 40000, 1], spec)
    with pytest.raises(pl.Breakdown, match="overflow"):
        linalg.sum(x, method=method)
    with pytest.raises(pl.Breakdown, match="overflow"):
        linalg.dot(x, x, method=method)


def test_compensation_refuses_an_infinity_rather_than_turn_it_into_nan():
    with pytest.raises(ValueError, match="infinite"):
        linalg.sum(pl.array([np.inf, 1]), method="kahan")
