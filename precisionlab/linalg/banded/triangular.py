"""Substitution with triangular band matrices."""

from __future__ import annotations

from typing import Any

from precisionlab.arrays import Array, like, zeros_like
from precisionlab.arrays.checks import check_array, check_finite, right_hand_side, stop_on_overflow
from precisionlab.linalg.banded.storage import checked_bands
from precisionlab.linalg.systems.triangular import check_pivots


def solve_triangular_banded(
    bandwidths: tuple[int, int], bands: Array, b: Any, *, unit_diagonal: bool = False
) -> Array:
    """Solve Tx = b for a triangular band matrix, in about 2np flops for bandwidth p.

    The computed x satisfies (T + F)x = b with |F| <= (p + 1)·u·|T| to first order.

    Parameters
    ----------
    bandwidths, bands
        T, as `solve_banded` takes it: (p, 0) if it is lower triangular, and (0, p) if upper.
    unit_diagonal
        Take the diagonal to be ones, whatever numbers are stored there.

    Raises
    ------
    Breakdown
        For a zero on the diagonal, or on overflow.

    References
    ----------
    Golub and Van Loan, Algorithms 4.3.2 and 4.3.3.

    Examples
    --------
    >>> bands = pl.array([[2, 2, 2], [1, 1, 0]], "exact")
    >>> print(pl.linalg.solve_triangular_banded((1, 0), bands, [2, 5, 8]))
    [1 2 3]
    """
    lower, upper, bands = checked_bands(bandwidths, bands)
    if lower and upper:
        raise ValueError(f"a matrix with bandwidths ({lower}, {upper}) is not triangular")
    x = right_hand_side(bands[0], b)
    (substitute_back if upper else substitute_forward)(bands, x, unit_diagonal=unit_diagonal)
    return x


def solve_bidiagonal_batch(E: Array, B: Any) -> Array:
    """Solve m independent unit lower bidiagonal systems, one row of all of them at a time.

    System k has the subdiagonal E[:, k] and the right-hand side B[:, k], and its solution is
    column k of the result. Each has a componentwise backward error of at most u to first order.
    The products are elementwise, so the keys `fma`, `accumulate` and `unit` do not act on them.

    Raises
    ------
    Breakdown
        If any of the systems overflows.

    References
    ----------
    Golub and Van Loan, section 4.3.7.

    Examples
    --------
    >>> E = pl.array([[1, -1], [1, -1]], "exact")
    >>> print(pl.linalg.solve_bidiagonal_batch(E, [[1, 1], [1, 1], [1, 1]]).T)
    [[1 0 1]
     [1 2 3]]
    """
    check_array(E)
    check_finite("E", E)
    with stop_on_overflow("rounding the right-hand side"):
        B = like(E, B)
    if B.ndim != 2 or E.shape != B[1:].shape:
        raise ValueError(f"E and B must have shapes (n - 1, m), (n, m), not {E.shape}, {B.shape}")
    X = right_hand_side(zeros_like(E, shape=len(B)), B)
    with stop_on_overflow("a bidiagonal solve") as check:
        for i in range(1, len(X)):
            X[i] -= E[i - 1] * X[i - 1]
            check(i)
    return X


def substitute_forward(L: Array, x: Array, *, unit_diagonal: bool = False) -> None:
    """Overwrite x with L⁻¹x, given the bands of a lower triangular L."""
    if not unit_diagonal:
        check_pivots(L[0])
    with stop_on_overflow("a triangular solve") as check:
        for j in range(len(x)):
            if not unit_diagonal:
                x[j] /= L[0, j]
            below = x[j + 1 : j + len(L)]
            below.subtract_product(L[1 : 1 + len(below), j, None], x[j : j + 1])
            check(j)


def substitute_back(U: Array, x: Array, *, unit_diagonal: bool = False) -> None:
    """Overwrite x with U⁻¹x, given the bands of an upper triangular U."""
    q = len(U) - 1
    if not unit_diagonal:
        check_pivots(U[q])
    with stop_on_overflow("a triangular solve") as check:
        for j in reversed(range(len(x))):
            if not unit_diagonal:
                x[j] /= U[q, j]
            above = x[max(j - q, 0) : j]
            above.subtract_product(U[q - len(above) : q, j, None], x[j : j + 1])
            check(j)
