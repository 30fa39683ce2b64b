"""What several test files share: public data, awkward operands and bitwise comparison."""

import math
import operator
import os
import random
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import precisionlab as pl

ROOT = Path(__file__).parent.parent
DATA = Path(os.environ.get("PRECISIONLAB_TEST_DATA", ROOT.parent / "shared" / "data"))
needs_data = pytest.mark.skipif(
    not DATA.is_dir(), reason="no public test data: set PRECISIONLAB_TEST_DATA (docs/testing.md)"
)

DETERMINISTIC = ["nearest", "nearest-away", "nearest-zero", "up", "down", "zero", "away", "odd"]
MODES = [*DETERMINISTIC, "stochastic", "stochastic-equal"]
OPERATIONS = {
    "add": (operator.add, 2),
    "sub": (operator.sub, 2),
    "mul": (operator.mul, 2),
    "div": (operator.truediv, 2),
    "sqrt": (np.sqrt, 1),
    "fma": (pl.fma, 3),
    "hypot": (np.hypot, 2),
}


def signature(value, negative):
    """A comparable form that tells the zeros apart and lets NaN equal itself."""
    if value != value:
        return "nan"
    return ("-0" if negative else "+0") if value == 0 else value


def bits(x):
    if x.is_complex:
        return bits(x.real) + bits(x.imag)
    return list(map(signature, x.to_fractions().flat, np.ravel(np.signbit(x))))


def assert_same(actual, expected, *operands):
    actual, expected = (bits(x) if isinstance(x, pl.Array) else x for x in (actual, expected))
    assert len(actual) == len(expected)
    wrong = [i for i, (x, y) in enumerate(zip(actual, expected, strict=True)) if x != y]
    assert not wrong, (
        f"{len(wrong)} of {len(actual)} differ; first {[x[wrong[0]] for x in operands]}: "
        f"{actual[wrong[0]]} != {expected[wrong[0]]}"
    )


def awkward_operands(arithmetic, count, seed, specials=True):
    """Three lists of members, aimed at ties, cancellation, far-apart sizes and the range's ends."""
    rng, base, t = random.Random(seed), arithmetic.base, arithmetic.t
    emin = -2000 if arithmetic.emin is None else arithmetic.emin
    emax = 2000 if arithmetic.emax is None else arithmetic.emax
    low, high = base ** (t - 1), base**t - 1

    def significand():
        short = base ** rng.randrange(t)
        plain = rng.randint(low, high)
        edge = rng.choice([low, low + 1, high, high - 1, low + short, (high + 1) // 2])
        return min(high, max(1, rng.choice([plain, plain, plain // short * short, edge])))

    def member(exponent):
        if specials and rng.random() < 0.03:
            return rng.choice([0.0, -0.0, math.inf, -math.inf, math.nan])
        exponent, digits = min(exponent, emax), significand()
        if exponent < emin:
            digits //= base ** min(emin - exponent, t)
        value = digits * Fraction(base) ** (max(exponent, emin) - t + 1)
        return rng.choice([-1, 1]) * value

    triples = []
    for _ in range(count):
        anywhere = rng.randint(emin - t, emax)
        e = rng.choice([anywhere, rng.randint(-3, 3), emin - rng.randint(-2, t), emax])
        gap = rng.choice([0, 1, t - 1, t, t + 1, t + 2, t + 3, rng.randint(0, 2 * t + 60)])
        edge = rng.choice([emin - rng.randint(0, t + 1), emax, emax + 1])
        f = rng.choice([e - gap, e - gap, edge - e, e - edge, rng.randint(emin, emax)])
        a, b, c = member(e), member(f), member(e + f + rng.choice([gap, -gap]))
        if rng.random() < 0.05:
            b = -a
        if rng.random() < 0.1 and isinstance(a, Fraction) and isinstance(b, Fraction):
            c = -a * b
        triples.append((a, b, c))
    reference = pl.arithmetic(arithmetic, backend="reference", seed=0)
    return [exactly(pl.array(list(column), reference)) for column in zip(*triples, strict=True)]


def exactly(x):
    """The entries as numbers that pl.array takes back unchanged."""
    return [{"nan": math.nan, "-0": -0.0, "+0": 0.0}.get(value, value) for value in bits(x)]


def fractions_of(x):
    return x.to_fractions().tolist()
