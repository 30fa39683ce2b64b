"""A Hermitian tridiagonal matrix, held as its diagonal d and its subdiagonal e."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import numpy as np

from precisionlab.arrays import Array, all_finite, array, block, like, max_abs, zeros_like
from precisionlab.arrays.checks import check_array, check_finite, stop_on_overflow
from precisionlab.arrays.scaling import leading_exponent
from precisionlab.failures import Breakdown
from precisionlab.linalg.eigen.results import Eigensystem
from precisionlab.linalg.orthogonal.number_formats import check_floating
from precisionlab.linalg.orthogonal.rotations import unit_phase


def real_operand(name: str, owner: Array, x: Any, ndim: int | None) -> Array:
    """Return x in the arithmetic of `owner`, checked to be real, finite and of that many axes."""
    check_array(owner)
    with stop_on_overflow(f"rounding {name}"):
        value = like(owner, x)
    if ndim is not None and value.ndim != ndim:
        kind = "a vector" if ndim else "a number"
        raise ValueError(f"{name} must be {kind}, not an array of shape {value.shape}")
    check_finite(name, value)
    if value.is_complex and (value.imag != 0).any():
        raise ValueError(f"{name} must be real")
    return value.real


def checked_diagonals(d: Array, e: Any) -> tuple[Array, Array]:
    """Return a real diagonal and a subdiagonal that fits it."""
    d = real_operand("d", d, d, 1)
    with stop_on_overflow("rounding e"):
        e = like(d, e)
    if e.shape != d[1:].shape:
        raise ValueError(f"e must have shape {d[1:].shape}, one shorter than d, not {e.shape}")
    check_finite("e", e)
    return d, e


def real_diagonals(d: Array, e: Any) -> tuple[Array, Array]:
    d, e = checked_diagonals(d, e)
    return d, real_operand("e", d, e, 1)


def check_rounds(x: Array) -> None:
    check_floating(x)
    if not x.arithmetic.u:
        raise ValueError("the iteration needs an arithmetic that rounds, not exact")


def dense(d: Array, e: Array) -> Array:
    i = np.arange(len(d))
    T = zeros_like(e, shape=(len(d), len(d)))
    T[i, i], T[i[1:], i[:-1]], T[i[:-1], i[1:]] = d, e, e.conj()
    return T


def vector(scalars: list[Array], owner: Array) -> Array:
    """Gather scalars, perhaps none, into a vector that is complex if `owner` is."""
    return array(scalars, owner.arithmetic, dtype=complex if owner.is_complex else None)


def largest_entry(d: Array, e: Array) -> Array:
    """Return max|tᵢⱼ|, which lies between ‖T‖₂/3 and ‖T‖₂ for a real T."""
    return max_abs(block([d, e]))


def gershgorin_radii(e: Array) -> Array:
    zero = zeros_like(e, shape=1)
    return block([abs(e), zero]) + block([zero, abs(e)])


def scaled(d: Array, e: Array) -> tuple[Array, Array, int]:
    """Return T/base^k, whose largest entry is near 1, and k."""
    exponent = leading_exponent(largest_entry(d, e))
    return d.scalb(-exponent), e.scalb(-exponent), exponent


def negligible(d: Array, e: Array) -> Array:
    """Return u²‖T‖ for a scaled T, or as much of u‖T‖ as keeps its reciprocal in range."""
    a = d.arithmetic
    lowest = (a.min_normal or Fraction(0)) * a.base**2
    return largest_entry(d, e) * min(a.u, max(a.u**2, lowest)) or like(d, a.u)


def without_phases(e: Array) -> tuple[Array, Array]:
    """Return |e| and the diagonal of the unitary D for which Dᴴ·T·D has that subdiagonal."""
    phases = [like(e, 1)]
    for entry in e:
        # Normalizing each product keeps the moduli from drifting away from 1.
        phases.append(unit_phase(phases[-1] * unit_phase(entry)))
    return abs(e), vector(phases, e)


def finished(values: Array, V: Array) -> Eigensystem:
    """Refuse a result that a format with too little range has spoiled."""
    if not (all_finite(values) and all_finite(V)):
        raise Breakdown(f"{values.arithmetic} has too little range for this eigenproblem")
    return Eigensystem(values, V)


def precision_bits(x: Array) -> int:
    return int(1 / x.arithmetic.u).bit_length()
