"""Modes, bases and models that no outside library has, against their definitions by brute force."""

import bisect
import itertools
import math
import pickle
import random
from fractions import Fraction

import numpy as np
import pytest

import precisionlab as pl

from support import DETERMINISTIC, bits, fractions_of


def members(base, t, emin, emax, subnormals):
    """The nonnegative numbers in order, each with the parity of its significand."""
    small = [(m * Fraction(base) ** (emin - t + 1), m % 2) for m in range(base ** (t - 1))]
    return small[: None if subnormals else 1] + [
        (m * Fraction(base) ** (e - t + 1), m % 2)
        for e in range(emin, emax + 1)
        for m in range(base ** (t - 1), base**t)
    ]


def by_definition(x, table, mode):
    i = bisect.bisect_right(table, (abs(x), 2)) - 1
    (low, odd), (high, _) = table[i : i + 2]
    past_half = 2 * abs(x) - low - high
    away = {
        "nearest": past_half > 0 or (past_half == 0 and odd),
        "nearest-away": past_half >= 0,
        "nearest-zero": past_half > 0,
        "up": x > 0,
        "down": x < 0,
        "zero": False,
        "away": True,
        "odd": not odd,
    }[mode]
    return (high if away and abs(x) != low else low) * (1 if x > 0 else -1)


@pytest.mark.parametrize("mode", DETERMINISTIC)
@pytest.mark.parametrize("subnormals", [True, False])
@pytest.mark.parametrize(("base", "t"), [(2, 3), (3, 2), (5, 2), (16, 1)])
def test_every_mode_in_any_base(base, t, subnormals, mode):
    table = members(base, t, -2, 8, subnormals)
    arithmetic = pl.arithmetic(
        "float", base=base, t=t, emin=-2, emax=8, subnormals=subnormals, rounding=mode
    )
    rng = random.Random(base)
    pool = [sign * x for x, _ in table if 0 < x < base**3 for sign in (1, -1)]
    a, b, c = (np.array(rng.choices(pool, k=200), object) for _ in range(3))
    x, y, z = (pl.array(values, arithmetic) for values in (a, b, c))
    for actual, exact in [
        (x + y, a + b),
        (x * y, a * b),
        (x / y, a / b),
        (pl.fma(x, y, z), a * b + c),
    ]:
        assert fractions_of(actual) == [by_definition(value, table, mode) for value in exact]
    roots = [Fraction(math.isqrt(int(abs(v) * (2 * base) ** 40)), (2 * base) ** 20) for v in a]
    assert fractions_of(np.sqrt(abs(x))) == [by_definition(root, table, mode) for root in roots]


@pytest.mark.parametrize("spec", ["fp16", "fp64", "float:base=10:t=3", "float:base=3:t=4", "fp128"])
def test_stochastic_rounding_is_unbiased_for_the_exact_result(spec):
    arithmetic = pl.arithmetic(spec, rounding="stochastic", seed=1)
    count, eps = 4000, arithmetic.eps
    one = pl.ones(count, arithmetic)
    small = pl.array(eps * Fraction(3, 16), spec).to_fractions().item()
    root = Fraction(math.isqrt(2 << 600), 1 << 300)
    for result, exact in [
        (one + small, 1 + small),
        (8 * one / 7, Fraction(8, 7)),
        (np.sqrt(2 * one), root),
    ]:
        values = fractions_of(result)
        assert max(values) - min(values) == eps
        chance = float((exact - min(values)) / eps)
        assert abs(values.count(max(values)) - count * chance) < 4 * math.sqrt(
            count * chance * (1 - chance)
        )


def test_random_bits_truncate_the_probability():
    x = np.full(20_000, 1 + 0.7 * 2.0**-10)
    for keys, chance in [
        ("stochastic:random_bits=1", 0.5),
        ("stochastic:random_bits=3", 0.625),
        ("stochastic-equal", 0.5),
    ]:
        assert abs((pl.array(x, f"fp16:seed=2:rounding={keys}") > 1).mean() - chance) < 0.015


def test_a_stochastic_arithmetic_owns_its_stream():
    spec, thirds = "bf16:rounding=stochastic:seed=7", np.full(64, 1 / 3)
    first = pl.arithmetic(spec)
    opening = pl.array(thirds, first)
    assert bits(opening) == bits(pl.array(thirds, spec))
    twin = pickle.loads(pickle.dumps(first))
    assert bits(pl.array(thirds, twin)) == bits(pl.array(thirds, first)) != bits(opening)
    assert (opening + pl.array(thirds, twin)).arithmetic is first
    unseeded = "bf16:rounding=stochastic"
    assert bits(pl.array(thirds, unseeded)) != bits(pl.array(thirds, unseeded))


def posit_value(code, width, es):
    regime = [(code >> k) & 1 for k in reversed(range(width - 1))]
    run = len(list(itertools.takewhile(lambda bit: bit == regime[0], regime)))
    rest = sum(Fraction(bit, 2**k) for k, bit in enumerate(regime[run + 1 :], 1)) * 2**es
    scale = (run - 1 if regime[0] else -run) * 2**es + math.floor(rest)
    return (1 + rest % 1) * Fraction(2) ** scale


