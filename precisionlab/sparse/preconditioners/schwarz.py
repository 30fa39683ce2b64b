"""Preconditioners from subdomains that overlap."""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np

from precisionlab.arrays import Array, zeros_like
from precisionlab.arrays.sparse import SparseMatrix
from precisionlab.options import check_choice, check_count
from precisionlab.sparse.preconditioners.entries import Indices, spans, square_matrix
from precisionlab.sparse.preconditioners.interface import (
    Preconditioner,
    adjoint_on_demand,
    no_columns,
    residual,
)
from precisionlab.sparse.preconditioners.subproblems import Solver, block_inverse


def schwarz_preconditioner(
    A: Any, subdomains: Any, method: str = "additive", *, overlap: int = 0, solver: Solver = None
) -> Preconditioner:
    """Return the preconditioner that corrects z on each subdomain I by A[I, I]⁻¹(r - Az)[I].

    Parameters
    ----------
    subdomains
        The unknowns of each, as arrays of indices. Together they must hold every unknown.
    method
        "additive" takes every correction from z = 0, like block Jacobi. "multiplicative" takes
        each from the latest z, like block Gauss-Seidel. "symmetric" then sweeps back. The first
        and the last are positive definite if A is, and so suit CG.
    overlap
        Add to each subdomain this many layers of its neighbours in A's graph.
    solver
        Called with each A[I, I], to make what solves with it: `incomplete_cholesky`, say. By
        default, a complete LU factorization.

    Raises
    ------
    Breakdown
        If the matrix of a subdomain is singular, and on overflow.

    References
    ----------
    Golub and Van Loan, section 11.5.11.

    Examples
    --------
    >>> A = pl.gallery.second_difference(3, "exact")
    >>> print(pl.sparse.schwarz_preconditioner(A, [[0, 1], [1, 2]]).solve([3, 0, 3]))
    [2 2 2]
    """
    A = square_matrix(A)
    check_choice("method", method, ("additive", "multiplicative", "symmetric"))
    n = A.shape[0]
    domains = index_sets(subdomains, n)
    for _ in range(min(check_count("overlap", overlap), n)):
        domains = [_with_neighbours(A, unknowns) for unknowns in domains]
    is_covered = np.zeros(n, bool)
    for unknowns in domains:
        is_covered[unknowns] = True
    if not is_covered.all():
        raise ValueError(f"unknown {is_covered.argmin()} is in no subdomain")

    sweep = [(k, block_inverse(A[i][:, i], solver)) for k, i in enumerate(domains)]
    if method == "symmetric":
        sweep += sweep[-2::-1]
    oriented = adjoint_on_demand(A)
    equations = cache(lambda k, adjoint: oriented(adjoint)[domains[k]])

    def inverse(r: Array, adjoint: bool) -> Array:
        z = zeros_like(r)
        for k, solve in reversed(sweep) if adjoint else sweep:
            i = domains[k]
            local = r[i] if method == "additive" else residual(equations(k, adjoint), z, r[i])
            z[i] += solve(local, adjoint)
        return z

    return Preconditioner(no_columns(A), inverse)


def index_sets(subdomains: Any, n: int) -> list[Indices]:
    """Return the sorted unknowns of each subdomain that has any."""
    given = [np.asarray(unknowns) for unknowns in subdomains]
    for i in given:
        if i.ndim != 1 or (i.size and i.dtype.kind not in "iu"):
            raise TypeError("each subdomain must be a sequence of integer indices")
        if i.size and not 0 <= i.min() <= i.max() < n:
            raise ValueError(f"a subdomain has an index outside 0 to {n - 1}")
    return [np.unique(i).astype(np.int64) for i in given if i.size]


def _with_neighbours(A: SparseMatrix, unknowns: Indices) -> Indices:
    _, entries = spans(A.indptr[unknowns], A.indptr[unknowns + 1])
    return np.union1d(unknowns, A.indices[entries])
