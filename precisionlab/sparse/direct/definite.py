"""Sparse Cholesky factorization."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from precisionlab.arithmetics.patterns import Indices, Pattern
from precisionlab.arrays import Array, max_abs, sqrt, where
from precisionlab.arrays.checks import stop_on_overflow
from precisionlab.arrays.matrices import zeros_for
from precisionlab.arrays.sparse import SparseMatrix
from precisionlab.arrays.sparse_checks import check_sparse, right_hand_side
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.symmetric.hermitian import roundoff_level
from precisionlab.sparse.direct.graphs import inverse
from precisionlab.sparse.direct.symbolic import symbolic_cholesky
from precisionlab.sparse.direct.updates import subtract_terms
from precisionlab.sparse.triangular import solve_triangular


@dataclass(frozen=True, eq=False)
class SparseCholesky:
    """The factorization ``A[perm][:, perm] ≈ L @ L.T.conj()``, with a sparse lower triangular L."""

    L: SparseMatrix
    perm: Indices

    def solve(self, b: Any) -> Array:
        """Solve Ax = b for a vector or a matrix b. Raises Breakdown on overflow."""
        x = right_hand_side(self.L, b)
        y = solve_triangular(self.L, x[self.perm], lower=True)
        x[self.perm] = solve_triangular(self.L.T.conj(), y)
        return x

    solve_adjoint = solve


def _check_hermitian(A: SparseMatrix) -> None:
    gap = max_abs((A - A.T.conj()).data)
    if gap and gap > max_abs(A.data) * (2 * roundoff_level(A.diagonal())):
        raise ValueError(f"the matrix is not {'Hermitian' if A.is_complex else 'symmetric'}")


def cholesky(A: SparseMatrix, *, ordering: Any = "minimum-degree") -> SparseCholesky:
    """Factorize a sparse symmetric or Hermitian positive definite matrix as PAPᵀ = LLᴴ.

    A symbolic factorization makes room for the fill, and outer-product updates follow. To first
    order LLᴴ = PAPᵀ + E with |E| <= (p+1)·u·|L||Lᴴ|, if no row of L has more than p entries.

    Parameters
    ----------
    A
        It must be Hermitian to within roundoff. Its lower triangle is used.
    ordering
        A method of `sparse.ordering`, or a permutation.

    Raises
    ------
    Breakdown
        For a pivot that is not positive, or on overflow. The step counts in the permuted order.

    References
    ----------
    Golub and Van Loan, section 11.1.3 and (11.1.8), whose loop must run to n.

    Examples
    --------
    >>> A = pl.gallery.poisson(10, "fp16", sparse=True)
    >>> pl.sparse.cholesky(A, ordering="natural").L.nnz, pl.sparse.cholesky(A).L.nnz < 700
    (1009, True)
    """
    check_sparse(A, square=True)
    _check_hermitian(A)
    n, lower = len(A), A.tril()
    structure = symbolic_cholesky(lower, ordering=ordering)
    pattern = Pattern(structure.indptr, structure.indices)  # of Lᵀ
    keys = pattern.rows * n + pattern.indices

    label, (rows, cols, values) = inverse(structure.perm), lower.triplets()
    rows, cols, data = label[rows], label[cols], zeros_for(len(keys), values)
    places = np.searchsorted(keys, np.minimum(rows, cols) * n + np.maximum(rows, cols))
    data[places] = where(rows >= cols, values, values.conj())

    with stop_on_overflow("sparse Cholesky factorization") as check:
        for k in range(n):
            start, stop = pattern.indptr[k : k + 2]
            if not (pivot := data[start].real) > 0:
                raise Breakdown(
                    f"the matrix is not positive definite in {A.arithmetic}: pivot {k} is {pivot}",
                    Status.not_positive_definite,
                    k,
                )
            data[start] = root = sqrt(pivot)
            below, column = pattern.indices[start + 1 : stop], data[start + 1 : stop]
            column /= root
            j, i = np.triu_indices(len(below))
            places = np.searchsorted(keys, below[j] * n + below[i])
            subtract_terms(data, places, column[i], column.conj(), j)
            check(k)
    return SparseCholesky(SparseMatrix._of((n, n), pattern, data).T, structure.perm)
