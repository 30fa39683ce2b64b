"""Checking two matrices that are to be compared."""

from __future__ import annotations

from typing import Any

from precisionlab.arrays import Array
from precisionlab.arrays.checks import check_matrix, finite_operand
from precisionlab.arrays.matrices import working_copies


def checked_pair(A: Array, B: Any, *axes: int) -> list[Array]:
    """Return copies of A and B in one arithmetic and field, if they agree along these axes."""
    check_matrix(A)
    B = finite_operand(A, B, "B")
    check_matrix(B)
    for axis in axes:
        if A.shape[axis] != B.shape[axis]:
            lines = ("rows", "columns")[axis]
            raise ValueError(
                f"A and B need as many {lines}, but have shapes {A.shape} and {B.shape}"
            )
    return working_copies(A, B)
