"""Small tools for the operands of sums and products."""

from __future__ import annotations

from precisionlab.arrays import Array, zeros


def blocks(length: int, size: int | None) -> list[slice]:
    """Cut a range into blocks of one size, and a shorter last one. None leaves it whole."""
    if size is None:
        return [slice(None)]
    return [slice(start, start + size) for start in range(0, length, size)]


def zero_product(A: Array, B: Array) -> Array:
    """Return zeros of the shape and field of AB."""
    dtype = complex if A.is_complex or B.is_complex else None
    return zeros(A.shape[:-1] + B.shape[1:], A.arithmetic, dtype=dtype)


def copy_to_update(y: Array, *factors: Array) -> Array:
    """Return a copy of y that can hold a product of the factors."""
    if any(factor.is_complex for factor in factors):
        return from_parts(y.real, y.imag)
    return y.copy()


def from_parts(real: Array, imaginary: Array) -> Array:
    """Return real + i·imaginary, with no arithmetic."""
    z = zeros(real.shape, real.arithmetic, dtype=complex)
    z.real[...], z.imag[...] = real, imaginary
    return z
