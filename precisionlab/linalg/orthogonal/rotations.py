"""The plane rotation that the factorizations use."""

from __future__ import annotations

from precisionlab.arrays import Array, like, max_abs, sqrt
from precisionlab.arrays.scaling import exponent_for_squares


def plane_rotation(a: Array, b: Array) -> tuple[Array, Array, Array]:
    """Return c, s and r with [c s; -conj(s) c]·[a; b] = [r; 0], where c is real.

    For real a and b, r ≥ 0 unless b = 0. Then the rotation is the identity.
    """
    if not b:
        return like(a, 1), like(a, 0), a
    if shift := exponent_for_squares(a, b):
        c, s, r = _in_range(a.scalb(-shift), b.scalb(-shift))
        return c, s, r.scalb(shift)
    if not a.arithmetic._format.scales_exactly:  # in fixed point, a small square has few digits
        size = max(max_abs(a), max_abs(b))
        c, s, r = _in_range(a / size, b / size)
        return c, s, r * size
    return _in_range(a, b)


def _in_range(a: Array, b: Array) -> tuple[Array, Array, Array]:
    # The book's 1/sqrt(1 + τ²) rounds upward more often than not for a small τ, and over a long
    # sweep in a short format that bias stretches the vectors.
    if not (a.is_complex or b.is_complex):
        r = sqrt(a * a + b * b)
        return a / r, b / r, r
    size, phase = abs(a), unit_phase(a)
    r = sqrt(size * size + (b.real * b.real + b.imag * b.imag))
    return size / r, phase * (b.conj() / r), phase * r


def unit_phase(z: Array) -> Array:
    """Return z/|z| for a scalar, or 1 for zero."""
    if not z.is_complex or not z:
        return like(z, -1 if z.real < 0 else 1)
    z = z.scalb(-exponent_for_squares(z))  # a subnormal modulus has too few digits to divide by
    if not z.arithmetic._format.scales_exactly:
        z = z / max_abs(z)
    return z / abs(z)
