"""Moving between a grid and the one with every other point."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from precisionlab.arithmetics.arithmetic import ArithmeticLike
from precisionlab.arrays import array
from precisionlab.arrays.sparse import SparseMatrix
from precisionlab.options import check_count


def prolongation(grid: Any, arithmetic: ArithmeticLike = "fp64") -> SparseMatrix:
    """Return the matrix P that interpolates linearly from the coarse grid to this one.

    Parameters
    ----------
    grid
        The number of interior points of a line, or the shape of a grid in any dimension, with the
        last index running fastest. The coarse grid has the 2nd, 4th, ... points along each axis
        that has more than one, and the values on the boundary are zero.

    References
    ----------
    Golub and Van Loan, (11.6.14).

    Examples
    --------
    >>> print(pl.sparse.prolongation(5, "exact") @ pl.array([2, 4], "exact"))
    [1 2 3 4 2]
    """
    return _interpolation(grid_shape(grid), arithmetic, 0)


def restriction(grid: Any, arithmetic: ArithmeticLike = "fp64") -> SparseMatrix:
    """Return the matrix R that averages from this grid to the coarse one, by full weighting.

    It is the transpose of `prolongation`, halved for each axis that is coarsened.

    References
    ----------
    Golub and Van Loan, (11.6.14).

    Examples
    --------
    >>> print(pl.sparse.restriction((3, 3), "exact").to_dense().reshape(3, 3))
    [[1/16  1/8 1/16]
     [ 1/8  1/4  1/8]
     [1/16  1/8 1/16]]
    """
    shape = grid_shape(grid)
    return _interpolation(shape, arithmetic, sum(n > 1 for n in shape)).T


def grid_shape(grid: Any) -> tuple[int, ...]:
    return tuple(check_count("a grid's size", n) for n in (grid if np.ndim(grid) else [grid]))


def coarsened(shape: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(n // 2 if n > 1 else n for n in shape)


def _interpolation(shape: tuple[int, ...], arithmetic: ArithmeticLike, halved: int) -> SparseMatrix:
    """Form the Kronecker product of the axes' matrices. Each entry is a power of 1/2."""
    rows, cols, powers = np.zeros(1, np.int64), np.zeros(1, np.int64), np.array([halved])
    for n, m in zip(shape, coarsened(shape), strict=True):
        j, offsets = np.repeat(np.arange(m), 3), np.tile([-1, 0, 1], m)
        i = 2 * j + (n > 1) + offsets
        inside = (i >= 0) & (i < n)
        rows = np.add.outer(n * rows, i[inside]).ravel()
        cols = np.add.outer(m * cols, j[inside]).ravel()
        powers = np.add.outer(powers, abs(offsets[inside])).ravel()
    weights = array(np.ldexp(1.0, -np.arange(powers.max(initial=0) + 1)), arithmetic)
    size = math.prod(shape), math.prod(coarsened(shape))
    return SparseMatrix.from_triplets(rows, cols, weights[powers], size)
