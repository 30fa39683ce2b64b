"""The thin CS decomposition."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from precisionlab.arrays import Array, block, max_abs, sqrt, where, zeros_like
from precisionlab.arrays.checks import check_matrix, stop_on_overflow
from precisionlab.arrays.matrices import identity_columns
from precisionlab.linalg.eigen.jacobi.sweeps import phases
from precisionlab.linalg.eigen.singular.solvers import svd
from precisionlab.linalg.least_squares.generalized.problems import adjoint
from precisionlab.linalg.orthogonal.factorization import qr
from precisionlab.linalg.systems.triangular import padded
from precisionlab.options import check_choice, check_count


@dataclass(frozen=True, eq=False)
class CosineSine:
    """Q[:p] @ V ≈ U1 @ C and Q[p:] @ V ≈ U2 @ S, where V is unitary and c² + s² ≈ 1.

    The cosines c descend and the sines s ascend, up to roundoff. C and S hold them on a diagonal.
    """

    U1: Array
    U2: Array
    V: Array
    c: Array
    s: Array

    @property
    def C(self) -> Array:
        """diag(c), less the zero rows at the end for which U1 has no columns."""
        return diagonal_matrix(self.c, (self.U1.shape[1], len(self.V)))

    @property
    def S(self) -> Array:
        """diag(s), less the zero rows at the start for which U2 has no columns."""
        return diagonal_matrix(self.s, (self.U2.shape[1], len(self.V)), keep_last=True)


def cossin(
    Q: Array, p: int, method: str = "van-loan", *, full_matrices: bool = False
) -> CosineSine:
    """Diagonalize the first p rows of Q and the others, with the same right factor.

    Q is m×n with orthonormal columns. Either block may have fewer than n rows.

    Parameters
    ----------
    method
        "van-loan" takes each pair of vectors from the block in which it is well determined. The
        residuals and losses of orthogonality are modest multiples of u, plus that of Q. "naive"
        follows the existence proof: an SVD of Q[:p], and U2 = Q[p:]·V/s. U2 then loses
        orthogonality as u/s², for the smallest sine s.
    full_matrices
        Whether U1 and U2 are square. By default they have at most n columns.

    Raises
    ------
    ValueError
        If the columns of Q are further from orthonormal than roundoff explains.
    Breakdown
        If an SVD does not converge.

    References
    ----------
    Golub and Van Loan, Theorem 2.5.2 and section 8.7.6.

    Examples
    --------
    >>> result = pl.linalg.cossin(pl.array([["0.6"], ["-0.8"]], "float:base=10:t=3"), 1)
    >>> print(result.c, result.s)
    [0.600] [0.800]
    """
    check_matrix(Q)
    check_choice("method", method, _METHODS)
    if check_count("p", p) > len(Q):
        raise ValueError(f"cannot split a matrix of {len(Q)} rows after row {p}")
    _check_orthonormal(Q)
    with stop_on_overflow("the CS decomposition"):
        result = _METHODS[method](Q[:p], Q[p:])
        if not full_matrices:
            return result
        return CosineSine(completed(result.U1), completed(result.U2), result.V, result.c, result.s)


def van_loan(Q1: Array, Q2: Array) -> CosineSine:
    """Decompose [Q1; Q2], which is trusted to have orthonormal columns."""
    U2, s, V = svd_with_square_v(Q2)
    U2, s, V = U2[:, ::-1].copy(), s[::-1].copy(), V[:, ::-1].copy()
    # Where s ≤ 1/√2 the columns of Q1·V are long, so that their rows of R are diagonal.
    k = min(int(np.count_nonzero(2 * s * s <= 1)), len(Q1))
    top = qr(Q1 @ V)
    U1 = top.Q
    U1[:, :k] *= phases(top.R.diagonal()[:k])
    # The rest of R needs an SVD. That fills in the large sines, which a QR factorization restores.
    left, small_cosines, right = svd_with_square_v(top.R[k:, k:])
    U1[:, k:], V[:, k:] = U1[:, k:] @ left, V[:, k:] @ right
    bottom = qr(s[k:, None] * right)
    last = U2[:, U2.shape[1] - len(right) :]
    last[...] = last @ bottom.Q * phases(bottom.R.diagonal())
    c = block([_complement(s[:k]), small_cosines])
    return CosineSine(U1, U2, V, c, block([s[:k], _complement(small_cosines)]))


def _naive(Q1: Array, Q2: Array) -> CosineSine:
    U1, c, V = svd_with_square_v(Q1)
    first = max(len(c) - len(Q2), 0)
    c[:first] = 1
    s = _complement(c)
    U2, zero = (Q2 @ V)[:, first:], s[first:] == 0
    U2 /= where(zero, 1, s[first:])
    if zero.any():
        U2[:, zero] = completed(U2[:, ~zero])[:, np.count_nonzero(~zero) : len(zero)]
    return CosineSine(U1, U2, V, c, s)


_METHODS = {"van-loan": van_loan, "naive": _naive}


def _complement(x: Array) -> Array:
    return sqrt(where(x < 1, 1 - x * x, 0))


def _check_orthonormal(Q: Array) -> None:
    u = Q.arithmetic.u_product
    tolerance = min(30 * len(Q) * u, max(Fraction(1, 4), 8 * u))
    if Q.shape[1] and (
        len(Q) < Q.shape[1]
        or max_abs(Q) > 1 + tolerance
        or max_abs(adjoint(Q) @ Q - identity_columns(Q.T, Q.shape[1])) > tolerance
    ):
        raise ValueError(f"the columns of Q are not orthonormal in {Q.arithmetic}")


def svd_with_square_v(A: Array) -> tuple[Array, Array, Array]:
    """Return the thin U, a singular value for each column of A, and the square V."""
    result = svd(A, full_matrices=len(A) < A.shape[1])
    return result.U, padded(result.s, A.shape[1]), adjoint(result.Vh)


def completed(U: Array) -> Array:
    """Extend orthonormal columns to a unitary matrix."""
    return block([[U, qr(U, mode="complete").Q[:, U.shape[1] :]]])


def diagonal_matrix(values: Array, shape: tuple[int, int], *, keep_last: bool = False) -> Array:
    """Put value j in column j, one to a row. With too few rows, keep the first or the last ones."""
    D, rows = zeros_like(values, shape=shape), np.arange(min(shape[0], len(values)))
    columns = rows + (len(values) - len(rows)) * keep_last
    D[rows, columns] = values[columns]
    return D
