"""Factorizations A = QR of a tall matrix, each with its own way to apply Q and Qᴴ.

Each is given the right-hand sides B too, and returns QᴴB beside the factors.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

from precisionlab.arrays import Array, block, zeros_like
from precisionlab.arrays.checks import stop_on_overflow
from precisionlab.arrays.matrices import adjoint
from precisionlab.arrays.rotations import Rotation, rotate_rows
from precisionlab.failures import Breakdown
from precisionlab.linalg.orthogonal import gram_schmidt
from precisionlab.linalg.orthogonal.factored import FactoredQ, annihilate_column
from precisionlab.linalg.orthogonal.givens_qr import adjacent_rows
from precisionlab.linalg.orthogonal.rotations import plane_rotation
from precisionlab.linalg.symmetric.cholesky import cholesky
from precisionlab.linalg.symmetric.hermitian import subtract_hermitian
from precisionlab.linalg.systems.triangular import padded, substitute


@dataclass(frozen=True, eq=False)
class ThinFactors:
    """`project(B)` is QᴴB and `expand(Y)` is QY. Both may overwrite their argument.

    Where Q is part of a square matrix, `project` gives all m rows, and `expand` takes them.
    """

    R: Array
    project: Callable[[Array], Array]
    expand: Callable[[Array], Array]
    is_from_gram: bool = False

    def back_substituted(self, projected: Array) -> Array:
        """Minimize ‖AX - B‖, given QᴴB."""
        X = projected[: len(self.R)].copy()
        substitute(self.R, X, lower=False)
        return X

    def minimum_norm(self, B: Array) -> Array:
        """Return the shortest solution of AᴴX = B."""
        Y = B.copy()
        substitute(adjoint(self.R), Y, lower=True)
        return self.expand(Y)


def by_reflectors(A: Array, B: Array) -> tuple[ThinFactors, Array]:
    both, (m, n) = block([[A, B]]), A.shape
    Q = FactoredQ(tuple(annihilate_column(both[j:, j:]) for j in range(n)), A[:, :0])

    def project(C: Array) -> Array:
        Q._multiply(C, adjoint=True)
        return C

    def expand(Y: Array) -> Array:
        X = padded(Y, m)
        Q._multiply(X, adjoint=False)
        return X

    return ThinFactors(both[:n, :n], project, expand), both[:, n:]


def by_rotations(A: Array, B: Array) -> tuple[ThinFactors, Array]:
    R, (m, n) = A.copy(), A.shape
    rotations: list[Rotation] = []
    for j, pairs in adjacent_rows(m, n):
        done = len(rotations)
        for i, k in pairs:
            if b := R[k, j]:
                c, s, R[i, j] = plane_rotation(R[i, j], b)
                R[k, j] = 0
                rotations.append((i, k, c, s))
        rotate_rows(R[:, j + 1 :], rotations[done:])

    def project(B: Array) -> Array:
        rotate_rows(B, rotations)
        return B

    def expand(Y: Array) -> Array:
        X = padded(Y, m)
        rotate_rows(X, [(i, k, c, -s) for i, k, c, s in reversed(rotations)])
        return X

    return ThinFactors(R[:n], project, expand), project(B.copy())


def by_gram_schmidt(A: Array, B: Array) -> tuple[ThinFactors, Array]:
    factors = _column_by_column(*gram_schmidt.modified(A.copy()))
    return factors, factors.project(B.copy())


def by_explicit_gram_schmidt(A: Array, B: Array) -> tuple[ThinFactors, Array]:
    """`project` stays the stable one, which the test of the rank relies on."""
    Q, R = gram_schmidt.modified(A.copy())
    return replace(_column_by_column(Q, R), expand=lambda Y: Q @ Y), adjoint(Q) @ B


def _column_by_column(Q: Array, R: Array) -> ThinFactors:
    """Treat B as further columns of A, which makes up for the loss of orthogonality in Q."""

    def project(B: Array) -> Array:
        Y = zeros_like(B, shape=(len(R), B.shape[1]))
        for k in range(len(R)):
            Y[k] = Q[:, k].conj() @ B
            B.subtract_product(Q[:, k, None], Y[k, None])
        return Y

    def expand(Y: Array) -> Array:  # Björck and Paige, SIAM J. Matrix Anal. Appl. 13 (1992)
        X = zeros_like(Y, shape=(len(Q), Y.shape[1]))
        for k in reversed(range(len(R))):
            X.subtract_product(Q[:, k, None], (Q[:, k].conj() @ X - Y[k])[None])
        return X

    return ThinFactors(R, project, expand)


def by_normal_equations(A: Array, B: Array) -> tuple[ThinFactors, Array]:
    """R is the Cholesky factor of AᴴA, and Q = AR⁻¹ is never formed."""
    gram = zeros_like(A, shape=(A.shape[1], A.shape[1]))
    with stop_on_overflow("the product AᴴA"):
        subtract_hermitian(gram, -adjoint(A), A)
    try:
        L = cholesky(gram).L
    except Breakdown as failure:
        raise Breakdown(
            f"the normal equations break down in {A.arithmetic}: {failure}",
            failure.status,
            failure.step,
        ) from None

    def project(B: Array) -> Array:
        Y: Array = adjoint(A) @ B
        substitute(L, Y, lower=True)
        return Y

    def expand(Y: Array) -> Array:
        substitute(adjoint(L), Y, lower=False)
        X: Array = A @ Y
        return X

    return ThinFactors(adjoint(L), project, expand, is_from_gram=True), project(B)
