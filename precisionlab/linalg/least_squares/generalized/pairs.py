"""The generalized singular value decomposition of a pair of matrices."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from precisionlab.arrays import Array, block, sqrt
from precisionlab.arrays.checks import check_matrix, stop_on_overflow
from precisionlab.arrays.scaling import split_exponent, usable_exponents
from precisionlab.linalg.least_squares.generalized.cosine_sine import (
    CosineSine,
    completed,
    diagonal_matrix,
    svd_with_square_v,
    van_loan,
)
from precisionlab.linalg.least_squares.generalized.full_rank import independent_qr
from precisionlab.linalg.least_squares.generalized.problems import (
    adjoint,
    in_one_field,
    nonnegative,
    operand,
)
from precisionlab.linalg.orthogonal.factorization import qr
from precisionlab.linalg.orthogonal.numerical_rank import noise_level
from precisionlab.linalg.systems.triangular import solve_triangular
from precisionlab.options import check_choice, check_count


@dataclass(frozen=True, eq=False)
class GSVD:
    """A @ X ≈ U1 @ C and B @ X ≈ U2 @ S, where X is nonsingular and c² + s² ≈ 1.

    The generalized singular values c/s descend, up to roundoff. There are `rank` of them, and any
    further columns of X are an orthonormal basis of the null space that A and B share.
    """

    U1: Array
    U2: Array
    X: Array
    c: Array
    s: Array

    @property
    def rank(self) -> int:
        """The rank of [A; B]."""
        return len(self.c)

    @property
    def C(self) -> Array:
        """The matrix with c[j] in column j, and a row for each column of U1."""
        return diagonal_matrix(self.c, (self.U1.shape[1], len(self.X)))

    @property
    def S(self) -> Array:
        """The matrix with s[j] in column j, and a row for each column of U2."""
        return diagonal_matrix(self.s, (self.U2.shape[1], len(self.X)), keep_last=True)


def gsvd(
    A: Array, B: Any, method: str = "qr", *, rtol: Any = None, full_matrices: bool = False
) -> GSVD:
    """Diagonalize two matrices of n columns with the same nonsingular right factor X.

    A and B are first scaled to one size, so that the residuals are modest multiples of u‖A‖‖X‖ and
    u‖B‖‖X‖. U1 and U2 are orthonormal to a modest multiple of u. The error of c and s grows with
    κ(X), which is that of [A; B].

    Parameters
    ----------
    method
        How to find the orthonormal basis of the range of [A; B] that `cossin` splits. "qr" needs
        full column rank, and "svd" takes any rank.
    rtol
        For "svd": singular values of the scaled [A; B] up to rtol·σ₁ count as zero. By default,
        that of `matrix_rank`.
    full_matrices
        Whether U1 and U2 are square. By default they have at most `rank` columns.

    Raises
    ------
    Breakdown
        On overflow, and from "qr" if A and B share a null vector, to within roundoff.

    References
    ----------
    Golub and Van Loan, Algorithm 8.7.2 and Theorem 6.1.1.

    Examples
    --------
    >>> result = pl.linalg.gsvd(pl.array([[3, 0], [0, 1]], "fp64"), [[1, 0], [0, 2]])
    >>> print((result.c / result.s).to_numpy().round(12))
    [3.  0.5]
    """
    stack, exponents = _balanced_stack(A, B)
    check_choice("method", method, ("qr", "svd"))
    if rtol is not None and method != "svd":
        raise ValueError('rtol applies only to method="svd"')
    with stop_on_overflow("the GSVD"):
        if method == "qr":
            parts, R = _through_qr(stack, len(A))
            X = solve_triangular(R, parts.V)
        else:
            parts, X = _through_svd(stack, len(A), rtol)
        c, s = _undo_balancing(parts, X[:, : len(parts.c)], exponents)
        if full_matrices:
            return GSVD(completed(parts.U1), completed(parts.U2), X, c, s)
        return GSVD(parts.U1, parts.U2, X, c, s)


def gsvd_subspace(A: Array, B: Any, columns: int | Sequence[int]) -> Array:
    """Return an orthonormal basis for the span of some columns of the GSVD's X, without forming X.

    `columns` is a count of leading columns, or a list of indices. With [A; B] = QR and X = R⁻¹V,
    the basis comes from the RQ factorization of VᴴR, so that nothing is inverted. Its first j
    columns span the first j that were chosen.

    Raises
    ------
    Breakdown
        If A and B share a null vector, to within roundoff.

    References
    ----------
    Golub and Van Loan, section 8.7.5.

    Examples
    --------
    >>> print(abs(pl.linalg.gsvd_subspace(pl.array([[1, 0], [0, 3]], "fp16"), np.eye(2), 1)).T)
    [[0 1]]
    """
    stack, _ = _balanced_stack(A, B)
    n = A.shape[1]
    if isinstance(columns, Sequence | np.ndarray):
        chosen = [check_count("a column", j) for j in columns]
    else:
        chosen = list(range(min(check_count("columns", columns), n + 1)))
    if len(set(chosen)) < len(chosen) or max(chosen, default=-1) >= n:
        raise ValueError(f"columns must choose different ones among {n}, not {columns}")
    order = np.array([*chosen, *(j for j in range(n) if j not in chosen)], dtype=np.intp)
    with stop_on_overflow("the GSVD"):
        parts, R = _through_qr(stack, len(A))
        Z = qr(adjoint(R) @ parts.V[:, order[::-1]]).Q[:, ::-1]
    return Z[:, : len(chosen)].copy()


def _balanced_stack(A: Array, B: Any) -> tuple[Array, tuple[int, int]]:
    """Return [A; B] with each part of order 1, lest the larger one's roundoff swamp the other."""
    check_matrix(A)
    (A, a), (B, b) = map(split_exponent, in_one_field(A, operand(A, "B", B, None, A.shape[1])))
    return block([[A], [B]]), (a, b)


def _through_qr(stack: Array, split: int) -> tuple[CosineSine, Array]:
    factors = independent_qr(stack, "the columns of [A; B]")
    Q = factors.Q.matrix(stack.shape[1])
    return _cosines_and_sines(Q, stack, split), factors.R


def _through_svd(stack: Array, split: int, rtol: Any) -> tuple[CosineSine, Array]:
    rtol = noise_level(stack) if rtol is None else nonnegative(stack, "rtol", rtol)
    Q, sigma, X = svd_with_square_v(stack)
    rank = int(np.count_nonzero(sigma > sigma[:1] * rtol))
    parts = _cosines_and_sines(Q[:, :rank], stack, split)
    X[:, :rank] = X[:, :rank] / sigma[:rank] @ parts.V
    return parts, X


def _cosines_and_sines(Q: Array, stack: Array, split: int) -> CosineSine:
    parts = van_loan(Q[:split], Q[split:])
    for M, values, others in ((stack[:split], parts.c, parts.s), (stack[split:], parts.s, parts.c)):
        if not (M != 0).any():  # no scaling puts the other's roundoff in proportion to zero
            values[values < others] = 0
    return parts


def _undo_balancing(parts: CosineSine, X: Array, exponents: tuple[int, int]) -> tuple[Array, Array]:
    """Return c and s of the pair as it was given, and rescale the columns of X to match."""
    a, b = exponents
    larger = usable_exponents(np.maximum(parts.c.logb() + a, parts.s.logb() + b), X)
    c, s = parts.c.scalb(a - larger), parts.s.scalb(b - larger)
    lengths = sqrt(c * c + s * s)
    X[...] = (X / lengths).scalb(-larger)
    return c / lengths, s / lengths
