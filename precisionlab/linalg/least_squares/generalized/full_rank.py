"""Solvers for the problems of full rank that the modified ones reduce to."""

from __future__ import annotations

import numpy as np

from precisionlab.arrays import Array, like, tril, where, zeros_like
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.least_squares.generalized.problems import adjoint
from precisionlab.linalg.orthogonal.factored import FactoredQR, qr_factored
from precisionlab.linalg.orthogonal.numerical_rank import noise_level
from precisionlab.linalg.orthogonal.pivoted import pivoted_qr
from precisionlab.linalg.products.norms import norm
from precisionlab.linalg.symmetric.cholesky import cholesky
from precisionlab.linalg.systems.triangular import solve_triangular


def dependent(what: str, A: Array, step: int | None = None) -> Breakdown:
    return Breakdown(f"{what} are linearly dependent in {A.arithmetic}", Status.singular, step)


def independent_qr(A: Array, what: str, source: Array | None = None) -> FactoredQR:
    """Factor A, and raise unless its columns are independent beyond roundoff.

    That is relative to each column, or to the `source` from which a transformation mixed them.
    """
    if len(A) < A.shape[1]:
        raise dependent(what, A)
    factors = qr_factored(A)
    if A.size:
        sizes = norm(factors.R, axis=0) if source is None else norm(source, axis=0).max()
        pivots = pivoted_qr(factors.R / where(sizes == 0, 1, sizes)).R.diagonal()
        if (lost := abs(pivots) <= noise_level(A if source is None else source)).any():
            raise dependent(what, A, int(lost.argmax()))
    return factors


def augmented_scale(A: Array, what: str) -> Array:
    """Return about σₙ(A), the residual weight that spares an augmented system κ(A)² (Björck).

    It also checks the rank, which the pivots of that system would not show.
    """
    R = independent_qr(A, what).R
    return abs(pivoted_qr(R).R[-1, -1]) if R.size else like(A, 1)


def solve_factored(factors: FactoredQR, b: Array) -> Array:
    return solve_triangular(factors.R, factors.Q.apply(b, adjoint=True)[: len(factors.R)])


def solve_stiff(A: Array, b: Array, what: str) -> Array:
    """Minimize ‖Ax - b‖₂ where the rows may differ widely in size.

    With the rows sorted and the columns pivoted, Householder QR is backward stable row by row
    (Cox and Higham, 1998). So a pivot is lost only if it is tiny beside both its column and the
    rows that remain.
    """
    m, n = A.shape
    x = zeros_like(b, shape=(n, b.shape[1]))
    if m < n:
        raise dependent(what, A)
    if not n:
        return x
    sizes = abs(A).max(1)
    rows = np.argsort(-sizes, kind="stable")
    factors = pivoted_qr(A[rows])
    for k in range(n):
        size = min(norm(sizes[rows[k:]]), norm(factors.R[:, k]))
        if not size or abs(factors.R[k, k]) / size <= noise_level(A):
            raise dependent(what, A, k)
    x[factors.cols] = solve_triangular(factors.R, adjoint(factors.Q) @ b[rows])
    return x


def solve_normal(G: Array, y: Array, A: Array) -> Array:
    """Solve Gx = y by Cholesky, where G holds the roundoff of inner products of A's columns."""
    G = G.copy()
    diagonal = np.diag_indices(len(G))
    G[diagonal] = G[diagonal].real
    factors = cholesky(tril(G) + adjoint(tril(G, -1)))
    pivots = factors.L.diagonal().real
    if (lost := pivots * pivots / G[diagonal].real <= noise_level(A)).any():
        raise Breakdown(
            f"the normal equations are not positive definite beyond roundoff in {G.arithmetic}",
            Status.not_positive_definite,
            int(lost.argmax()),
        )
    return factors.solve(y)
