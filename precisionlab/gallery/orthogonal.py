"""Classical matrices with orthogonal columns.

Indices count from 1. A parameter may be text, such as "0.1", which is taken exactly.
"""

from __future__ import annotations

from typing import Any

from flint import arb

from precisionlab.arithmetics.arithmetic import ArithmeticLike
from precisionlab.arrays import Array
from precisionlab.gallery.formulas import from_formula
from precisionlab.gallery.irrational import evaluated
from precisionlab.options import check_count


def exchange(n: int, arithmetic: ArithmeticLike = "fp64") -> Array:
    """Return the identity with its columns reversed."""
    return from_formula(n, lambda i, j: int(i + j == n + 1), arithmetic)


def cyclic_shift(n: int, arithmetic: ArithmeticLike = "fp64") -> Array:
    """Return the downshift permutation, on which unshifted and Francis QR steps stall."""
    return from_formula(n, lambda i, j: int((i - j - 1) % n == 0), arithmetic)


def hadamard(n: int, arithmetic: ArithmeticLike = "fp64") -> Array:
    """Return Sylvester's matrix of ±1 with H'H = nI, for n a power of 2."""
    if check_count("n", n) & (n - 1):
        raise ValueError(f"n must be a power of 2, not {n}")
    return from_formula(n, lambda i, j: 1 - 2 * (((i - 1) & (j - 1)).bit_count() % 2), arithmetic)


def helmert(n: int, arithmetic: ArithmeticLike = "fp64") -> Array:
    """Return Helmert's orthogonal matrix, whose first row is constant."""

    def entry(i: int, j: int) -> Any:
        if i == 1:
            return arb(n).rsqrt()
        return (1 - i if j == i else int(j < i)) * arb(i * (i - 1)).rsqrt()

    return evaluated((check_count("n", n), n), entry, arithmetic)


def sine(n: int, arithmetic: ArithmeticLike = "fp64") -> Array:
    """Return √(2/(n+1))·sin(ijπ/(n+1)): the eigenvectors of the second-difference matrix."""

    def entry(i: int, j: int) -> Any:
        return (arb(2) / (n + 1)).sqrt() * (arb(i * j) / (n + 1)).sin_pi()

    return evaluated((check_count("n", n), n), entry, arithmetic)
