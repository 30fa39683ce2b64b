"""Large binary64 matrices take a short cut through the BLAS, which must round nothing."""

from fractions import Fraction

import numpy as np
import pytest

import precisionlab as pl
from precisionlab.arrays.rational import RationalMatrix

fractions = np.frompyfunc(Fraction, 1, 1)
SHAPE = 100, 127  # the most columns for one width of slice


def matrices():
    rng = np.random.default_rng(0)
    G = rng.normal(size=SHAPE)
    return {
        "normal": G,
        "every bit set": np.full(SHAPE, 1 - 2.0**-53),
        "integers": np.rint(G) * 12,
        "graded": np.ldexp(G, rng.integers(-80, 80, SHAPE)),
        "too wide to slice": np.ldexp(G, rng.integers(-1000, 1000, SHAPE)),
        "subnormal": G * 2.0**-1060,
        "huge": G / abs(G).max() * np.finfo(float).max,
        "zero": np.zeros(SHAPE),
    }


def values(M, part=0):
    return M.parts[part] * M.scale


@pytest.mark.parametrize("name", matrices())
def test_products_and_norms_are_those_of_the_integers(name):
    A = matrices()[name]
    sliced = RationalMatrix.of(A)
    plain = RationalMatrix(sliced.parts, sliced.scale)
    assert (values(plain)[:3] == fractions(A[:3])).all()
    rng = np.random.default_rng(1)
    for X in (
        np.full(SHAPE[1], 2**64 - 1, object),
        np.zeros(SHAPE[1]),
        rng.normal(size=(SHAPE[1], 2)) + 1j * np.ldexp(1.0, rng.integers(-99, 99, (SHAPE[1], 2))),
    ):
        x = RationalMatrix.of(X)
        for ours, expected in (sliced @ x, plain @ x), (sliced.moduli(0) @ x, plain.moduli(0) @ x):
            assert ours.scale == expected.scale
            assert np.array_equal(ours.parts, expected.parts)
    assert sliced.norm(0) == plain.norm(0)


def test_backward_errors_match_fractions():
    A = matrices()["normal"]
    x = np.random.default_rng(1).normal(size=SHAPE[1])
    b = A @ x
    exact_A, exact_x, exact_b = map(fractions, (A, x, b))
    residual = abs(exact_b - exact_A @ exact_x)
    size = abs(exact_A).sum(axis=1).max() * abs(exact_x).max() + abs(exact_b).max()
    expected = {
        "normwise": residual.max() / size,
        "componentwise": (residual / (abs(exact_A) @ abs(exact_x) + abs(exact_b))).max(),
    }
    for kind, error in expected.items():
        assert pl.measure.backward_error(A, x, b, kind) == float(f"{float(error):.7e}")


def test_later_changes_to_the_array_do_not_show():
    A = np.ones(SHAPE)
    M = RationalMatrix.of(A)
    A[:] = 2
    assert M.norm(0) == SHAPE[1]


def test_a_large_matrix_that_is_not_finite_is_refused():
    A = np.ones(SHAPE)
    A[5, 5] = np.nan
    with pytest.raises(ValueError, match="infinite or NaN"):
        pl.measure.backward_error(A, np.ones(SHAPE[1]), np.ones(SHAPE[0]))
