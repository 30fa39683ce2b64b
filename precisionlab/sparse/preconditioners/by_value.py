"""Gaxpy Cholesky that keeps only the important entries of each column."""

from __future__ import annotations

from typing import Any

import numpy as np

from precisionlab.arrays import block, sqrt, zeros_like
from precisionlab.arrays.checks import stop_on_overflow
from precisionlab.arrays.sparse import SparseMatrix
from precisionlab.sparse.preconditioners.by_position import root_of_pivots
from precisionlab.sparse.preconditioners.entries import spans, subtract_terms


def eliminate_by_value(lower: SparseMatrix, drop_tol: Any, extra_fill: int | None) -> SparseMatrix:
    """Return the incomplete Cholesky factor from a lower triangle that stores its diagonal."""
    n, columns = lower.shape[0], lower.T
    values, rows = zeros_like(lower.data), np.zeros(lower.nnz, np.int64)
    starts = np.zeros(n + 1, np.int64)
    # For row j of the factor so far: where each entry is stored, and where its column ends.
    in_row: list[list[tuple[int, int]]] = [[] for _ in range(n)]
    with stop_on_overflow(f"an incomplete factorization in {lower.arithmetic}") as check:
        roots = sqrt(abs(lower.diagonal().real))
        for j in range(n):
            own = slice(columns.indptr[j], columns.indptr[j + 1])
            jk, ends = np.array(in_row[j], np.int64).reshape(-1, 2).T
            k, ik = spans(jk, ends)
            i = np.union1d(columns.indices[own], rows[ik])
            v = zeros_like(values, shape=len(i))
            v[np.searchsorted(i, columns.indices[own])] = columns.data[own]
            subtract_terms(v, np.searchsorted(i, rows[ik]), values[ik], values[jk[k]].conj())
            check(j)
            pivot = root_of_pivots(v[:1], i[:1])

            i, v = i[1:], v[1:]
            if drop_tol is not None:
                kept = abs(v) > roots[i] * (roots[j] * drop_tol)
                i, v = i[kept], v[kept]
            if extra_fill is not None:
                room = own.stop - own.start - 1 + extra_fill
                largest = np.sort((-abs(v)).argsort()[:room])
                i, v = i[largest], v[largest]

            start = int(starts[j])
            starts[j + 1] = stop = start + 1 + len(i)
            while stop > len(rows):
                values, rows = block([values, values]), np.tile(rows, 2)
            values[start], values[start + 1 : stop] = pivot[0], v / pivot
            rows[start], rows[start + 1 : stop] = j, i
            for place, row in enumerate(i.tolist(), start + 1):
                in_row[row].append((place, stop))
            check(j)
    cols = np.repeat(np.arange(n), np.diff(starts))
    return SparseMatrix.from_triplets(rows[: len(cols)], cols, values[: len(cols)], lower.shape)
