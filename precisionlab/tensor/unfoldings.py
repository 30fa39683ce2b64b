"""A tensor as a matrix, and back."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from precisionlab.arrays import Array
from precisionlab.arrays.checks import check_array
from precisionlab.tensor.checks import modes_of


def unfold(A: Array, rows: Any, cols: Any = None) -> Array:
    """Return the matrix whose rows run over the modes `rows`, and whose columns over the others.

    Modes count from 0, and in each group the first varies fastest, as in the book. So
    `unfold(A, k)` is the modal unfolding, whose columns are the fibers of mode k. `cols` puts the
    other modes in an order of its own.

    References
    ----------
    Golub and Van Loan, (12.4.6) and (12.4.8).

    Examples
    --------
    >>> print(pl.tensor.unfold(pl.array([[[1, 5], [3, 7]], [[2, 6], [4, 8]]]), 0))
    [[1 3 5 7]
     [2 4 6 8]]
    """
    check_array(A)
    order, shape = _layout(A.shape, rows, cols)
    return A.transpose(order).reshape(shape, order="F").copy()


def fold(M: Array, shape: Sequence[int], rows: Any, cols: Any = None) -> Array:
    """Return the tensor A of this shape for which M is `unfold(A, rows, cols)`.

    Examples
    --------
    >>> print(pl.tensor.fold(pl.array([[1, 2, 3, 4]]), (2, 1, 2), 1)[:, 0])
    [[1 3]
     [2 4]]
    """
    check_array(M)
    order, expected = _layout(shape, rows, cols)
    if M.shape != expected:
        raise ValueError(f"that unfolding of shape {tuple(shape)} is {expected}, not {M.shape}")
    return M.reshape([shape[k] for k in order], order="F").transpose(np.argsort(order)).copy()


def _layout(shape: Sequence[int], rows: Any, cols: Any) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """Return the modes in the order of the unfolding, and its shape."""
    rows = modes_of(rows, len(shape))
    others = tuple(k for k in range(len(shape)) if k not in rows)
    cols = others if cols is None else modes_of(cols, len(shape))
    if tuple(sorted(cols)) != others:
        raise ValueError(f"cols must hold the modes {others}, which rows leaves, not {cols}")
    return rows + cols, tuple(math.prod(shape[k] for k in group) for group in (rows, cols))
