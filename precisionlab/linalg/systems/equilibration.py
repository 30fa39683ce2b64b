"""Scaling the rows and columns of a matrix by powers of the base."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from precisionlab.arrays import Array
from precisionlab.arrays.checks import check_matrix, right_hand_side, stop_on_overflow
from precisionlab.arrays.scaling import leading_exponent
from precisionlab.linalg.systems.lu import lu
from precisionlab.options import check_choice

EQUILIBRATIONS = ("row", "row-column")


@dataclass(frozen=True, eq=False)
class Equilibration:
    """``scaled[i, j] = A[i, j]·base^(row_exponents[i] + col_exponents[j])``."""

    scaled: Array
    row_exponents: NDArray[np.int64]
    col_exponents: NDArray[np.int64]

    def solve(self, b: Any, *, pivoting: str = "partial") -> Array:
        """Solve Ax = b for a vector or a matrix b, by an LU factorization of the scaled matrix."""
        b = right_hand_side(self.scaled, b)
        B, rows = b[:, None] if b.ndim == 1 else b, self.row_exponents[:, None]
        # A further shift of each column keeps it and its solution in the middle of the range.
        shifts = leading_exponent(self.scaled) // 2 - _largest(B.logb() + rows, axis=0)
        with stop_on_overflow("a scaled solve"):
            Y = lu(self.scaled, pivoting).solve(B.scalb(rows + shifts))
            X = Y.scalb(self.col_exponents[:, None] - shifts)
        return X[:, 0] if b.ndim == 1 else X


def equilibrate(A: Array, *, method: str = "row-column") -> Equilibration:
    """Scale A by powers of the base β, so that each row's largest entry lies in [1/β, 1).

    The scaling is exact, except that an entry far below its row's largest may underflow. A complex
    entry counts as its larger part, and zero rows and columns are left alone. Scaling changes the
    choice of pivots, usually but not always for the better.

    Parameters
    ----------
    method
        "row" scales only the rows. "row-column" goes on to put each column's largest entry in the
        same interval.

    References
    ----------
    Golub and Van Loan, section 3.5.2.

    Examples
    --------
    >>> result = pl.linalg.equilibrate(pl.array([[10, 100000], [1, 20]], "float:base=10:t=3"))
    >>> print(result.row_exponents, result.col_exponents, result.scaled[1])
    [-6 -2] [1 0] [0.100 0.200]
    """
    check_matrix(A)
    check_choice("method", method, EQUILIBRATIONS)
    exponents = A.logb() + 1
    rows, cols = -_largest(exponents, axis=1), np.zeros(A.shape[1], np.int64)
    if method == "row-column":
        cols = -_largest(exponents + rows[:, None], axis=0)
    return scale(A, rows, cols)


def scale(A: Array, row_exponents: Any, col_exponents: Any) -> Equilibration:
    rows, cols = np.asarray(row_exponents), np.asarray(col_exponents)
    if (rows.shape, cols.shape) != (A.shape[:1], A.shape[1:]):
        raise ValueError(f"exponents of shapes {rows.shape} and {cols.shape} do not fit {A.shape}")
    if any(x.size and x.dtype.kind not in "iu" for x in (rows, cols)):
        raise TypeError("a scaling is given by integer exponents of the base")
    rows, cols = rows.astype(np.int64), cols.astype(np.int64)
    with stop_on_overflow("scaling the matrix"):
        return Equilibration(A.scalb(rows[:, None] + cols), rows, cols)


def _largest(exponents: NDArray[np.float64], axis: int) -> NDArray[np.int64]:
    """Return the largest exponents along an axis, or 0 where every entry is zero."""
    largest = exponents.max(axis, initial=-np.inf)
    return np.where(np.isfinite(largest), largest, 0).astype(np.int64)
