"""Solvers that find the numerical rank and drop what lies beyond it."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from itertools import accumulate

import numpy as np

from precisionlab.arrays import Array, zeros_like
from precisionlab.arrays.matrices import adjoint
from precisionlab.linalg.eigen.singular.solvers import svd
from precisionlab.linalg.least_squares.ordinary.full_rank import solve_tall
from precisionlab.linalg.least_squares.ordinary.thin_factors import by_reflectors
from precisionlab.linalg.least_squares.rank.subspaces import select_columns
from precisionlab.linalg.least_squares.rank.two_sided import compressed
from precisionlab.linalg.orthogonal.column_orders import revealing_qr
from precisionlab.linalg.orthogonal.numerical_rank import Tolerance, chosen_rank, exact_size
from precisionlab.linalg.products.norms import norm
from precisionlab.linalg.systems.triangular import check_pivots, padded, substitute

# The rank that was found, and the solver for it.
Truncation = tuple[int, Callable[[Array], Array]]


def by_svd(A: Array, rank: int | None, rtol: Tolerance) -> Truncation:
    factors = svd(A)
    r = chosen_rank(A, factors.s, rank, rtol)

    def solve(B: Array) -> Array:
        check_pivots(factors.s[:r])
        X: Array = adjoint(factors.Vh[:r]) @ (adjoint(factors.U[:, :r]) @ B / factors.s[:r, None])
        return X

    return r, solve


def by_pivoting(A: Array, rank: int | None, rtol: Tolerance) -> Truncation:
    factors = revealing_qr(A)
    r = chosen_rank(A, abs(factors.R.diagonal()), rank, rtol)

    def solve(B: Array) -> Array:
        Y = adjoint(factors.Q[:, :r]) @ B
        substitute(factors.R[:r, :r], Y, lower=False)
        return padded(Y, A.shape[1])[np.argsort(factors.cols)]

    return r, solve


def by_complete_orthogonal(A: Array, rank: int | None, rtol: Tolerance) -> Truncation:
    factors = revealing_qr(A)
    r = chosen_rank(A, abs(factors.R.diagonal()), rank, rtol)
    return r, lambda B: compressed(factors, r).solve(B)


def by_subset(A: Array, rank: int | None, rtol: Tolerance) -> Truncation:
    cols = select_columns(A, rank=rank, rtol=rtol)

    def solve(B: Array) -> Array:
        X = zeros_like(B, shape=(A.shape[1], B.shape[1]))
        X[cols] = solve_tall(by_reflectors, A[:, cols], B, 0)
        return X

    return len(cols), solve


def solve_with_least_bound(A: Array, B: Array) -> Array:
    """Truncate the SVD, for each b, where the error bound of section 5.5.4 is least.

    Its roundoff term 2ru‖b‖/σᵣ rises with the rank r, and the norm of the dropped terms falls. The
    sums of their squares are compared exactly, since the dropped terms may be out of range.
    """
    factors = svd(A)
    s = [exact_size(sigma) for sigma in factors.s if sigma]
    C, u = adjoint(factors.U) @ B, A.arithmetic.u_product
    for j, length in enumerate(norm(B, axis=0)):
        squares = [(exact_size(abs(C[i, j])) / s[i]) ** 2 for i in reversed(range(len(s)))]
        dropped = [*accumulate(squares, initial=Fraction(0))][::-1]
        noise = 2 * u * exact_size(length)
        roundoff = [Fraction(0), *(r * noise / sigma for r, sigma in enumerate(s, 1))]
        rank = min(range(len(s) + 1), key=lambda r: roundoff[r] ** 2 + dropped[r])
        C[:rank, j] /= factors.s[:rank]
        C[rank:, j] = 0
    X: Array = adjoint(factors.Vh) @ C
    return X
