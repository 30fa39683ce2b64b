"""Pivot searches. Each returns a position in the active submatrix; ties go to the first."""

from __future__ import annotations

from collections.abc import Callable

from precisionlab.arrays import Array, argmax_abs, exceeds


def no_pivot(A: Array) -> tuple[int, int]:
    return 0, 0


def partial_pivot(A: Array) -> tuple[int, int]:
    return argmax_abs(A[:, 0]), 0


def rook_pivot(A: Array) -> tuple[int, int]:
    """Scan columns and rows in turn until an entry is the largest in both."""
    i, j = partial_pivot(A)
    while True:  # each move strictly increases the pivot, so this ends
        if not exceeds(A[i, column := argmax_abs(A[i])], A[i, j]):
            return i, j
        j = column
        if not exceeds(A[row := argmax_abs(A[:, j]), j], A[i, j]):
            return i, j
        i = row


def complete_pivot(A: Array) -> tuple[int, int]:
    """Scan by columns."""
    j, i = divmod(argmax_abs(A.T), len(A))
    return i, j


PIVOT_SEARCHES: dict[str, Callable[[Array], tuple[int, int]]] = {
    "none": no_pivot,
    "partial": partial_pivot,
    "rook": rook_pivot,
    "complete": complete_pivot,
}
