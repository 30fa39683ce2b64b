"""Saxpy, gaxpy and the outer product update, on full, band and packed storage."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from precisionlab.arrays import Array, block, like, zeros
from precisionlab.arrays.checks import check_array, stop_on_overflow
from precisionlab.linalg.products.operands import blocks, copy_to_update
from precisionlab.options import check_choice, check_count


def saxpy(a: Any, x: Array, y: Any) -> Array:
    """Return y + a·x for a scalar a, with an error of at most u(|y| + 2|a·x|) to first order.

    It is an accumulated product, so under `fma=on` each entry rounds once.

    Raises
    ------
    Breakdown
        On overflow.

    References
    ----------
    Golub and Van Loan, Algorithm 1.1.2 and (2.7.17).

    Examples
    --------
    >>> print(pl.linalg.saxpy(2, pl.array([1, 2], "exact"), [5, 5]))
    [7 9]
    """
    check_array(x)
    with stop_on_overflow("a saxpy"):
        a, y = like(x, a), like(x, y)
        if a.ndim or x.ndim != 1 or x.shape != y.shape:
            raise ValueError(
                "expected a scalar and two vectors of one length, "
                f"not shapes {a.shape}, {x.shape} and {y.shape}"
            )
        z = copy_to_update(y, a, x)
        z.add_product(x[:, None], a[None])
    return z


def gaxpy(A: Array, x: Any, y: Any = None, *, method: str = "column", block_size: int = 1) -> Array:
    """Return y + Ax, with an error of at most (n + 1)·u·(|y| + |A||x|) to first order.

    Each entry starts from y and takes its terms in ascending order. So the variants give the same
    bits, except under stochastic rounding, `accumulate` or `unit`.

    Parameters
    ----------
    x, y
        Vectors, or matrices with as many columns as each other. The default y is zero.
    method
        "row" finishes one entry of y at a time; "column" adds one column of A at a time.
    block_size
        How many rows or columns make one step.

    Raises
    ------
    Breakdown
        On overflow.

    References
    ----------
    Golub and Van Loan, Algorithms 1.1.3 and 1.1.4, and section 1.3.4.

    Examples
    --------
    >>> print(pl.linalg.gaxpy(pl.array([[1, 2], [3, 4], [5, 6]], "exact"), [7, 8]))
    [23 53 83]
    """
    _check_two_dimensional(A)
    check_choice("method", method, ("column", "row"))
    block_size = check_count("block_size", block_size, least=1)
    m, n = A.shape
    with stop_on_overflow("a gaxpy"):
        x, z = _operands(A, (m, n), x, y)
        if method == "row":
            for i in blocks(m, block_size):
                z[i].add_product(A[i], x)
        else:
            for j in blocks(n, block_size):
                z.add_product(A[:, j], x[j])
    return z


def gaxpy_banded(bandwidths: tuple[int, int], bands: Array, x: Any, y: Any = None) -> Array:
    """Return y + Ax for a square band matrix, in about 2n·w operations for w diagonals.

    The error is at most (w + 1)·u·(|y| + |A||x|) to first order.

    Parameters
    ----------
    bandwidths
        The pair (lower, upper).
    bands
        ``bands[upper + i - j, j] = A[i, j]``, as for `scipy.linalg.solve_banded`. The corners that
        lie outside A are not read.
    x, y
        As for `gaxpy`.

    Raises
    ------
    Breakdown
        On overflow.

    References
    ----------
    Golub and Van Loan, Algorithm 1.2.2 and (1.2.1).

    Examples
    --------
    >>> bands = pl.array([[0, -1, -1], [2, 2, 2], [-1, -1, 0]], "exact")
    >>> print(pl.linalg.gaxpy_banded((1, 1), bands, [1, 2, 3]))
    [0 0 4]
    """
    _check_two_dimensional(bands)
    if np.shape(bandwidths) != (2,):
        raise ValueError(f"bandwidths must be a pair (lower, upper), not {bandwidths!r}")
    lower, upper = (check_count("a bandwidth", width) for width in bandwidths)
    if len(bands) != lower + upper + 1:
        raise ValueError(
            f"bandwidths ({lower}, {upper}) need {lower + upper + 1} rows, not {len(bands)}"
        )
    n = bands.shape[1]
    with stop_on_overflow("a gaxpy"):
        x, z = _operands(bands, (n, n), x, y)
        for j in range(n):
            top, bottom = max(0, j - upper), min(n, j + lower + 1)
            column = bands[upper + top - j : upper + bottom - j, j, None]
            z[top:bottom].add_product(column, x[j : j + 1])
    return z


def gaxpy_packed(packed: Array, x: Any, y: Any = None, *, hermitian: bool = False) -> Array:
    """Return y + Ax for a symmetric matrix in packed storage, with the bits of `gaxpy`.

    Parameters
    ----------
    packed
        The n(n + 1)/2 entries of A's lower triangle, column by column.
    x, y
        As for `gaxpy`.
    hermitian
        Whether the entries above the diagonal are the conjugates of those below it.

    Raises
    ------
    Breakdown
        On overflow.

    References
    ----------
    Golub and Van Loan, Algorithm 1.2.3 and (1.2.2).

    Examples
    --------
    >>> print(pl.linalg.gaxpy_packed(pl.array([1, 2, 3, 4, 5, 6], "exact"), [0, 1, 0]))
    [2 4 5]
    """
    check_array(packed)
    n = math.isqrt(2 * packed.size)
    if packed.shape != (n * (n + 1) // 2,):
        raise ValueError(f"expected a vector of n(n + 1)/2 entries, not shape {packed.shape}")
    i = np.arange(n)
    offsets = i * n - i * (i + 1) // 2  # A[i, j] is packed[offsets[j] + i], for i >= j
    with stop_on_overflow("a gaxpy"):
        x, z = _operands(packed, (n, n), x, y)
        for j in range(n):
            above, below = packed[offsets[:j] + j], packed[offsets[j] + i[j:]]
            column = block([above.conj() if hermitian else above, below])
            z.add_product(column[:, None], x[j : j + 1])
    return z


def outer_update(A: Array, x: Any, y: Any, *, method: str = "column") -> Array:
    """Return A + xy', with an error of at most u(|A| + 2|xy'|) to first order.

    Nothing is conjugated. `method` is "column" or "row": which of A's lines one saxpy updates.

    Raises
    ------
    Breakdown
        On overflow.

    References
    ----------
    Golub and Van Loan, section 1.1.9 and (2.7.18).

    Examples
    --------
    >>> print(pl.linalg.outer_update(pl.zeros((3, 2), "exact"), [1, 2, 3], [4, 5]))
    [[ 4  5]
     [ 8 10]
     [12 15]]
    """
    _check_two_dimensional(A)
    check_choice("method", method, ("column", "row"))
    with stop_on_overflow("an outer product update"):
        x, y = like(A, x), like(A, y)
        if (x.shape, y.shape) != (A.shape[:1], A.shape[1:]):
            raise ValueError(f"shapes {x.shape} and {y.shape} do not fit a matrix of {A.shape}")
        C = copy_to_update(A, x, y)
        if method == "row":
            for i in range(len(x)):
                C[i].add_product(x[i, None], y[None, :])
        else:
            for j in range(len(y)):
                C[:, j].add_product(x[:, None], y[j, None])
    return C


def _check_two_dimensional(A: Array) -> None:
    check_array(A)
    if A.ndim != 2:
        raise ValueError(f"expected a matrix, not an array of shape {A.shape}")


def _operands(stored: Array, shape: tuple[int, int], x: Any, y: Any) -> tuple[Array, Array]:
    """Return x, and a copy of y to accumulate in, checked against a matrix of the given shape."""
    x = like(stored, x)
    if x.ndim not in (1, 2) or len(x) != shape[1]:
        raise ValueError(f"x of shape {x.shape} does not fit a matrix of shape {shape}")
    result_shape = (shape[0], *x.shape[1:])
    y = zeros(result_shape, stored.arithmetic) if y is None else like(stored, y)
    if y.shape != result_shape:
        raise ValueError(f"y has shape {y.shape}, but Ax has shape {result_shape}")
    return x, copy_to_update(y, stored, x)
