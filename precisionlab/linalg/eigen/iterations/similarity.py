"""Iterations that factorize the matrix and multiply the factors in reverse."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from precisionlab.arrays import Array, tril
from precisionlab.arrays.matrices import identity_like
from precisionlab.linalg.eigen.iterations.driver import (
    EigenIteration,
    Eigenproblem,
    Iterate,
    Tolerance,
)
from precisionlab.linalg.eigen.iterations.subspace import ROW_PIVOTING
from precisionlab.linalg.orthogonal.factorization import qr
from precisionlab.linalg.products.norms import norm
from precisionlab.linalg.symmetric.hermitian import mirror_lower
from precisionlab.linalg.systems.lu import lu
from precisionlab.options import check_choice


def qr_iteration(A: Array, *, rtol: Tolerance = None, maxiter: int | None = None) -> EigenIteration:
    """Approach the Schur form by the unshifted QR iteration: T = QR, then T ← RQ.

    If the eigenvalues have distinct moduli, entry (i, j) below the diagonal falls by |λᵢ/λⱼ| a
    step. A Hermitian T is kept so, and tends to a diagonal matrix. `vectors` is the product of
    the Qs. Each step costs O(n³) and adds its own roundoff; `schur` is the practical form.

    `rtol` and `maxiter` are as in `power_iteration`, but the residual is the strictly lower
    triangle of T, which does not show that roundoff.

    References
    ----------
    Golub and Van Loan, (7.3.1) and (8.2.1).

    Examples
    --------
    >>> result = pl.linalg.qr_iteration(pl.array([[3, 1], [1, 3]], "fp32"))
    >>> print(*(f"{abs(step.T[1, 0]):.3f}" for step in result.history[:5]))
    1.000 0.800 0.471 0.246 0.125
    """
    problem = Eigenproblem(A, None, rtol, maxiter)

    def step(X: Array, T: Array) -> tuple[Array, Array]:
        factors = qr(T)
        T = factors.R @ factors.Q
        if problem.is_hermitian:
            mirror_lower(T)
        return X @ factors.Q, T

    return problem.run(_similarities(problem, step))


def lr_iteration(
    A: Array, *, pivoting: str = "basis", rtol: Tolerance = None, maxiter: int | None = None
) -> EigenIteration:
    """Approach a triangular form by Rutishauser's LR iteration: T = LR, then T ← RL.

    It is `qr_iteration` with an LU factorization, and has the same rates and stopping rule.
    `vectors` is the product X of the Ls, which is not unitary.

    Parameters
    ----------
    pivoting
        With "none", one small pivot can ruin the eigenvalues of a run that converges. "partial"
        bounds each L, but not their product, and often fails to converge: [1 3; 2 0] cycles.
        "basis" pivots in XT instead, as `treppeniteration` would, which bounds the entries of X
        by 1. A step that keeps the last one's pivot order is then, mathematically, a plain one.

    References
    ----------
    Golub and Van Loan, (7.3.14).

    Examples
    --------
    >>> result = pl.linalg.lr_iteration(pl.array([[5, 4], [1, 2]], "fp32"))
    >>> print(result.status, *(f"{value:.4f}" for value in result.values))
    ok 6.0000 1.0000
    """
    problem = Eigenproblem(A, None, rtol, maxiter)
    check_choice("pivoting", pivoting, ("basis", *ROW_PIVOTING))

    def step(X: Array, T: Array) -> tuple[Array, Array]:
        if pivoting == "basis":
            G, R = _permuted_lu(X @ T, "partial")
            return G, R @ lu(X).solve(G)
        L, R = _permuted_lu(T, pivoting)
        return X @ L, R @ L

    return problem.run(_similarities(problem, step))


def _permuted_lu(M: Array, pivoting: str) -> tuple[Array, Array]:
    """Return L and R with M = LR, where L has taken in the row interchanges."""
    factors = lu(M, pivoting)
    return factors.L[np.argsort(factors.rows)], factors.U


def _similarities(
    problem: Eigenproblem, step: Callable[[Array, Array], tuple[Array, Array]]
) -> Iterator[Iterate]:
    """Yield the iterates of a step that takes X and T to XS and S⁻¹TS, for some S."""
    X, T = identity_like(problem.A), problem.A
    while True:
        yield problem.judged(X, T, norm(tril(T, -1), axis=0))
        X, T = step(X, T)
