"""Solving a general linear system."""

from __future__ import annotations

from typing import Any

from precisionlab.arrays import Array
from precisionlab.arrays.checks import check_matrix, right_hand_side
from precisionlab.linalg.systems.lu import lu


def solve(A: Array, b: Any, *, pivoting: str = "partial") -> Array:
    """Solve Ax = b by Gaussian elimination, for a vector or a matrix b.

    With partial pivoting (A + E)x = b, where ‖E‖ <= 6n³·ρ·u·‖A‖ for the growth factor ρ.

    Raises
    ------
    Breakdown
        If a pivot is zero, or on overflow.

    References
    ----------
    Golub and Van Loan, Algorithm 3.4.1 and (3.4.9).

    Examples
    --------
    >>> A = pl.array([[".986", ".579"], [".409", ".237"]], "float:base=10:t=3")
    >>> print(pl.linalg.solve(A, [".235", ".107"]))
    [ 2.11 -3.17]
    """
    check_matrix(A, square=True)
    b = right_hand_side(A, b)
    return lu(A, pivoting).solve(b)
