"""The graph of a sparse matrix. Only the places of the stored entries count, not their values."""

from __future__ import annotations

from collections.abc import Container, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from precisionlab.arithmetics.patterns import Indices
from precisionlab.arrays.sparse import SparseMatrix
from precisionlab.arrays.sparse_checks import check_sparse
from precisionlab.options import check_count


@dataclass(frozen=True, eq=False)
class AdjacencyGraph:
    """An undirected graph. `neighbors[i]` lists the nodes next to node i, ascending."""

    neighbors: tuple[list[int], ...]

    def __len__(self) -> int:
        return len(self.neighbors)

    @property
    def degrees(self) -> Indices:
        return np.array([len(nodes) for nodes in self.neighbors], np.int64)

    def degree(self, node: int) -> int:
        return len(self.neighbors[node])

    def level_sets(self, start: int, within: Container[int] | None = None) -> list[list[int]]:
        """Return the nodes at distance 0, 1, ... from `start`, along paths `within` some nodes.

        They are in Cuthill and McKee's order: each node's new neighbours by increasing degree.
        """
        if check_count("start", start) >= len(self):
            raise ValueError(f"start must be a node under {len(self)}, not {start}")
        levels, level, seen = [], [start], {start}
        while level:
            levels.append(level)
            level = []
            for node in levels[-1]:
                new = [k for k in self.neighbors[node] if k not in seen]
                new = new if within is None else [k for k in new if k in within]
                seen.update(new)
                level += sorted(new, key=self.degree)
        return levels


def graph_of(n: int, rows: Indices, cols: Indices) -> AdjacencyGraph:
    """Join rows[k] and cols[k] for each k."""
    rows, cols = rows[rows != cols], cols[rows != cols]
    edges = np.unique(np.concatenate([rows * n + cols, cols * n + rows]))
    starts, ends = np.searchsorted(edges, n * np.arange(n + 1)), (edges % max(n, 1)).tolist()
    return AdjacencyGraph(tuple(ends[i:j] for i, j in pairwise(starts.tolist())))


def column_graph(A: SparseMatrix) -> AdjacencyGraph:
    """Return the graph of AᴴA, which joins the columns that share a row."""
    from scipy.sparse import csr_array

    marks = csr_array((np.ones(A.nnz, bool), A.indices, A.indptr), A.shape, copy=True)
    rows, cols = (marks.T @ marks).nonzero()
    return graph_of(A.shape[1], rows.astype(np.int64), cols.astype(np.int64))


def inverse(permutation: Sequence[int] | Indices) -> Indices:
    return np.argsort(np.asarray(permutation, np.int64))


def adjacency_graph(A: SparseMatrix) -> AdjacencyGraph:
    """Return the graph that joins nodes i ≠ j if A stores entry (i, j) or (j, i).

    References
    ----------
    Golub and Van Loan, section 11.1.4.

    Examples
    --------
    >>> graph = pl.sparse.adjacency_graph(pl.gallery.poisson(2, sparse=True))
    >>> graph.degrees, graph.level_sets(0)
    (array([2, 2, 2, 2]), [[0], [1, 2], [3]])
    """
    check_sparse(A, square=True, finite=False)
    return graph_of(len(A), *A.triplets()[:2])


def profile(A: SparseMatrix) -> int:
    """Count the places from each row's first entry to the diagonal, in the pattern of A + Aᵀ + I.

    The Cholesky factor has no entry outside them.

    References
    ----------
    Golub and Van Loan, (11.1.6).

    Examples
    --------
    >>> pl.sparse.profile(pl.gallery.poisson(2, sparse=True))
    9
    """
    check_sparse(A, square=True, finite=False)
    (rows, cols, _), widths = A.triplets(), np.zeros(len(A), np.int64)
    np.maximum.at(widths, np.maximum(rows, cols), abs(rows - cols))
    return len(A) + int(widths.sum())
