"""Preconditioners from the block LU factorization of [A B; C D], whose last pivot is D - CA⁻¹B."""

from __future__ import annotations

from typing import Any

import numpy as np

from precisionlab.arrays import Array, zeros_like
from precisionlab.arrays.checks import stop_on_overflow
from precisionlab.arrays.sparse import SparseMatrix
from precisionlab.options import check_choice, check_count
from precisionlab.sparse.preconditioners.entries import (
    Indices,
    coordinates,
    nonzero_diagonal,
    square_matrix,
)
from precisionlab.sparse.preconditioners.interface import (
    Map,
    Preconditioner,
    adjoint_on_demand,
    no_columns,
    residual,
)
from precisionlab.sparse.preconditioners.schwarz import index_sets
from precisionlab.sparse.preconditioners.subproblems import Solver, block_inverse

_PANEL = 32  # columns of A⁻¹B that are held at once


def saddle_point_preconditioner(
    K: Any, n: int, method: str = "diagonal", *, schur: Any = "diagonal", solver: Solver = None
) -> Preconditioner:
    """Return a block preconditioner for K = [A B; C D], whose leading block A has order n.

    Let S stand for CA⁻¹B - D, which is positive definite in the usual symmetric problem. With
    exact blocks and D = 0, M⁻¹K has a minimal polynomial of degree 3, 2 or 1 for the three methods.

    Parameters
    ----------
    method
        "diagonal" is [A 0; 0 S], which suits MINRES. "triangular" is [A B; 0 -S]. "factored" is
        [A 0; C -S][I A⁻¹B; 0 I].
    schur
        S, as a matrix that approximates it; "diagonal", to form it with diag(A) for A; or "full",
        to form it with the solver for A, which makes it dense.
    solver
        Called with A and with S, to make what solves with each: `incomplete_cholesky`, say. By
        default, a complete LU factorization.

    Raises
    ------
    Breakdown
        If A or S is singular, and on overflow.

    References
    ----------
    Golub and Van Loan, section 11.5.10.

    Examples
    --------
    >>> K = pl.array([[2, 0, 1], [0, 2, 1], [1, 1, 0]], "exact")
    >>> print(pl.sparse.saddle_point_preconditioner(K, 2, "factored").solve([5, 7, 3]))
    [1 2 3]
    """
    K = square_matrix(K)
    check_choice("method", method, ("diagonal", "triangular", "factored"))
    if check_count("n", n) > K.shape[0]:
        raise ValueError(f"a leading block of order {n} does not fit shape {K.shape}")
    first, last = np.arange(n), np.arange(n, K.shape[0])
    return Preconditioner(no_columns(K), _bordered(K, first, last, method, schur, solver, True))


def domain_decomposition_preconditioner(
    A: Any, subdomains: Any, *, schur: Any = "diagonal", solver: Solver = None
) -> Preconditioner:
    """Return the block incomplete LU preconditioner of subdomains that do not overlap.

    With the subdomains first and the interface last, A is [A₁ B; C D] with a block diagonal A₁,
    and M = [A₁ 0; C S][I A₁⁻¹B; 0 I] for some S near D - CA₁⁻¹B. So A - M is zero outside the
    interface's own block. A solve takes two solves on each subdomain and one with S.

    Parameters
    ----------
    subdomains
        The interior unknowns of each, as arrays of indices. No entry of A may join two of them.
        The other unknowns, in ascending order, are the interface.
    schur
        S, as a matrix; "diagonal", to form it with diag(A₁) for A₁; or "full", to form it with the
        solver for A₁, which makes it dense. It couples all the pieces of the interface that touch
        one subdomain, though the book shows it as block diagonal.
    solver
        Called with A₁ and with S, to make what solves with each. By default, a complete LU
        factorization.

    Raises
    ------
    Breakdown
        If A₁ or S is singular, and on overflow.

    References
    ----------
    Golub and Van Loan, section 11.5.11.

    Examples
    --------
    >>> A = pl.gallery.second_difference(5, "exact")
    >>> M = pl.sparse.domain_decomposition_preconditioner(A, [[0, 1], [3, 4]], schur="full")
    >>> print(M.solve([1, 0, 0, 0, 1]))
    [1 1 1 1 1]
    """
    A = square_matrix(A)
    owners = np.full(A.shape[0], -1)
    for k, unknowns in enumerate(index_sets(subdomains, A.shape[0])):
        if (owners[unknowns] >= 0).any():
            raise ValueError("the subdomains overlap; schwarz_preconditioner allows that")
        owners[unknowns] = k
    i, j = coordinates(A)
    joins = (owners[i] != owners[j]) & (owners[i] >= 0) & (owners[j] >= 0) & (A.data != 0)
    if joins.any():
        raise ValueError(f"the entry ({i[joins][0]}, {j[joins][0]}) joins two subdomains")
    interior, interface = np.flatnonzero(owners >= 0), np.flatnonzero(owners < 0)
    inverse = _bordered(A, interior, interface, "factored", schur, solver, False)
    return Preconditioner(no_columns(A), inverse)


def _bordered(
    K: SparseMatrix,
    first: Indices,
    last: Indices,
    method: str,
    schur: Any,
    solver: Solver,
    negated: bool,
) -> Map:
    """If `negated`, the matrix that is given or formed, and then factorized, is CA⁻¹B - D."""
    A, B, C, D = (K[i][:, j] for i in (first, last) for j in (first, last))
    solve_first = block_inverse(A, solver)
    with stop_on_overflow("the Schur complement"):
        if isinstance(schur, str):
            check_choice("schur", schur, ("diagonal", "full"))
            product = (
                _through_diagonal(A, B, C) if schur == "diagonal" else _through(solve_first, B, C)
            )
            S = product - D if negated else D - product
        elif (S := square_matrix(schur).to(K.arithmetic)).shape != D.shape:
            raise ValueError(f"schur must have shape {D.shape}, not {S.shape}")
    solve_last, right, below = block_inverse(S, solver), adjoint_on_demand(B), adjoint_on_demand(C)

    def inverse(r: Array, adjoint: bool) -> Array:
        upper, lower = (below(True), right(True)) if adjoint else (B, C)
        has_upper = method == "factored" or (method == "triangular" and not adjoint)
        has_lower = method == "factored" or (method == "triangular" and adjoint)
        f, g, z = r[first], r[last], zeros_like(r)
        y = solve_last(residual(lower, solve_first(f, adjoint), g) if has_lower else g, adjoint)
        z[last] = y = -y if negated and method != "diagonal" else y
        z[first] = solve_first(residual(upper, y, f) if has_upper else f, adjoint)
        return z

    return inverse


def _through_diagonal(A: SparseMatrix, B: SparseMatrix, C: SparseMatrix) -> SparseMatrix:
    """Return C·diag(A)⁻¹·B."""
    product: SparseMatrix = C @ B.with_data(B.data / nonzero_diagonal(A)[coordinates(B)[0]])
    return product


def _through(solve: Map, B: SparseMatrix, C: SparseMatrix) -> SparseMatrix:
    """Return CA⁻¹B, a panel at a time."""
    product = zeros_like(B.data, shape=(C.shape[0], B.shape[1]))
    for start in range(0, B.shape[1], _PANEL):
        panel = slice(start, start + _PANEL)
        product[:, panel] = C @ solve(B[:, panel].to_dense(), False)
    return SparseMatrix(product)