@pytest.mark.parametrize("es", [0, 1, 2])
def test_posits_round_at_the_values_of_the_next_wider_format(es):
    spec = f"posit:bits=8:es={es}"
    values = [posit_value(code, 8, es) for code in range(1, 128)]
    ties = [posit_value(2 * code + 1, 9, es) for code in range(1, 127)]
    assert fractions_of(pl.array(values, spec)) == values
    assert fractions_of(pl.array(values[:-1], spec).nextafter(np.inf)) == values[1:]
    assert fractions_of(pl.array(ties, spec)) == [values[i + (i + 1) % 2] for i in range(126)]
    assert fractions_of(pl.array([x * Fraction(999, 1000) for x in ties], spec)) == values[:-1]
    assert fractions_of(pl.array([-x * Fraction(1001, 1000) for x in ties], spec)) == [
        -x for x in values[1:]
    ]
    assert bits(pl.array([1e30, 1e-30, np.inf], spec)) == [values[-1], values[0], "nan"]
    assert np.isnan(pl.array(1, spec) / 0)


def test_fixed_point():
    a, b = np.random.default_rng(0).integers(-2000, 2000, (2, 500))
    x, y = (pl.array(v / 256, "fixed:integer=4:fraction=8") for v in (a, b))
    assert np.array_equal((x * y).to_numpy() * 256, np.clip(np.rint(a * b / 256), -4095, 4095))


def test_double_double_meets_the_published_bounds():
    rng = random.Random(0)
    x, y = (
        pl.array([Fraction(rng.getrandbits(200), 3**120) - 500 for _ in range(300)], "dd")
        for _ in "xy"
    )
    a, b, u2 = x.to_fractions(), y.to_fractions(), Fraction(1, 2**106)
    for actual, exact, bound in [
        (x + y, a + b, 3),
        (x - y, a - b, 3),
        (x * y, a * b, 5),
        (x / y, a / b, 15),
    ]:
        assert 0 < max(abs(actual.to_fractions() / exact - 1)) <= bound * u2
    assert max(abs(np.sqrt(abs(x)).to_fractions() ** 2 / abs(a) - 1)) <= 2 * 4 * u2
    assert pl.array(1, "dd") + 2.0**-300 - 1 == 2.0**-300  # the low part floats freely


def test_guard_digits():
    assert pl.array(1, "float:base=10:t=3:guard=off") - "0.999" == "0.01"
    assert pl.array(1, "fp16:guard=off") - (1 - 2.0**-11) == 2.0**-10
    # System/360 keeps one guard digit and chops: it sees 16^-6, but not 16^-7.
    one = pl.array(1, "ibm32")
    assert (one - 16.0**-6, one - 16.0**-7, one / 3) == (1 - 16.0**-6, 1, 0x555555 / 16**6)
    assert one.arithmetic.max == (1 - Fraction(1, 16**6)) * 16**63


def test_keys_for_accumulated_products():
    rng = np.random.default_rng(1)
    c, A, y = (rng.normal(size=shape).astype(np.float16) for shape in (40, (40, 50), 50))
    plain, single, fused = c, c.astype(np.float32), c
    for a, b in zip(A.T, y, strict=True):
        plain = plain - a * b
        single = single - a.astype(np.float32) * b
        fused = (fused - a.astype(float) * b).astype(np.float16)  # exact in binary64 here
    expected = {"": plain, ":accumulate=fp32": single.astype(np.float16), ":fma=on": fused}
    assert len({x.tobytes() for x in expected.values()}) == 3
    for key, values in expected.items():
        total = pl.array(c, f"fp16{key}")
        total.subtract_product(A, y)
        assert (total == values).all()
    # A narrower accumulator rounds the product, not its factors.
    assert pl.array([1.125], "fp16:accumulate=e5m2") @ [1.125] == 1.25


def test_a_unit_rounds_its_factors_and_flags_their_overflow():
    x = pl.array([1 + 2.0**-12], "fp32:unit=a100-fp16")
    assert (x @ x, (x * x)[0]) == (1, 1 + 2.0**-11)
    with pytest.raises(pl.Breakdown, match="overflow"):
        pl.linalg.dot(1e5 * x, x)


def test_a_custom_arithmetic_runs_the_algorithms_like_its_built_in_twin():
    def to_half(x):
        scale = Fraction(2) ** (max(math.frexp(x)[1] - 1, -14) - 10)
        return round(x / scale) * scale

    custom = pl.define_arithmetic("my-half", to_half, t=11)
    A, b = pl.gallery.randn(8, seed=0), np.arange(8)
    assert bits(pl.linalg.solve(A.to("my-half"), b)) == bits(pl.linalg.solve(A.to("fp16"), b))
    for function in (np.sqrt, np.exp, np.linalg.norm):
        assert bits(function(abs(A).to(custom))) == bits(function(abs(A).to("fp16")))
    with pytest.raises(ValueError, match="new name"):
        pl.define_arithmetic("fp16", to_half, t=11)
