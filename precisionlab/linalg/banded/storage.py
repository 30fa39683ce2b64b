"""Band storage (1.2.1): entry (i, j) of the matrix is ``bands[upper + i - j, j]``."""

from __future__ import annotations

from typing import Any

import numpy as np

from precisionlab.arrays import Array, zeros_like
from precisionlab.arrays.checks import check_array, check_finite
from precisionlab.options import check_count


def checked_bands(bandwidths: Any, bands: Array) -> tuple[int, int, Array]:
    """Return the two bandwidths, and a copy of the bands with zeros in the unused corners."""
    if not isinstance(bandwidths, tuple | list) or len(bandwidths) != 2:
        raise TypeError("the first argument must be the pair of bandwidths (lower, upper)")
    lower, upper = (check_count("a bandwidth", width) for width in bandwidths)
    check_array(bands)
    if bands.ndim != 2 or len(bands) != lower + upper + 1:
        raise ValueError(
            f"bandwidths ({lower}, {upper}) call for bands of shape ({lower + upper + 1}, n), "
            f"not {bands.shape}"
        )
    bands, n = bands.copy(), bands.shape[1]
    rows = np.arange(-upper, lower + 1)[:, None] + np.arange(n)
    bands[(rows < 0) | (rows >= n)] = 0
    check_finite("the matrix", bands)
    return lower, upper, bands


def adjoint(bands: Array, upper: int) -> Array:
    """Return the bands of the conjugate transpose, whose two bandwidths are exchanged."""
    n, result = bands.shape[1], zeros_like(bands)
    for row in range(len(bands)):
        below = row - upper
        columns = np.arange(max(-below, 0), min(n - below, n))
        result[-1 - row, columns + below] = bands[row, columns].conj()
    return result


def submatrix(bands: Array, upper: int, rows: range, columns: range) -> Array:
    """Return a dense copy of a block of the matrix."""
    i, j = np.meshgrid(np.array(rows, int), np.array(columns, int), indexing="ij")
    diagonal = upper + i - j
    inside = (diagonal >= 0) & (diagonal < len(bands))
    block = zeros_like(bands, shape=inside.shape)
    block[inside] = bands[diagonal[inside], j[inside]]
    return block


class Workspace:
    """A copy of a band matrix, whose dense blocks can be updated in place.

    The columns lie end to end. A step to the right in the matrix is then always the same stride
    in memory, so a block inside the band is an ordinary view.
    """

    def __init__(self, bands: Array, upper: int, fill: int = 0):
        """Copy the bands, and add `fill` superdiagonals of zeros."""
        self._n, self._upper, self._stride = bands.shape[1], upper + fill, len(bands) + fill
        # A spare row and column let the last window be cut like the others.
        columns = zeros_like(bands, shape=(self._n + 1, self._stride + 1))
        self._memory = columns.reshape(-1)
        self.bands = columns[:-1, :-1].T
        self.bands[fill:] = bands

    def window(self, k: int, height: int, width: int) -> Array:
        """Return the view A[k : k + height, k : k + width], which must lie inside the band."""
        height, width = min(height, self._n - k), min(width, self._n - k)
        start = self._upper + k * (self._stride + 1)
        columns = self._memory[start : start + width * self._stride].reshape(width, self._stride)
        return columns[:, :height].T
