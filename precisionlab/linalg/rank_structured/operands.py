"""Checks of the vectors and generators that stand for a matrix."""

from __future__ import annotations

from typing import Any, TypeAlias

from precisionlab.arrays import Array, array, like, ones
from precisionlab.arrays.checks import check_array, check_finite, stop_on_overflow
from precisionlab.linalg.structured.vectors import check_vector

Borders: TypeAlias = Array | tuple[Array, Any]


def operand(owner: Array, name: str, value: Any, shape: tuple[int, ...]) -> Array:
    """Return a finite copy of the value, which must have this shape, in the owner's arithmetic."""
    with stop_on_overflow(f"rounding {name}"):
        x = like(owner, value)
    if x.shape != shape:
        raise ValueError(f"{name} must have shape {shape}, not {x.shape}")
    check_finite(name, x)
    return x.copy()


def in_one_field(*arrays: Array) -> list[Array]:
    """Return copies that are all complex if any is."""
    if any(x.is_complex for x in arrays):
        return [array(x, x.arithmetic, dtype=complex) for x in arrays]
    return [x.copy() for x in arrays]


def vectors(**named: Any) -> list[Array]:
    """Return vectors of one length and field, in the arithmetic of the first."""
    name, first = next(iter(named.items()))
    check_vector(name, first)
    return in_one_field(*(operand(first, key, x, first.shape) for key, x in named.items()))


def links(owner: Array, name: str, value: Any) -> Array:
    """Return the n - 1 factors between neighbouring rows, which are ones by default."""
    count = max(len(owner) - 1, 0)
    if value is None:
        return ones(count, owner.arithmetic)
    return operand(owner, name, value, (count,))


def generator_pair(**named: Any) -> list[Array]:
    """Return two n×r matrices of one field, in the arithmetic of the first."""
    name, first = next(iter(named.items()))
    check_array(first)
    if first.ndim != 2:
        raise ValueError(f"{name} must be a matrix, not an array of shape {first.shape}")
    return in_one_field(*(operand(first, key, x, first.shape) for key, x in named.items()))


def column_and_row(c_or_cr: Borders, row: str = "first") -> tuple[Array, Array | None]:
    """Return c and r, both complex if either is. If only c is given, r is None."""
    if not isinstance(c_or_cr, tuple):
        check_vector("c", c_or_cr)
        return c_or_cr, None
    if len(c_or_cr) != 2:
        raise ValueError(f"expected c or a pair (c, r), not a tuple of {len(c_or_cr)}")
    c, r = c_or_cr
    check_vector("c", c)
    with stop_on_overflow(f"rounding the {row} row"):
        r = like(c, r)
    if r.shape != c.shape:
        raise ValueError(f"c has shape {c.shape}, but r has shape {r.shape}")
    check_vector("r", r[1:])
    return (array(c, c.arithmetic, dtype=complex) if r.is_complex else c), r
