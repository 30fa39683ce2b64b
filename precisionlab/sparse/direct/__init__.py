"""Orderings and factorizations that keep a sparse matrix sparse."""

from precisionlab.sparse.direct.definite import SparseCholesky, cholesky
from precisionlab.sparse.direct.graphs import AdjacencyGraph, adjacency_graph, profile
from precisionlab.sparse.direct.markowitz import SparseLU, lu
from precisionlab.sparse.direct.orderings import ordering
from precisionlab.sparse.direct.row_givens import SparseQR, qr
from precisionlab.sparse.direct.symbolic import SymbolicCholesky, symbolic_cholesky
from precisionlab.sparse.direct.updates import gaxpy, outer_update

__all__ = [
    "AdjacencyGraph",
    "SparseCholesky",
    "SparseLU",
    "SparseQR",
    "SymbolicCholesky",
    "adjacency_graph",
    "cholesky",
    "gaxpy",
    "lu",
    "ordering",
    "outer_update",
    "profile",
    "qr",
    "symbolic_cholesky",
]
