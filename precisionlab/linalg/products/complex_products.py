"""Complex matrix products from real ones."""

from __future__ import annotations

import operator
from collections.abc import Callable

from precisionlab.arrays import Array, block
from precisionlab.linalg.products.operands import from_parts


def real_blocks(
    A: Array, B: Array, multiply: Callable[[Array, Array], Array] = operator.matmul
) -> Array:
    """Form AB as one real product of twice the size (Golub and Van Loan, section 1.3.9)."""
    if not (A.is_complex or B.is_complex):
        return multiply(A, B)
    C = multiply(block([[A.real, -A.imag], [A.imag, A.real]]), block([[B.real], [B.imag]]))
    return from_parts(C[: len(A)], C[len(A) :])


def three_products(A: Array, B: Array) -> Array:
    """Form AB by the 3M method, which trades the fourth real product for three sums."""
    if not (A.is_complex and B.is_complex):  # then there are at most two products to begin with
        return A @ B
    reals, imaginaries = A.real @ B.real, A.imag @ B.imag
    mixed = (A.real + A.imag) @ (B.real + B.imag)
    return from_parts(reals - imaginaries, mixed - reals - imaginaries)
