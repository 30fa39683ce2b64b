"""Plane rotations and reflectors, at the ends of the range and in awkward formats."""

from fractions import Fraction

import numpy as np
import pytest

import precisionlab as pl
from precisionlab.linalg.orthogonal.reflectors import reflector
from precisionlab.linalg.orthogonal.rotations import plane_rotation

from support import assert_same

SPECS = ["fp16", "fp64", "fp16:rounding=up", "float:base=10:t=4:emin=-9:emax=9", "fp128"]


def vectors(spec, length):
    """Vectors near overflow, of ordinary size, graded, barely normal, and subnormal."""
    owner, rng = pl.arithmetic(spec), np.random.default_rng(0)
    for size in (owner.max / 4, 1, owner.min_normal * 2, owner.min_subnormal * 9):
        for grading in (1, 1, 1, owner.u, owner.u**2):
            entries = [Fraction(x) * size for x in rng.uniform(0.5, 1, length)]
            entries[rng.integers(length)] *= grading
            yield pl.array([x * int(rng.choice([-1, 1])) for x in entries], owner)


def exact(*arrays):
    return [x.to_fractions()[()] for x in arrays]


@pytest.mark.parametrize("spec", SPECS)
def test_rotations_across_the_range(spec):
    owner = pl.arithmetic(spec)
    for x in vectors(spec, 2):
        with pl.watch_overflow() as watch:
            a, b, c, s, r = exact(*x, *plane_rotation(*x))
        assert not watch.overflow
        assert abs(c * c + s * s - 1) <= 6 * owner.u
        assert abs(c * b - s * a) <= 2 * owner.u * abs(r)
        assert abs(c * a + s * b - r) <= 6 * owner.u * abs(r) + owner.min_subnormal


@pytest.mark.parametrize("length", [2, 3, 4])
@pytest.mark.parametrize("spec", SPECS)
def test_reflectors_across_the_range(spec, length):
    owner = pl.arithmetic(spec)
    for given in vectors(spec, length):
        with pl.watch_overflow() as watch:
            P = reflector(given)
        assert not watch.overflow
        x, v, beta, alpha = exact(given, P.v, P.beta, P.alpha)
        assert v[0] == 1
        assert abs(beta * (v @ v) - 2) <= 16 * owner.u if x[1:].any() else beta == 0
        residual = x - beta * (v @ x) * v
        residual[0] -= alpha
        assert max(abs(residual)) <= 16 * owner.u * abs(alpha) + owner.min_subnormal


@pytest.mark.parametrize("length", [2, 3])
@pytest.mark.parametrize("spec", [*SPECS, "e5m2"])
def test_a_short_reflector_has_the_bits_of_a_padded_one(spec, length):
    for x in vectors(spec, length):
        short, padded = reflector(x), reflector(np.concatenate([x, pl.zeros(2, spec)]))
        assert_same(short.v, padded.v[:length])
        assert_same(short.beta, padded.beta)
        assert_same(short.alpha, padded.alpha)


@pytest.mark.parametrize("exponent", [-16, -14, 0, 12])
def test_e5m2_gives_the_same_transformations_at_any_scale(exponent):
    # 3² + 4² rounds to 24, whose root rounds to 5.
    x = pl.array([3, 4], "e5m2").scalb(exponent)
    length = 5 * Fraction(2) ** exponent
    assert exact(*plane_rotation(*x)) == [0.625, 0.75, length]
    P = reflector(x)
    assert exact(P.v[1], P.beta, P.alpha) == [0.5, 1.5, -length]


def test_a_reflector_for_more_squares_than_the_range_holds():
    P = reflector(pl.array([1.5] * 4, "float:t=11:emin=-14:emax=2"))
    assert exact(P.beta, P.alpha) == [1.5, -3]


def test_fixed_point():
    x = pl.array([3, 4], "fixed:integer=6:fraction=10")
    assert exact(*plane_rotation(*x)) == [Fraction(614, 1024), Fraction(819, 1024), 5]
    P = reflector(x)
    assert exact(P.v[1], P.beta, P.alpha) == [0.5, Fraction(1638, 1024), -5]
