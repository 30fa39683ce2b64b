"""Iterations on several vectors, kept independent by a QR or an LU factorization."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from precisionlab.arrays import Array
from precisionlab.arrays.matrices import adjoint, identity_like
from precisionlab.linalg.eigen.hermitian.solvers import eigh
from precisionlab.linalg.eigen.iterations.driver import (
    EigenIteration,
    Eigenproblem,
    Iterate,
    Tolerance,
)
from precisionlab.linalg.eigen.iterations.ritz import projection
from precisionlab.linalg.orthogonal.factorization import qr
from precisionlab.linalg.products.norms import norm
from precisionlab.linalg.symmetric.cholesky import cholesky
from precisionlab.linalg.symmetric.hermitian import hermitian_copy, mirror_lower
from precisionlab.linalg.systems.lu import lu
from precisionlab.linalg.systems.triangular import solve_triangular
from precisionlab.options import check_choice, check_count

ROW_PIVOTING = ("partial", "none")


def orthogonal_iteration(
    A: Array,
    k: int | None = None,
    *,
    B: Any = None,
    ritz: bool = False,
    x0: Any = None,
    rtol: Tolerance = None,
    maxiter: int | None = None,
    seed: int = 0,
) -> EigenIteration:
    """Find the k eigenvalues of largest modulus by repeating Z = B⁻¹AQ and Z = QR.

    The span of the first j columns of Q nears the dominant invariant subspace by |λⱼ₊₁/λⱼ| a step,
    and T = QᴴB⁻¹AQ tends to upper triangular form. So `vectors` holds Schur vectors, which are
    eigenvectors if A is Hermitian and there is no B. Converging takes |λ₁| > ... > |λₖ₊₁|, which
    rules out a conjugate pair.

    Parameters
    ----------
    k
        By default the number of columns of `x0`, or else n.
    ritz
        For Hermitian A and positive definite B: turn Q into unit Ritz vectors at each step. The
        j-th then converges by |λₖ₊₁/λⱼ| a step, and only |λₖ| > |λₖ₊₁| is needed.
    B, x0, rtol, maxiter, seed
        As in `power_iteration`, for every column, with the largest |λ|.

    References
    ----------
    Golub and Van Loan, (7.3.6), (8.2.8), (8.3.6) and (8.7.8).

    Examples
    --------
    >>> A = pl.array(np.diag([10, -10, 1]), "fp32")
    >>> plain, ritz = (pl.linalg.orthogonal_iteration(A, 2, ritz=r) for r in (False, True))
    >>> print(plain.status, ritz.status, *(f"{value:.4f}" for value in np.sort(ritz.values)))
    not_converged ok -10.0000 10.0000
    """
    problem = Eigenproblem(hermitian_copy(A) if ritz else A, B, rtol, maxiter)
    if ritz and problem.B is not None:
        cholesky(problem.B)  # a projection can be definite when B is not

    def iterates(Z: Array) -> Iterator[Iterate]:
        while True:
            Q = qr(Z).Q
            if ritz:
                Q, T = _ritz_pairs(problem, Q)
            AQ = problem.A @ Q
            Z = problem.solve_B(AQ)
            if not ritz:
                T = adjoint(Q) @ Z
            if problem.is_hermitian:
                mirror_lower(T)
            yield problem.iterate(Q, T, AQ)

    return problem.run(iterates(_start(problem, x0, k, seed)))


def _ritz_pairs(problem: Eigenproblem, Q: Array) -> tuple[Array, Array]:
    """Return unit Ritz vectors and the diagonal matrix of their values, largest modulus first."""
    S = projection(problem.A, Q)
    if problem.B is not None:
        L = cholesky(projection(problem.B, Q)).L
        Q = adjoint(solve_triangular(L, adjoint(Q), lower=True))
        S = projection(problem.A, Q)
    pairs = eigh(S)
    order = (-abs(pairs.values)).argsort()
    Y = Q @ pairs.vectors[:, order]
    return Y / norm(Y, axis=0), identity_like(S) * pairs.values[order]


def treppeniteration(
    A: Array,
    k: int | None = None,
    *,
    B: Any = None,
    pivoting: str = "partial",
    x0: Any = None,
    rtol: Tolerance = None,
    maxiter: int | None = None,
    seed: int = 0,
) -> EigenIteration:
    """Run `orthogonal_iteration` with an LU factorization in place of QR: B⁻¹AG = G'R.

    The subspaces and their rates are the same. The basis G in `vectors` is unit lower trapezoidal,
    up to the order of its rows. With `pivoting="none"` its entries have no bound, and a zero pivot
    ends the iteration. The other options are those of `orthogonal_iteration`.

    References
    ----------
    Golub and Van Loan, (7.3.12) and (7.3.13).

    Examples
    --------
    >>> result = pl.linalg.treppeniteration(pl.array([[5, 4], [1, 2]], "fp32"))
    >>> print(*(f"{value:.4f}" for value in result.values), f"{result.vectors[1, 0]:.4f}")
    6.0000 1.0000 0.2500
    """
    problem = Eigenproblem(A, B, rtol, maxiter)
    check_choice("pivoting", pivoting, ROW_PIVOTING)

    def iterates(Z: Array) -> Iterator[Iterate]:
        k = Z.shape[1]
        while True:
            factors = lu(Z, pivoting)
            G = factors.L[np.argsort(factors.rows)]
            AG = problem.A @ G
            Z = problem.solve_B(AG)
            T = solve_triangular(factors.L[:k], Z[factors.rows[:k]], lower=True)
            yield problem.iterate(G, T, AG)

    return problem.run(iterates(_start(problem, x0, k, seed)))


def _start(problem: Eigenproblem, x0: Any, k: int | None, seed: int) -> Array:
    return problem.start(x0, None if k is None else check_count("k", k), seed)
