"""Cauchy-like matrices: diag(ω)·A - A·diag(λ) = RSᵀ. Elimination keeps that form."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from precisionlab.arrays import Array, argmax_abs, block, max_abs, zeros_like
from precisionlab.arrays.checks import right_hand_side, stop_on_overflow
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.rank_structured.operands import generator_pair, in_one_field, operand
from precisionlab.linalg.systems.triangular import substitute
from precisionlab.options import check_choice


@dataclass(frozen=True, eq=False)
class CauchyLikeLU:
    """The factorization ``A[rows] ≈ L @ U``."""

    L: Array
    U: Array
    rows: NDArray[np.intp]

    def solve(self, b: Any) -> Array:
        """Solve Ax = b for a vector or a matrix b. A zero pivot or overflow raises Breakdown."""
        x = right_hand_side(self.U, b)[self.rows]
        substitute(self.L, x, lower=True, unit_diagonal=True)
        substitute(self.U, x, lower=False)
        return x


def cauchy_like(omega: Any, lam: Any, R: Array, S: Any) -> Array:
    """Return the matrix with diag(ω)·A - A·diag(λ) = RSᵀ, for n×r generators R and S.

    Entry (k, j) is R[k]·S[j] / (ω[k] - λ[j]), with an error of at most (r + 2)·u times
    |R[k]|·|S[j]| / |ω[k] - λ[j]|. S is not conjugated.

    Raises
    ------
    Breakdown
        If ω and λ share an entry in the arithmetic, or on overflow.

    References
    ----------
    Golub and Van Loan, (12.1.4).

    Examples
    --------
    >>> e = pl.ones((2, 1), "exact")
    >>> print(pl.linalg.cauchy_like([1, 2], [0, -1], e, e))
    [[  1 1/2]
     [1/2 1/3]]
    """
    omega, lam, R, S = _checked(omega, lam, R, S)
    with stop_on_overflow("a Cauchy-like matrix"):
        A: Array = (R @ S.T) / _nonzero(omega[:, None] - lam)
    return A


def lu_cauchy_like(
    omega: Any, lam: Any, R: Array, S: Any, *, pivoting: str = "partial"
) -> CauchyLikeLU:
    """Factorize ``cauchy_like(omega, lam, R, S)`` in (4r + 3)·n² operations, never forming it.

    Each step updates the generators in place of the Schur complement. Pivoting bounds L but not
    the generators: the backward error is small unless |R||S|ᵀ far exceeds |RSᵀ| at some step.

    Parameters
    ----------
    pivoting
        "partial" or "none". A complex pivot is the entry with the largest real or imaginary
        part, so that complex multipliers are at most √2.

    Raises
    ------
    Breakdown
        If ω and λ share an entry, for a zero pivot before the last, or on overflow.

    References
    ----------
    Golub and Van Loan, Algorithms 12.1.1 and 12.1.2.

    Examples
    --------
    >>> e = pl.ones((3, 1), "exact")
    >>> factors = pl.linalg.lu_cauchy_like([1, 2, 3], [0, -1, -2], e, e, pivoting="none")
    >>> print(factors.U.diagonal(), factors.solve([1, 0, 0]))
    [    1  1/12 1/180] [  9 -36  30]
    """
    omega, lam, R, S = _checked(omega, lam, R, S)
    check_choice("pivoting", pivoting, ("partial", "none"))
    n = len(R)
    L, U, rows = zeros_like(R, shape=(n, n)), zeros_like(R, shape=(n, n)), np.arange(n)
    with stop_on_overflow("Cauchy-like LU factorization") as check:
        for k in range(n):
            rest = slice(k + 1, n)
            L[k:, k] = (R[k:] @ S[k]) / _nonzero(omega[k:] - lam[k])
            check(k)
            if pivoting == "partial" and (i := k + _largest(L[k:, k])) != k:
                for x in (L, R, omega, rows):
                    x[[k, i]] = x[[i, k]]
            pivot = U[k, k] = L[k, k]
            L[k, k] = 1
            if k == n - 1:
                break
            _check_pivot(pivot, L[rest, k], k)
            L[rest, k] /= pivot
            U[k, rest] = (S[rest] @ R[k]) / _nonzero(omega[k] - lam[rest])
            R[rest].subtract_product(L[rest, k, None], R[None, k])
            S[rest].subtract_product((U[k, rest] / pivot)[:, None], S[None, k])
            check(k)
    return CauchyLikeLU(L, U, rows)


def _checked(omega: Any, lam: Any, R: Array, S: Any) -> list[Array]:
    R, S = generator_pair(R=R, S=S)
    shape = (len(R),)
    return in_one_field(operand(R, "omega", omega, shape), operand(R, "lam", lam, shape), R, S)


def _largest(x: Array) -> int:
    return argmax_abs(block([x.real[:, None], x.imag[:, None]])) // 2


def _nonzero(gaps: Array) -> Array:
    if (gaps == 0).any():
        raise Breakdown(
            f"the nodes ω and λ of a Cauchy-like matrix share an entry in {gaps.arithmetic}",
            Status.breakdown,
        )
    return gaps


def _check_pivot(pivot: Array, below: Array, k: int) -> None:
    if pivot:
        return
    if max_abs(below):
        raise Breakdown(f"pivot {k} is zero, and there is no pivoting", Status.breakdown, k)
    raise Breakdown(
        f"the matrix is singular in {pivot.arithmetic}: pivot {k} is zero", Status.singular, k
    )
