"""Gaussian elimination."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from precisionlab.arithmetics.real_results import Real
from precisionlab.arrays import Array, GrowthTracker, tril, triu
from precisionlab.arrays.checks import check_matrix, right_hand_side, stop_on_overflow
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.systems.pivoting import PIVOT_SEARCHES
from precisionlab.linalg.systems.triangular import substitute
from precisionlab.options import check_choice


@dataclass(frozen=True, eq=False)
class LU:
    """The factorization ``A[rows][:, cols] ≈ L @ U``.

    `growth_factor` is the largest entry stored at any stage over the largest of A.
    """

    L: Array
    U: Array
    rows: NDArray[np.intp]
    cols: NDArray[np.intp]
    growth_factor: Real

    def solve(self, b: Any) -> Array:
        """Solve Ax = b for a vector or a matrix b, by column-oriented substitution.

        Raises Breakdown if a pivot is zero or the substitution overflows.
        """
        if len(self.rows) != len(self.cols):
            raise ValueError(f"cannot solve with a {len(self.rows)}×{len(self.cols)} matrix")
        y = right_hand_side(self.U, b)[self.rows]
        substitute(self.L, y, lower=True, unit_diagonal=True)
        substitute(self.U, y, lower=False)
        return y[np.argsort(self.cols)]


def lu(A: Array, pivoting: str = "partial") -> LU:
    """Factorize an m×n matrix by outer-product Gaussian elimination.

    Multipliers come from a division, and each update is a - fl(l·u). To first order the computed
    factors satisfy LU = A + H with |H| <= 2(n-1)·u·(|A| + |L||U|). A singular matrix is
    factorized if it can be, with a zero on the diagonal of U.

    Parameters
    ----------
    pivoting
        "none", "partial", "rook" or "complete". Ties go to the first candidate.

    Raises
    ------
    Breakdown
        On overflow, and for a zero pivot above a nonzero entry when there is no pivoting.

    References
    ----------
    Golub and Van Loan, Algorithms 3.2.1, 3.4.1 and 3.4.3, section 3.4.7, and (3.3.2).

    Examples
    --------
    >>> factors = pl.linalg.lu(pl.array([[3, 17, 10], [2, 4, -2], [6, 18, -12]], "exact"))
    >>> print(factors.rows, factors.U.diagonal())
    [2 0 1] [6 8 6]
    """
    check_matrix(A)
    check_choice("pivoting", pivoting, PIVOT_SEARCHES)
    A, growth = A.copy(), GrowthTracker(A)
    rows, cols, steps = np.arange(A.shape[0]), np.arange(A.shape[1]), min(A.shape)

    with stop_on_overflow(f"LU factorization in {A.arithmetic}") as check:
        for k in range(steps):
            i, j = PIVOT_SEARCHES[pivoting](A[k:, k:])
            if i:
                _swap_rows(k, k + i, A, rows)
            if j:
                _swap_rows(k, k + j, A.T, cols)
            pivot, multipliers = A[k, k], A[k + 1 :, k, None]
            if pivot:
                multipliers /= pivot
                A[k + 1 :, k + 1 :].subtract_product(
                    multipliers, A[None, k, k + 1 :], growth=growth
                )
            elif multipliers.any():
                raise Breakdown(f"pivot {k} is zero; pivoting would avoid it", Status.breakdown, k)
            check(k)

        L = tril(A[:, :steps], -1)
        L[range(steps), range(steps)] = 1
    return LU(L, triu(A[:steps]), rows, cols, growth.factor)


def _swap_rows(i: int, j: int, *arrays: Any) -> None:
    for X in arrays:
        X[i], X[j] = X[j], X[i].copy()
