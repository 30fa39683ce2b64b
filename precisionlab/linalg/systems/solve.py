"""Solving a general linear system."""

from __future__ import annotations

from typing import Any

from precisionlab.arrays import Array
from precisionlab.arrays.checks import check_matrix, right_hand_side
from precisionlab.linalg.systems.equilibration import EQUILIBRATIONS, equilibrate, scale
from precisionlab.linalg.systems.lu import COLUMN_PIVOTING, lu
from precisionlab.options import check_choice


def solve(
    A: Array, b: Any, *, pivoting: str = "partial", scaling: str | tuple[Any, Any] = "none"
) -> Array:
    """Solve Ax = b by Gaussian elimination, for a vector or a matrix b.

    With partial pivoting (A + E)x = b, where ‖E‖ <= 6n³·ρ·u·‖A‖ for the growth factor ρ. With a
    scaling, that holds for the scaled system.

    Parameters
    ----------
    pivoting
        As for `lu`. With "rook" or "complete", A may have more columns than rows; the unknowns
        with no pivot are then zero.
    scaling
        "none"; "row" or "row-column", as for `equilibrate`; or a pair of integer vectors (r, c),
        to multiply A[i, j] by base^(r[i] + c[j]).

    Raises
    ------
    Breakdown
        If a pivot is zero, or on overflow.

    References
    ----------
    Golub and Van Loan, Algorithm 3.4.1, (3.4.9), and sections 3.4.8 and 3.5.2.

    Examples
    --------
    >>> A = pl.array([[".986", ".579"], [".409", ".237"]], "float:base=10:t=3")
    >>> print(pl.linalg.solve(A, [".235", ".107"]))
    [ 2.11 -3.17]
    """
    check_matrix(A, square=pivoting not in COLUMN_PIVOTING)
    b = right_hand_side(A, b)
    if isinstance(scaling, tuple | list) and len(scaling) == 2:
        return scale(A, *scaling).solve(b, pivoting=pivoting)
    if not isinstance(scaling, str):
        raise TypeError(f"scaling must be a name or a pair of exponent vectors, not {scaling!r}")
    check_choice("scaling", scaling, ("none", *EQUILIBRATIONS))
    if scaling == "none":
        return lu(A, pivoting).solve(b)
    return equilibrate(A, method=scaling).solve(b, pivoting=pivoting)
