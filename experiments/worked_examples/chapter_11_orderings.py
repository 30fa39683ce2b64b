"""Section 11.1: sparse storage and orderings. The book counts from 1."""

import numpy as np

import precisionlab as pl
from precisionlab import sparse

from worked_examples.quantities import Quantities, Quantity, example

EDGES = [14, 16, 17, 25, 28, 34, 35, 46, 47, 49, 58, 78]


@example("11.1.2 A sparse outer-product update")
def update() -> Quantities:
    rows = np.array([1, 4, 5, 2, 3, 6, 1, 4, 2, 5, 6]) - 1
    cols = np.repeat(range(5), np.diff([1, 3, 4, 7, 9, 12]))
    A = pl.SparseMatrix.from_triplets(rows, cols, np.ones(11), (6, 5))
    columns = sparse.outer_update(A, [0, 0, 1, 0, 1, 0], [0, 1, 0, 1, 0]).T
    yield Quantity("A.c", "1 3 5 8 12 15", pl.array(columns.indptr + 1))
    yield Quantity("A.r", "1 4 3 5 2 3 6 1 3 4 5 2 5 6", pl.array(columns.indices + 1))


@example("11.1.5 The Cuthill-McKee ordering")
def cuthill_mckee() -> Quantities:
    rows, cols = np.array(np.divmod(EDGES, 10)) - 1
    A = pl.SparseMatrix.from_triplets(rows, cols, np.ones(12), (9, 9))
    yield Quantity("the profile", "37", sparse.profile(A))
    levels = [sorted(level) for level in sparse.adjacency_graph(A).level_sets(1)]
    yield Quantity("the level sets", "2 5 8 3 7 1 4 6 9", pl.array(np.concatenate(levels) + 1))
    p = np.array([2, 8, 5, 7, 3, 1, 4, 6, 9]) - 1
    yield Quantity("the profile after reordering", "25", sparse.profile(A[p][:, p]))
