"""Checked operands of the updating methods."""

from __future__ import annotations

from typing import Any

from precisionlab.arrays import Array, array, like
from precisionlab.arrays.checks import check_finite, stop_on_overflow
from precisionlab.options import check_count


def operand(owner: Array, values: Any, name: str) -> Array:
    """Return finite values in the arithmetic of `owner`."""
    with stop_on_overflow(f"rounding {name}"):
        x = like(owner, values)
    check_finite(name, x)
    return x


def as_rows(owner: Array, values: Any, name: str, length: int) -> Array:
    """Return a vector, or the columns of a matrix, as the rows of a matrix."""
    x = operand(owner, values, name)
    if x.ndim not in (1, 2) or len(x) != length:
        raise ValueError(f"{name} must have length {length}, not shape {x.shape}")
    return x.T if x.ndim == 2 else x[None]


def in_one_field(*arrays: Array) -> list[Array]:
    """Return copies to work on, which are all complex if one is."""
    owner, is_complex = arrays[0], any(x.is_complex for x in arrays)
    alike = [like(owner, x) for x in arrays]
    return [array(x, owner.arithmetic, dtype=complex) if is_complex else x.copy() for x in alike]


def checked_split(A: Array, p: int) -> int:
    """Return the number of rows of A in its leading block."""
    if check_count("p", p) > len(A):
        raise ValueError(f"p must be at most the number of rows, {len(A)}, not {p}")
    return int(p)
