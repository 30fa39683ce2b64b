"""The conventional matrix product, with its loops arranged in different ways."""

from __future__ import annotations

import itertools

from precisionlab.arrays import Array, tril
from precisionlab.linalg.products.operands import blocks, zero_product

# The loops that each method runs, outermost first. What remains is one vector or matrix operation.
LOOPS = {
    **{"".join(order): "".join(order[:2]) for order in itertools.permutations("ijk")},
    "dot": "ij",
    "saxpy": "jk",
    "outer": "k",
}
BLOCK_LOOPS = {"blocked": "ijk", "block-outer": "ij"}


def looped(A: Array, B: Array, loops: str, steps: tuple[int, ...] = (1, 1, 1)) -> Array:
    """Run C[i, j] += A[i, k] B[k, j] under the named loops, whose steps are for i, k and j."""
    C = zero_product(A, B)
    ranges = {
        name: blocks(length, step if name in loops else None)
        for name, length, step in zip("ikj", (*A.shape, B.shape[1]), steps, strict=True)
    }
    order = [*loops, *(name for name in "ijk" if name not in loops)]
    for indices in itertools.product(*(ranges[name] for name in order)):
        i, j, k = (indices[order.index(name)] for name in "ijk")
        C[i, j].add_product(A[i, k], B[k, j])
    return C


def cannon(A: Array, B: Array, steps: tuple[int, ...]) -> Array:
    """Give each block of C its terms in the order in which Cannon's torus delivers them."""
    C = zero_product(A, B)
    rows, inner, columns = map(blocks, (*A.shape, B.shape[1]), steps)
    for shift in range(len(inner)):
        for (row, i), (column, j) in itertools.product(enumerate(rows), enumerate(columns)):
            k = inner[(row + column - shift) % len(inner)]
            C[i, j].add_product(A[i, k], B[k, j])
    return C


def upper_triangular(A: Array, B: Array) -> Array:
    """Multiply upper triangular matrices without touching their zeros."""
    n = len(A)
    if any(X.shape != (n, n) or (tril(X, -1) != 0).any() for X in (A, B)):
        raise ValueError("method 'triangular' needs two square upper triangular matrices")
    C = zero_product(A, B)
    for i in range(n):
        for j in range(i, n):
            C[i, j] = A[i, i : j + 1] @ B[i : j + 1, j]
    return C
