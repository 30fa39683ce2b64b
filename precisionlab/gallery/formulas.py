"""Matrices from a formula for each entry, formed exactly and rounded once."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import Any

from precisionlab.arithmetics.arithmetic import ArithmeticLike
from precisionlab.arithmetics.backends.reference import build
from precisionlab.arithmetics.exact import from_ratio, to_fraction
from precisionlab.arithmetics.inputs import exact_parts
from precisionlab.arrays import Array
from precisionlab.arrays.array import round_values
from precisionlab.options import check_count

Entry = Callable[[int, int], int | Fraction]


def from_formula(
    n: int, entry: Entry, arithmetic: ArithmeticLike, rows: int | None = None
) -> Array:
    """Return the matrix of entry(i, j), counting from 1."""
    shape = check_count("n", n if rows is None else rows), check_count("n", n)
    values = (entry(i + 1, j + 1) for i in range(shape[0]) for j in range(n))
    return round_values(
        (build((from_ratio(*x.as_integer_ratio()) for x in values), shape),), arithmetic
    )


def from_diagonals(
    n: int, diagonals: dict[int, Callable[[int], int | Fraction]], arithmetic: ArithmeticLike
) -> Array:
    """Return the matrix whose entry (i, i + k) is diagonals[k](i), counting from 1."""
    return from_formula(
        n, lambda i, j: diagonals[j - i](i) if j - i in diagonals else 0, arithmetic
    )


def parameter(name: str, value: Any) -> Fraction:
    """Return the exact value of a number or numeral."""
    parts = [to_fraction(part) for part in exact_parts(value)]
    if len(parts) != 1 or not isinstance(parts[0], Fraction):
        raise ValueError(f"{name} must be real and finite, not {value!r}")
    return parts[0]
