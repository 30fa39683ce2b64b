"""Checked operands of the updating methods."""

from __future__ import annotations

from typing import Any

from precisionlab.arrays import Array
from precisionlab.arrays.checks import finite_operand
from precisionlab.options import check_count


def as_rows(owner: Array, values: Any, name: str, length: int) -> Array:
    """Return a vector, or the columns of a matrix, as the rows of a matrix."""
    x = finite_operand(owner, values, name)
    if x.ndim not in (1, 2) or len(x) != length:
        raise ValueError(f"{name} must have length {length}, not shape {x.shape}")
    return x.T if x.ndim == 2 else x[None]


def checked_split(A: Array, p: int) -> int:
    """Return the number of rows of A in its leading block."""
    if check_count("p", p) > len(A):
        raise ValueError(f"p must be at most the number of rows, {len(A)}, not {p}")
    return int(p)
