"""Elimination within a pattern that is fixed in advance.

Pivots that do not depend on one another form a wavefront, and are taken together. Each entry still
receives its updates in the order of the pivots, so the bits are those of the plain loop.
"""

from __future__ import annotations

import heapq
from collections.abc import Iterator

import numpy as np

from precisionlab.arrays import Array, sqrt
from precisionlab.arrays.checks import stop_on_overflow
from precisionlab.arrays.sparse import SparseMatrix
from precisionlab.failures import Breakdown, Status
from precisionlab.sparse.preconditioners.entries import (
    Indices,
    coordinates,
    find,
    spans,
    subtract_terms,
)


def fill_pattern(A: SparseMatrix, level: int) -> tuple[Indices, Indices]:
    """Return the positions whose level of fill is at most `level`.

    A stored entry has level 0, and pivot k offers (i, j) the level lev(i, k) + lev(k, j) + 1.
    """
    if level == 0:
        return coordinates(A)
    starts, columns = A.indptr.tolist(), A.indices.tolist()
    rows: list[int] = []
    cols: list[int] = []
    upper: list[list[tuple[int, int]]] = []
    for i in range(A.shape[0]):
        levels = dict.fromkeys(columns[starts[i] : starts[i + 1]], 0)
        pivots = [k for k in levels if k < i]
        while pivots:
            k = heapq.heappop(pivots)
            for j, of_kj in upper[k]:
                if (offered := levels[k] + of_kj + 1) < levels.get(j, level + 1):
                    if j < i and j not in levels:
                        heapq.heappush(pivots, j)
                    levels[j] = offered
        upper.append([entry for entry in levels.items() if entry[0] > i])
        rows += [i] * len(levels)
        cols += levels
    return np.array(rows, np.int64), np.array(cols, np.int64)


def root_of_pivots(pivots: Array, steps: Indices) -> Array:
    """Return the square roots of the pivots, which must be positive."""
    if len(failed := steps[~(pivots.real > 0)]):
        k = int(failed.min())
        raise Breakdown(
            f"pivot {k} of the incomplete factorization is not positive in {pivots.arithmetic}; "
            "if the matrix is positive definite, raise its diagonal by a shift",
            Status.not_positive_definite,
            k,
        )
    return sqrt(pivots.real)


def eliminate(A: SparseMatrix, *, cholesky: bool) -> SparseMatrix:
    """Return L - I + U, or the Cholesky factor from a lower triangle, in A's stored pattern.

    That pattern must hold the diagonal.
    """
    values, (rows, cols) = A.data.copy(), coordinates(A)
    on_diagonal = np.flatnonzero(rows == cols)
    updates = _Updates(rows, cols, A.shape[0], mirrored=cholesky)
    with stop_on_overflow(f"an incomplete factorization in {A.arithmetic}") as check:
        for entries in _wavefronts(rows, cols, A.shape[0]):
            i, j, v = rows[entries], cols[entries], values[entries]
            targets, ik, kj = updates.of(i, j)
            subtract_terms(v, targets, values[ik], values[kj].conj() if cholesky else values[kj])
            steps, pivots = i[i == j], v[i == j]
            check(int(steps[0]))
            if cholesky:
                v[i == j] = root_of_pivots(pivots, steps)
            elif len(failed := steps[pivots == 0]):
                k = int(failed[0])
                raise Breakdown(f"pivot {k} is zero in {A.arithmetic}", Status.breakdown, k)
            values[entries] = v
            divisors = values[on_diagonal[j[i > j]]]
            values[entries[i > j]] = v[i > j] / (divisors.real if cholesky else divisors)
            check(int(steps[0]))
    return A.with_data(values)


def _wavefronts(rows: Indices, cols: Indices, n: int) -> Iterator[Indices]:
    """Yield the entries that each wavefront completes: (i, j) goes with pivot min(i, j)."""
    earlier, later = np.minimum(rows, cols), np.maximum(rows, cols)
    links = np.flatnonzero(earlier < later)
    links = links[np.argsort(later[links], kind="stable")]
    depth = [0] * n
    for k, j in zip(earlier[links].tolist(), later[links].tolist(), strict=True):
        if depth[j] <= depth[k]:
            depth[j] = depth[k] + 1
    fronts = np.array(depth, np.int64)[earlier]
    if n:
        yield from np.split(np.argsort(fronts, kind="stable"), np.cumsum(np.bincount(fronts))[:-1])


class _Updates:
    """Finds the products l_ik·u_kj that update an entry. If `mirrored`, u_kj is at (j, k)."""

    def __init__(self, rows: Indices, cols: Indices, n: int, *, mirrored: bool) -> None:
        lower, upper = np.flatnonzero(rows > cols), np.flatnonzero(rows < cols)
        upper = upper[np.argsort(cols[upper], kind="stable")]
        # Line i lists row i of L, and line n + j lists column j of U, each by ascending k.
        lines = [rows[lower], n + (rows[lower] if mirrored else cols[upper])]
        pivots = [cols[lower], cols[lower] if mirrored else rows[upper]]
        self.n = n
        self.entries = np.concatenate([lower, lower if mirrored else upper])
        self.keys = np.concatenate(lines) * n + np.concatenate(pivots)
        self.starts = np.searchsorted(self.keys, np.arange(2 * n + 1) * n)

    def of(self, i: Indices, j: Indices) -> tuple[Indices, Indices, Indices]:
        """Return for each product its target among the (i, j), and where its factors are stored."""
        n, starts, row, column = self.n, self.starts, i, self.n + j
        # Walk the shorter line and search the longer, so that one dense row costs only O(n).
        walks_row = starts[row + 1] - starts[row] <= starts[column + 1] - starts[column]
        short, long = np.where(walks_row, row, column), np.where(walks_row, column, row)
        targets, walked = spans(starts[short], starts[short + 1])
        searched, is_there = find(self.keys, long[targets] * n + self.keys[walked] % n)
        targets, walked, searched = targets[is_there], walked[is_there], searched[is_there]
        in_row, in_column = np.minimum(walked, searched), np.maximum(walked, searched)
        return targets, self.entries[in_row], self.entries[in_column]
