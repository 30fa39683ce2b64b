"""The measures against rational arithmetic in FLINT and Fraction, and mpmath at high precision."""

import math
from decimal import Context
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from flint import fmpq, fmpq_mat

import precisionlab as pl
from precisionlab.measure import backward_error, cond, forward_error, product_error


def eight_digits(x):
    return float(Context(prec=8).divide(x.numerator, x.denominator))


def exact_inverse(A):
    inverse = fmpq_mat([[fmpq(x.numerator, x.denominator) for x in row] for row in A]).inv()
    return np.array([[Fraction(int(x.p), int(x.q)) for x in row] for row in inverse.tolist()])


def norm(M):
    return abs(M).reshape(len(M), -1).sum(axis=1).max()


@pytest.mark.parametrize("scaled", [False, True])
@pytest.mark.parametrize("kappa", [1, 1e6, 1e13, 1e40])
@pytest.mark.parametrize("spec", ["fp32", "fp64", "decimal64", "mp:bits=200"])
def test_against_rational_arithmetic(spec, kappa, scaled):
    A, b = pl.gallery.randsvd(7, spec, cond=kappa, seed=1), pl.gallery.randn((7,), spec, seed=1)
    if scaled:
        A = A.scalb(np.add.outer([0, 9, -20, 3, 14, -7, 1], [5, -16, 0, 20, 2, -3, 8]))
    x = pl.linalg.solve(A, b)
    A_, x_, b_ = (M.to_fractions() for M in (A, x, b))
    r, inverse = b_ - A_ @ x_, exact_inverse(A_)
    assert backward_error(A, x, b) == eight_digits(norm(r) / (norm(A_) * norm(x_) + norm(b_)))
    assert backward_error(A, x, b, "componentwise") == eight_digits(
        max(abs(r) / (abs(A_) @ abs(x_) + abs(b_)))
    )
    assert forward_error(A, x, b) == eight_digits(norm(x_ - inverse @ b_) / norm(inverse @ b_))
    assert cond(A, np.inf) == eight_digits(norm(A_) * norm(inverse))
    assert cond(A, 1) == eight_digits(norm(A_.T) * norm(inverse.T))
    C = A @ A
    E = C.to_fractions() - A_ @ A_
    assert product_error(A, A, C) == eight_digits(norm(E) / norm(A_) ** 2)
    assert product_error(A, A, C, "componentwise") == eight_digits(
        (abs(E) / (abs(A_) @ abs(A_))).max()
    )


def test_complex_measures_against_mpmath():
    A, b = (np.random.default_rng(2).normal(size=(*shape, 2)) @ [1, 1j] for shape in [(5, 5), (5,)])
    x = np.linalg.solve(A, b)
    with mpmath.workprec(300):
        M, y, c = map(mpmath.matrix, (A.tolist(), x.tolist(), b.tolist()))
        size, truth, sigma = (
            (lambda X: mpmath.mnorm(X, "inf")),
            M**-1 * c,
            mpmath.svd(M, compute_uv=False),
        )
        for actual, expected in [
            (backward_error(A, x, b), size(c - M * y) / (size(M) * size(y) + size(c))),
            (forward_error(A, x, b), size(y - truth) / size(truth)),
            (cond(A, np.inf), size(M) * size(M**-1)),
            (cond(A, "fro"), mpmath.mnorm(M, "f") * mpmath.mnorm(M**-1, "f")),
            (cond(A), max(sigma) / min(sigma)),
        ]:
            assert actual == float(mpmath.nstr(expected, 8))


def test_published_condition_numbers():
    wilson = [[5, 7, 6, 5], [7, 10, 8, 7], [6, 8, 10, 9], [5, 7, 9, 10]]
    assert f"{cond(wilson):.3f}" == "2984.093"
    assert cond(np.eye(10) - np.triu(np.ones((10, 10)), 1), np.inf) == 10 * 2**9
    assert cond([[3, 0], [0, 1], [0, 0]]) == 3


def test_exact_ties_round_to_even():
    assert forward_error([[3]], [1 + 2.0**-12], [3]) == 0.00024414062  # 2^-12 = 0.000244140625
    Q = pl.array([["3/5", "4/5"], ["-4/5", "3/5"]], "exact")
    assert cond(Q * ["1.00000015", 1]) == cond(Q * ["1.00000025", 1]) == 1.0000002
    assert cond(Q * ["1.00000025000000000001", 1]) == 1.0000003


def test_values_beyond_a_float_are_mpf():
    x = pl.array([1], "mp:bits=5000") / 3
    error = forward_error([[3]], x, [1])
    assert isinstance(error, mpmath.mpf)
    assert abs(error / mpmath.mpf(2) ** -5001 - 1) < 1e-7
    assert abs(cond(np.diag([1e-200, 1e200]), 1) / mpmath.mpf(10) ** 400 - 1) < 1e-7


def test_degenerate_input():
    assert backward_error(np.zeros((2, 2)), [0, 0], [0, 0], "componentwise") == 0
    assert forward_error(np.eye(2), [0, 0], [0, 0]) == backward_error(np.zeros((0, 0)), [], []) == 0
    assert forward_error(np.eye(2), [1, 0], [0, 0]) == math.inf
    assert backward_error(np.eye(2), [1, np.nan], [1, 1]) == math.inf
    singular = [[1, 2, 3], [4, 5, 6], [7, 8, 9]]
    assert cond(singular) == math.inf
    with pytest.raises(pl.Breakdown, match="singular"):
        forward_error(singular, [1, 1, 1], [6, 15, 24])
    for A, x in [(np.eye(2), [1, 2, 3]), ([[1, np.inf], [0, 1]], [1, 1])]:
        with pytest.raises(ValueError, match=r"shape|infinite"):
            backward_error(A, x, [1, 1])


@pytest.mark.parametrize("spec", ["fp16", "fp64", "mp:bits=700"])
def test_storage_error_and_its_bounds(spec):
    A = pl.gallery.hilbert(3, "exact").to_fractions() * np.array([[1], [10], [100]])
    b, inverse = np.array([Fraction(1, 7), 1, 2]), exact_inverse(A)
    stored_A, stored_b = (pl.array(M, spec).to_fractions() for M in (A, b))
    x, u = inverse @ b, pl.arithmetic(spec).u
    error = pl.measure.storage_error(A, b, spec)
    assert error == eight_digits(norm(exact_inverse(stored_A) @ stored_b - x) / norm(x))
    assert pl.measure.skeel_cond(A) == eight_digits(norm(abs(inverse) @ abs(A)))
    componentwise, normwise = (
        pl.measure.perturbation_bound(A, u, k) for k in ("componentwise", "normwise")
    )
    assert error < componentwise < normwise


def test_storage_error_at_its_extremes():
    assert pl.measure.storage_error([["1/3"]], ["1/3"], "fp16") == 0
    assert pl.measure.storage_error([[1e6]], [1], "fp16:rounding=zero") == math.inf
    assert pl.measure.storage_error([[1, 1], [1, 1.00001]], [1, 1], "fp16") == math.inf
