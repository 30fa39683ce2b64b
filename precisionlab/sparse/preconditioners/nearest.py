"""Preconditioners that are near A, or whose inverse is near A⁻¹, within a class of matrices."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from precisionlab.arrays import Array, array, block, zeros_like
from precisionlab.arrays.checks import check_array, check_finite, stop_on_overflow
from precisionlab.arrays.sparse import SparseMatrix
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.fast_solvers.circulant import eig_circulant
from precisionlab.linalg.least_squares.ordinary.solvers import lstsq
from precisionlab.options import check_choice
from precisionlab.sparse.preconditioners.entries import (
    coordinates,
    pattern_coordinates,
    restricted,
    spans,
    square_matrix,
)
from precisionlab.sparse.preconditioners.interface import (
    Preconditioner,
    adjoint_on_demand,
    no_columns,
)


@dataclass(frozen=True, eq=False, repr=False)
class CirculantPreconditioner(Preconditioner):
    """The Hermitian circulant M whose first column is `column`."""

    column: Array


@dataclass(frozen=True, eq=False, repr=False)
class ApproximateInverse(Preconditioner):
    """The preconditioner whose M⁻¹ is the sparse matrix `inverse`."""

    inverse: SparseMatrix


def circulant_preconditioner(
    c: Array, method: str = "chan", *, tol: float | None = None
) -> CirculantPreconditioner:
    """Return a circulant near the Hermitian Toeplitz matrix T with first column c.

    A solve is two Fourier transforms.

    Parameters
    ----------
    method
        "chan" minimizes ‖T - M‖_F, and is positive definite if T is. "strang" copies T's central
        diagonals, and may be indefinite or singular.
    tol
        An eigenvalue of at most this modulus counts as zero, as in `linalg.eig_circulant`.

    Raises
    ------
    Breakdown
        If M is singular, and on overflow.

    References
    ----------
    Golub and Van Loan, section 11.5.4, with the length of Strang's column corrected.

    Examples
    --------
    >>> c = pl.array([16, 4, 2, 1], "exact")
    >>> for method in ("chan", "strang"):
    ...     print(pl.sparse.circulant_preconditioner(c, method).column)
    [  16 13/4    2 13/4]
    [16  4  2  4]
    """
    check_array(c)
    check_choice("method", method, ("chan", "strang"))
    if c.ndim != 1:
        raise ValueError(f"c must be a vector, not of shape {c.shape}")
    check_finite("c", c)
    n, template = len(c), zeros_like(c, shape=(len(c), 0))
    if not n:
        return CirculantPreconditioner(template, lambda r, adjoint: r, c.copy())
    if c[0] != c[0].conj():
        raise ValueError("c[0] is the diagonal of a Hermitian matrix, and must be real")

    half, k = c[: n // 2 + 1].copy(), np.arange(1, n // 2 + 1)
    if method == "chan":  # the mean of T's entries along each diagonal of the circulant
        near, far = ((array(count, "exact") / n).to(c.arithmetic) for count in (n - k, k))
        with stop_on_overflow("Chan's circulant"):
            half[k] = near * c[k] + far * c[n - k].conj()
    if n % 2 == 0:
        half[-1] = half[-1].real
    column = block([half, half[1 : (n + 1) // 2][::-1].conj()])
    system = eig_circulant(column, tol=tol)
    system.solve(zeros_like(column))  # so that a singular M is refused now
    return CirculantPreconditioner(template, lambda r, adjoint: system.solve(r), column)


def approximate_inverse(A: Any, *, pattern: Any = None) -> ApproximateInverse:
    """Return the sparse T that minimizes ‖AT - I‖_F within a pattern, as M⁻¹.

    Each column is a small least squares problem, solved by Householder QR; its size is that of the
    columns of A that the pattern picks. A solve is one sparse product. T is not symmetric in
    general, even if A is, so it does not suit CG.

    Parameters
    ----------
    pattern
        A matrix whose nonzeros are the positions that T may use, with the diagonal. By default A's
        stored entries; `A @ A` is the usual next choice.

    Raises
    ------
    Breakdown
        If the columns of A in one problem are dependent, and on overflow.

    References
    ----------
    Golub and Van Loan, section 11.5.5.

    Examples
    --------
    >>> M = pl.sparse.approximate_inverse(pl.gallery.second_difference(3), pattern=np.eye(3))
    >>> print(M.inverse.diagonal().to_numpy().round(4))
    [0.4    0.3333 0.4   ]
    """
    A = square_matrix(A)
    positions = coordinates(A) if pattern is None else pattern_coordinates(pattern, A.shape)
    columns, allowed = A.T, restricted(A, *positions).T
    values = zeros_like(allowed.data)
    for k in range(A.shape[0]):
        unknowns = slice(allowed.indptr[k], allowed.indptr[k + 1])
        cols = allowed.indices[unknowns]
        j, entries = spans(columns.indptr[cols], columns.indptr[cols + 1])
        rows, i = np.unique(columns.indices[entries], return_inverse=True)
        if len(rows) < len(cols):
            raise Breakdown(f"the matrix is singular, as column {k} shows", Status.singular, k)
        B, e = zeros_like(values, shape=(len(rows), len(cols))), zeros_like(values, shape=len(rows))
        B[i, j], e[rows == k] = columns.data[entries], 1
        try:
            values[unknowns] = lstsq(B, e)
        except Breakdown as failure:
            raise Breakdown(f"in column {k}: {failure}", failure.status, k) from failure
    T = allowed.with_data(values).T
    oriented = adjoint_on_demand(T)
    return ApproximateInverse(no_columns(A), lambda r, adjoint: oriented(adjoint) @ r, T)
