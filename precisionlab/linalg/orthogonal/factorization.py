"""The QR factorization, by every method."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from precisionlab.arrays import Array, block, tril
from precisionlab.arrays.checks import check_matrix
from precisionlab.linalg.orthogonal import givens_qr, gram_schmidt, tall_skinny
from precisionlab.linalg.orthogonal.factored import block_householder_qr, householder_qr
from precisionlab.linalg.orthogonal.transformations import identity_columns, with_scaled_columns
from precisionlab.linalg.systems.triangular import chosen_block_size, padded
from precisionlab.options import check_choice


@dataclass(frozen=True, eq=False)
class QR:
    """The factorization ``A ≈ Q @ R``: Q has orthonormal columns and R is upper triangular."""

    Q: Array
    R: Array


def qr(
    A: Array, method: str = "householder", *, mode: str = "reduced", block_size: int | None = None
) -> QR:
    """Factorize an m×n matrix as QR.

    Each column of QR is within a modest multiple of u of that of A, relative to its norm. The
    methods differ in ‖QᴴQ - I‖, and in the signs or phases on the diagonal of R. Those whose loss
    grows with κ = κ₂(A) promise no orthogonality for dependent columns. For a wide matrix their κ
    is that of the first m columns, and the loss also enters the residual of the others.

    Parameters
    ----------
    method
        Loss of order u, for any rank: "householder", "block" (WY form), "tsqr" (a tree of row
        blocks), "givens" (adjacent rows), "givens-diagonal" (each row against the diagonal's),
        "givens-row" (row by row), "hessenberg" (for an upper Hessenberg matrix, in O(n²) flops)
        and "cgs2" (Gram-Schmidt with reorthogonalization).

        Of order u while κ²u < 1: "cholesky2". Of order κu: "mgs", modified Gram-Schmidt. Up to κ²u:
        "cgs" (classical Gram-Schmidt), "recursive" (a block Gram-Schmidt) and "cholesky".
    mode
        "reduced" gives Q min(m, n) columns, and "complete" gives it m.
    block_size
        Columns in a panel for "block" and "recursive"; for "tsqr", the rows above which a block is
        halved, if both halves stay tall. 64 by default.

    Raises
    ------
    Breakdown
        On overflow, and from "cholesky" and "cholesky2" if AᴴA is not numerically definite.

    References
    ----------
    Golub and Van Loan, section 5.2.

    Examples
    --------
    >>> print(pl.linalg.qr(pl.array([[3, -1], [4, 7]], "exact"), "mgs").R)
    [[5 5]
     [0 5]]
    """
    check_matrix(A)
    check_choice("method", method, _METHODS)
    check_choice("mode", mode, ("reduced", "complete"))
    size = chosen_block_size(block_size, method, is_used=method in _BLOCKED)
    if method == "hessenberg" and (tril(A, -2) != 0).any():
        raise ValueError("the matrix is not upper Hessenberg: it has entries below the subdiagonal")
    columns = len(A) if mode == "complete" else min(A.shape)
    if not (A != 0).any():
        return QR(identity_columns(A, columns), A[:columns].copy())
    options = {"block_size": size} if method in _BLOCKED else {}
    factorize = partial(_METHODS[method], columns=columns, **options)
    Q, R = with_scaled_columns(factorize, A, "QR factorization")
    return QR(Q, padded(R, columns))


def _from_thin(
    factorize: Callable[..., tuple[Array, Array]], A: Array, columns: int, **options: int
) -> tuple[Array, Array]:
    """Extend a method for the thin factors of a tall matrix to any shape and either mode."""
    m, n = A.shape
    Q, R = factorize(A[:, :m], **options)
    if n > m:
        R = block([[R, Q.conj().T @ A[:, m:]]])
    if columns > n:
        Q = block([[Q, householder_qr(Q.copy(), columns)[0][:, n:]]])
    return Q, R


_BLOCKED = ("block", "recursive", "tsqr")
_METHODS: dict[str, Callable[..., tuple[Array, Array]]] = {
    "householder": householder_qr,
    "block": block_householder_qr,
    "recursive": partial(_from_thin, gram_schmidt.recursive),
    "givens": partial(givens_qr.givens_qr, givens_qr.adjacent_rows),
    "givens-diagonal": partial(givens_qr.givens_qr, givens_qr.against_diagonal),
    "givens-row": partial(givens_qr.givens_qr, givens_qr.row_by_row),
    "hessenberg": partial(givens_qr.givens_qr, givens_qr.subdiagonal),
    "cgs": partial(_from_thin, gram_schmidt.classical),
    "mgs": partial(_from_thin, gram_schmidt.modified),
    "cgs2": partial(_from_thin, gram_schmidt.reorthogonalized),
    "cholesky": partial(_from_thin, tall_skinny.cholesky_qr),
    "cholesky2": partial(_from_thin, tall_skinny.cholesky_qr2),
    "tsqr": partial(_from_thin, tall_skinny.tsqr),
}
