"""Where a Cholesky factor has entries, found without arithmetic."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from precisionlab.arithmetics.patterns import Indices, offsets
from precisionlab.arrays.sparse import SparseMatrix
from precisionlab.sparse.direct.graphs import AdjacencyGraph, adjacency_graph, inverse
from precisionlab.sparse.direct.orderings import permutation_of


@dataclass(frozen=True, eq=False)
class SymbolicCholesky:
    """The pattern of the factor L of ``A[perm][:, perm]``, and its elimination tree.

    Column j has entries in the rows ``indices[indptr[j]:indptr[j + 1]]``, of which j is the first.
    `parent[j]` is the second, or -1 at a root.
    """

    perm: Indices
    parent: Indices
    indptr: Indices
    indices: Indices

    @property
    def nnz(self) -> int:
        return len(self.indices)


def symbolic_cholesky(A: SparseMatrix, *, ordering: Any = "minimum-degree") -> SymbolicCholesky:
    """Predict the Cholesky factor's pattern from that of A + Aᵀ, as if nothing cancelled.

    `ordering` is a method of `sparse.ordering`, or a permutation.

    References
    ----------
    Golub and Van Loan, section 11.1.6.

    Examples
    --------
    >>> A = pl.gallery.poisson(2, sparse=True)
    >>> structure = pl.sparse.symbolic_cholesky(A, ordering="natural")
    >>> structure.nnz, structure.parent
    (9, array([ 1,  2,  3, -1]))
    """
    return analyze(adjacency_graph(A), ordering)


def analyze(graph: AdjacencyGraph, ordering: Any) -> SymbolicCholesky:
    """A column holds the entries of A, and those of its children in the tree."""
    perm = permutation_of(graph, ordering)
    label, parent = inverse(perm).tolist(), np.full(len(perm), -1)
    inherited: dict[int, set[int]] = {}
    columns = []
    for j, node in enumerate(perm.tolist()):
        own = [label[k] for k in graph.neighbors[node] if label[k] > j]
        columns.append(column := sorted(inherited.pop(j, {j}).union(own)))
        if len(column) > 1:
            parent[j] = column[1]
            inherited.setdefault(column[1], set()).update(column[1:])
    indptr = offsets(np.array([len(column) for column in columns], np.int64))
    return SymbolicCholesky(perm, parent, indptr, np.fromiter(chain(*columns), np.int64))
