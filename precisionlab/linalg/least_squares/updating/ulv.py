"""Keeping a ULV decomposition rank-revealing as rows arrive."""

from __future__ import annotations

from typing import Any

from precisionlab.arrays import Array, max_abs, zeros_like
from precisionlab.arrays.checks import finite_operand, stop_on_overflow
from precisionlab.arrays.rotations import rotate
from precisionlab.linalg.least_squares.rank.two_sided import UTV, chase
from precisionlab.linalg.least_squares.updating.operands import as_rows
from precisionlab.linalg.least_squares.updating.qr_factors import qr_insert
from precisionlab.linalg.orthogonal.numerical_rank import (
    Tolerance,
    check_rank_options,
    exact_size,
    relative_tolerance,
    weakest_direction,
)
from precisionlab.linalg.orthogonal.rotations import plane_rotation
from precisionlab.linalg.products.norms import norm


def ulv_update(factors: UTV, row: Any, *, rtol: Tolerance = None) -> UTV:
    """Return the rank-revealing ULV decomposition of a matrix with a row, or several, appended.

    A row costs O(n²) flops for T and V, and O(mn) for U, and as much again for each unit by which
    the rank falls. It adds a modest multiple of u‖A‖ to the residual. The small rows of T are never
    mixed with large ones, and are not examined again: a direction that grows by less than the
    threshold with every row may pass it unnoticed.

    Parameters
    ----------
    factors
        From ``utv(A, "ulv")``, `complete_orthogonal` or an earlier update.
    rtol
        Singular values estimated at no more than `rtol` times the longest column of T count as
        zero. The default is that of `matrix_rank`.

    Raises
    ------
    Breakdown
        On overflow.

    References
    ----------
    Golub and Van Loan, section 6.5.5.

    Examples
    --------
    >>> factors = pl.linalg.utv(pl.array([[1, 2, 3], [2, 4, 6], [3, 6, 9]]), "ulv")
    >>> [pl.linalg.ulv_update(factors, row).rank for row in ([4, 8, 12], [1, 0, 0])]
    [1, 2]
    """
    if not isinstance(factors, UTV):
        raise TypeError(f"expected the result of utv(A, 'ulv'), not {type(factors).__name__}")
    if not factors.lower:
        raise ValueError("expected a ULV decomposition, not a URV one; use utv(A, 'ulv')")
    T = factors.T
    check_rank_options(T, None, rtol)
    rows = as_rows(T, finite_operand(T, row, "row").T, "a new row", factors.Vh.shape[1])
    with stop_on_overflow("a ULV update"):
        for z in rows:
            factors = _with_row(factors, z, rtol)
    return factors


def _with_row(factors: UTV, z: Array, rtol: Tolerance) -> UTV:
    """Work on Aᴴ = VRUᴴ. The new column goes between the large columns of R and the small ones."""
    r, (m, order) = factors.rank, factors.U.shape
    inserted = qr_insert(factors.Vh.conj().T, factors.T.conj().T, z.conj(), r, "col")
    V, R = inserted.Q, inserted.R
    U = zeros_like(R, shape=(m + 1, order + 1))
    U[:m, :r], U[m, r], U[:m, r + 1 :] = factors.U[:, :r], 1, factors.U[:, r:]
    with stop_on_overflow("a ULV update"):
        if len(R) == order:
            for j in reversed(range(order)):
                c, s, R[j, j] = plane_rotation(R[j, j], R[j, order])
                rotate(R[:j, j], R[:j, order], c, s)
                rotate(U[:, j], U[:, order], c, s)
            U, R = U[:, :order], R[:, :order]
        longest = max_abs(norm(R, axis=1))

    threshold = relative_tolerance(max(U, V, key=len), rtol) * exact_size(longest)
    rank = min(r + 1, len(R))
    while rank:
        v, size = weakest_direction(R[:rank, :rank])
        if size > threshold:
            break
        chase(V, R, U, v)
        rank -= 1
    return UTV(U, R.conj().T, V.conj().T, rank, True)
