"""Kronecker products taken block by block, and transposition by blocks."""

from __future__ import annotations

from typing import Any

import numpy as np

from precisionlab.arrays import Array, like
from precisionlab.arrays.checks import check_matrix, stop_on_overflow
from precisionlab.options import check_count


def blocked(A: Array, blocks: Any) -> Array:
    """View a matrix as M×N equal blocks, with axes (block row, row, block column, column)."""
    if np.shape(blocks) != (2,):
        raise ValueError(f"expected the numbers of block rows and block columns, not {blocks!r}")
    (m, n), (M, N) = A.shape, (check_count("a number of blocks", count) for count in blocks)
    rows, columns = m // max(M, 1), n // max(N, 1)
    if (M * rows, N * columns) != (m, n):
        raise ValueError(f"a {m}×{n} matrix does not split into {M}×{N} equal blocks")
    return A.reshape(M, rows, N, columns)


def second_matrix(B: Array, C: Any) -> Array:
    check_matrix(B)
    with stop_on_overflow("rounding the second matrix"):
        rounded = like(B, C)
    check_matrix(rounded)
    return rounded


def tracy_singh(B: Array, C: Any, blocks_b: Any, blocks_c: Any) -> Array:
    """Return the layout of every Bᵢⱼ ⊗ Cₖₗ, where B and C have so many rows and columns of blocks.

    It is B ⊗ C with its rows and columns permuted. Each entry is one rounded product.

    References
    ----------
    Golub and Van Loan, section 12.3.2.

    Examples
    --------
    >>> print(pl.linalg.tracy_singh(pl.array([[1, 10]]), [[1, 2, 3, 4]], (1, 1), (1, 2)))
    [[ 1  2 10 20  3  4 30 40]]
    """
    C = second_matrix(B, C)
    X, Y = blocked(B, blocks_b), blocked(C, blocks_c)
    with stop_on_overflow("a Tracy-Singh product"):
        products = X[:, None, :, None, :, None, :, None] * Y[None, :, None, :, None, :, None, :]
    return products.reshape(len(B) * len(C), B.shape[1] * C.shape[1])


def khatri_rao(B: Array, C: Any, blocks: Any = None) -> Array:
    """Return the matrix of blocks Bᵢⱼ ⊗ Cᵢⱼ, where both have so many rows and columns of blocks.

    By default the blocks are the columns. With ``blocks=B.shape`` it is the Hadamard product,
    B * C. Each entry is one rounded product.

    References
    ----------
    Golub and Van Loan, section 12.3.3.

    Examples
    --------
    >>> print(pl.linalg.khatri_rao(pl.array([[1, 10]]), [[1, 2], [3, 4]]))
    [[ 1 20]
     [ 3 40]]
    """
    C = second_matrix(B, C)
    if blocks is None and B.shape[1] != C.shape[1]:
        raise ValueError(f"shapes {B.shape} and {C.shape} differ in their numbers of columns")
    X, Y = (blocked(A, (1, B.shape[1]) if blocks is None else blocks) for A in (B, C))
    with stop_on_overflow("a Khatri-Rao product"):
        products = X[:, :, None, :, :, None] * Y[:, None, :, :, None, :]
    return products.reshape(np.prod(products.shape[:3]), np.prod(products.shape[3:]))


def transpose_by_shuffles(A: Array, blocks: Any) -> Array:
    """Return Aᵀ by two passes over vec(A), each a perfect shuffle of contiguous pieces.

    A has so many rows and columns of blocks. The first pass gathers each block, and the second
    transposes the blocks one at a time. Nothing is rounded.

    References
    ----------
    Golub and Van Loan, section 12.3.5.

    Examples
    --------
    >>> print(pl.linalg.transpose_by_shuffles(pl.array([[1], [2], [3], [4]]), (2, 1)))
    [[1 2 3 4]]
    """
    check_matrix(A)
    M, rows, N, columns = blocked(A, blocks).shape
    a = _shuffled(A.ravel("F"), 1, N * columns, M, rows)
    a = _shuffled(a, M, N * columns, rows, 1)
    return a.reshape(A.shape[::-1], order="F")


def _shuffled(a: Array, runs: int, p: int, q: int, piece: int) -> Array:
    """Apply I ⊗ P ⊗ I, where the perfect shuffle P deals p·q pieces into q piles."""
    return a.reshape(runs, p, q, piece).transpose(0, 2, 1, 3).flatten()
