"""Checks of sparse arguments, and work on their stored entries."""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from precisionlab.arithmetics.patterns import ranges
from precisionlab.arrays import Array, like, max_abs, zeros_like
from precisionlab.arrays.sparse import SparseMatrix
from precisionlab.arrays.sparse_checks import as_sparse
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.symmetric.hermitian import roundoff_level

Indices: TypeAlias = NDArray[np.int64]


def square_matrix(A: Any) -> SparseMatrix:
    return as_sparse(A, square=True)


def hermitian_matrix(A: Any) -> SparseMatrix:
    """Do as `square_matrix` does, and check that A is Hermitian but for roundoff."""
    matrix = square_matrix(A)
    allowed = max_abs(matrix.data) * (2 * roundoff_level(matrix.diagonal()))
    if max_abs((matrix - matrix.conj().T).data) > allowed:
        raise ValueError(f"the matrix is not {'Hermitian' if matrix.is_complex else 'symmetric'}")
    return matrix


def real_parameter(name: str, value: Any, A: SparseMatrix, *, below: int | None = None) -> Array:
    """Round a positive parameter into A's arithmetic."""
    rounded = like(A.data, value)
    if rounded.ndim or rounded.is_complex or not 0 < rounded < (below or np.inf):
        limits = "positive and finite" if below is None else f"between 0 and {below}"
        raise ValueError(f"{name} must be {limits} in {A.arithmetic}, not {value}")
    return rounded


def nonzero_diagonal(A: SparseMatrix) -> Array:
    d = A.diagonal()
    if len(zeros := np.flatnonzero(d == 0)):
        k = int(zeros[0])
        raise Breakdown(f"diagonal entry {k} is zero in {A.arithmetic}", Status.singular, k)
    return d


def coordinates(A: SparseMatrix) -> tuple[Indices, Indices]:
    """Return the row and the column of each stored entry."""
    rows, cols, _ = A.triplets()
    return rows.astype(np.int64, copy=False), cols.astype(np.int64, copy=False)


def selected(A: SparseMatrix, keep: NDArray[np.bool_]) -> SparseMatrix:
    """Return the matrix of those stored entries that `keep` marks."""
    return A._where(keep)


def diagonal_matrix(d: Array) -> SparseMatrix:
    return SparseMatrix.from_triplets(np.arange(len(d)), np.arange(len(d)), d, (len(d), len(d)))


def pattern_coordinates(pattern: Any, shape: tuple[int, int]) -> tuple[Indices, Indices]:
    """Return the positions of the nonzeros of a user's pattern, sparse or dense."""
    Z = SparseMatrix(pattern)
    if Z.shape != shape:
        raise ValueError(f"a pattern of shape {Z.shape} does not fit shape {shape}")
    return coordinates(selected(Z, Z.data != 0))


def find(keys: Indices, wanted: Indices) -> tuple[Indices, NDArray[np.bool_]]:
    """Return where each wanted key is among the sorted keys, and whether it is there at all."""
    places = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    return places, keys[places] == wanted


def restricted(A: SparseMatrix, rows: Indices, cols: Indices) -> SparseMatrix:
    """Return A with exactly these positions and the diagonal stored, be they zero or not."""
    n = A.shape[0]
    keys = np.union1d(rows * n + cols, np.arange(n) * (n + 1))
    own_rows, own_cols = coordinates(A)
    places, is_kept = find(keys, own_rows * n + own_cols)
    values = zeros_like(A.data, shape=len(keys))
    values[places[is_kept]] = A.data[is_kept]
    return SparseMatrix.from_triplets(*np.divmod(keys, max(n, 1)), values, A.shape)


def spans(starts: NDArray[Any], stops: NDArray[Any]) -> tuple[Indices, Indices]:
    """Concatenate ranges. Return which range each number came from, and the numbers."""
    lengths = stops - starts
    return np.repeat(np.arange(len(lengths)), lengths), ranges(starts, lengths)


def subtract_terms(y: Array, targets: Indices, left: Array, right: Array) -> None:
    """Subtract left[t]·right[t] from y[targets[t]], t ascending, as one accumulated product."""
    if count := len(targets):
        terms = SparseMatrix.from_triplets(targets, np.arange(count), left, (len(y), count))
        y.subtract_product(terms, right)
