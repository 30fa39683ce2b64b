"""Checking two matrices that are to be compared."""

from __future__ import annotations

from typing import Any

from precisionlab.arrays import Array
from precisionlab.arrays.checks import check_matrix
from precisionlab.linalg.least_squares.updating.operands import in_one_field, operand


def checked_pair(A: Array, B: Any, *axes: int) -> list[Array]:
    """Return copies of A and B in one arithmetic and field, if they agree along these axes."""
    check_matrix(A)
    B = operand(A, B, "B")
    check_matrix(B)
    for axis in axes:
        if A.shape[axis] != B.shape[axis]:
            lines = ("rows", "columns")[axis]
            raise ValueError(
                f"A and B need as many {lines}, but have shapes {A.shape} and {B.shape}"
            )
    return in_one_field(A, B)
