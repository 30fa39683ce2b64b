"""Forward and back substitution."""

from __future__ import annotations

from typing import Any

from precisionlab.arrays import Array, tril, triu
from precisionlab.arrays.checks import (
    check_array,
    check_matrix,
    right_hand_side,
    stop_on_overflow,
)
from precisionlab.failures import Breakdown, Status
from precisionlab.options import check_choice


def solve_triangular(
    T: Array, b: Any, *, lower: bool = False, unit_diagonal: bool = False, method: str = "column"
) -> Array:
    """Solve Tx = b by substitution, reading only one triangle of T.

    The computed x satisfies (T + F)x = b with |F| <= n·u·|T| to first order.

    Parameters
    ----------
    b
        A vector, or a matrix of right-hand sides.
    method
        "column" removes each unknown from the remaining equations as soon as it is known; "row"
        finds each unknown from one dot product.

    Raises
    ------
    Breakdown
        For a zero on the diagonal, or on overflow.

    References
    ----------
    Golub and Van Loan, Algorithms 3.1.1 to 3.1.4.

    Examples
    --------
    >>> L = pl.array([[2, 0, 0], [1, 5, 0], [7, 9, 8]], "exact")
    >>> print(pl.linalg.solve_triangular(L, [6, 2, 5], lower=True))
    [     3   -1/5 -71/40]
    """
    check_array(T)
    check_choice("method", method, ("column", "row"))
    if T.ndim == 2:
        T = tril(T, -unit_diagonal) if lower else triu(T, +unit_diagonal)
    check_matrix(T, square=True)
    x = right_hand_side(T, b)
    substitute(T, x, lower=lower, unit_diagonal=unit_diagonal, by_rows=method == "row")
    return x


def substitute(
    T: Array, x: Array, *, lower: bool, unit_diagonal: bool = False, by_rows: bool = False
) -> None:
    """Overwrite x with the solution of the triangular system whose right-hand side it holds."""
    n = len(T)
    if not unit_diagonal and (zero := T.diagonal() == 0).any():
        k = int(zero.argmax())
        raise Breakdown(
            f"the matrix is singular in {T.arithmetic}: pivot {k} is zero", Status.singular, k
        )

    with stop_on_overflow("a triangular solve") as check:
        for k in range(n) if lower else reversed(range(n)):
            before, after = slice(k), slice(k + 1, n)
            known, unknown = (before, after) if lower else (after, before)
            if by_rows and T[k, known].size:
                x[k] -= T[k, known] @ x[known]
            if not unit_diagonal:
                x[k] /= T[k, k]
            if not by_rows:
                x[unknown].subtract_product(T[unknown, k, None], x[k : k + 1])
            check(k)
