"""The gaxpy and the outer-product update."""

from __future__ import annotations

from typing import Any

import numpy as np

from precisionlab.arithmetics.patterns import Indices, Pattern
from precisionlab.arrays import Array, array, like
from precisionlab.arrays.checks import check_finite, stop_on_overflow
from precisionlab.arrays.matrices import zeros_for
from precisionlab.arrays.sparse import SparseMatrix
from precisionlab.arrays.sparse_checks import check_sparse, right_hand_side


def gaxpy(A: SparseMatrix, x: Any, y: Any) -> Array:
    """Return y + Ax in 2·nnz(A) flops. Raises Breakdown on overflow.

    Each entry takes its terms by ascending column, so the bits are those of the loop over columns.
    The error is at most (p + 1)·u·(|y| + |A||x|) to first order, if no row has over p entries.

    References
    ----------
    Golub and Van Loan, (11.1.1).

    Examples
    --------
    >>> print(pl.sparse.gaxpy(pl.SparseMatrix([[1, 0], [2, 3]]), [1, 1], [10, 20]))
    [11 25]
    """
    check_sparse(A)
    total = right_hand_side(A, y)
    with stop_on_overflow("a sparse gaxpy"):
        check_finite("x", x := like(A.data, x))
        if x.shape != (A.shape[1], *total.shape[1:]):
            raise ValueError(
                f"x of shape {x.shape} does not fit A's {A.shape} and y's {total.shape}"
            )
        total = array(total, A.arithmetic, dtype=complex) if x.is_complex else total
        total.add_product(A, x)
    return total


def outer_update(A: SparseMatrix, u: Any, v: Any) -> SparseMatrix:
    """Return A + uvᵀ, touching only the places where the vectors u and v are both nonzero.

    The error is at most 2u·(|A| + |u||v|ᵀ) to first order. Raises Breakdown on overflow.

    References
    ----------
    Golub and Van Loan, (11.1.2).

    Examples
    --------
    >>> print(pl.sparse.outer_update(pl.SparseMatrix(np.eye(2)), [2, 0], [1, 3]).data)
    [3 6 1]
    """
    check_sparse(A)
    with stop_on_overflow("a sparse outer-product update"):
        u, v = like(A.data, u), like(A.data, v)
        if (u.shape, v.shape) != (A.shape[:1], A.shape[1:]):
            raise ValueError(f"vectors of shapes {u.shape} and {v.shape} do not fit {A.shape}")
        check_finite("u", u)
        check_finite("v", v)
        grid = np.meshgrid(np.flatnonzero(u != 0), np.flatnonzero(v != 0), indexing="ij")
        rows, cols = (x.ravel() for x in grid)
        room = zeros_for(len(rows), A.data, u, v)
        B = A + SparseMatrix.from_triplets(rows, cols, room, A.shape)
        n, data = A.shape[1], B.data.copy()
        places = np.searchsorted(B.triplets()[0] * n + B.indices, rows * n + cols)
        subtract_terms(data, places, -u[rows], v, cols)
    return B.with_data(data)


def subtract_terms(data: Array, places: Indices, a: Array, x: Array, which: Indices) -> None:
    """Subtract a[k]·x[which[k]] from data[places[k]], rounding as `subtract_product` does."""
    one_each = Pattern(np.arange(len(places) + 1), which)
    entries = data[places]
    entries.subtract_product(SparseMatrix._of((len(places), len(x)), one_each, a), x)
    data[places] = entries
