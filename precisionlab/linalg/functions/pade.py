"""Diagonal Padé approximants to the exponential, and their degree for any accuracy."""

from __future__ import annotations

import math
from fractions import Fraction

from precisionlab.arrays import Array, ones
from precisionlab.arrays.matrices import identity_like
from precisionlab.arrays.scaling import leading_exponent
from precisionlab.linalg.functions.polynomials import decaying_polynomial, first_powers
from precisionlab.linalg.functions.sizes import ceil_log2, shifted, size
from precisionlab.linalg.systems.solve import solve


def pade_degree(radius: Fraction, tol: Fraction) -> int:
    """Return the least q > 0 with R(A) = exp(A + E) and ‖E‖ ≤ tol·‖A‖, for ‖A‖ ≤ radius ≤ 2.

    The bound is 8·radius^2q·q!²/((2q)!(2q + 1)!), which at radius 1/2 is the book's ε(q, q).
    """
    q, bound = 1, 8 * radius**2 / 12
    while bound > tol:
        q += 1
        bound *= radius**2 / (4 * (4 * q * q - 1))
    return q


def power_exponent(A: Array, degree: int) -> int:
    """Return an e with ‖|A|ᵏ‖ ≤ 2^(ek) for all even k ≥ 2·degree, for a nonzero A.

    Only such powers enter the backward error. For a nonnormal matrix 2^e can be far under ‖A‖,
    and scaling by the norm would square away digits for nothing (Al-Mohy and Higham, 2009).
    """
    arithmetic, exponent = A.arithmetic, leading_exponent(A)
    least = ceil_log2(size(A))
    if least <= 1 or not arithmetic._format.scales_exactly:
        return least
    # Every j ≥ p(p - 1) is a sum of multiples of p and p + 1.
    p = (1 + math.isqrt(1 + 4 * degree)) // 2
    M, v = abs(A.scalb(-exponent)), ones(len(A), arithmetic)
    shift, rates = 0, []
    for k in range(1, 2 * p + 3):
        v = M @ v + (arithmetic.min_normal or 0)  # so that underflow cannot hide a large power
        if not (v != 0).any():
            return 1 if k <= 2 * degree else least
        shift += exponent + leading_exponent(v)
        v = v.scalb(-leading_exponent(v))
        if k % 2 == 0:
            rates.append(-(-ceil_log2(size(v) * Fraction(arithmetic.base) ** shift) // k))
    return min(least, max(max(rates[-2:]), 1))


def pade_even_odd(A: Array, q: int) -> Array:
    """Return D⁻¹N from N = U + AV and D = U - AV, where U and V are polynomials in A²."""
    c = [Fraction(math.comb(q, k), math.perm(2 * q, k)) for k in range(q + 1)]
    powers = first_powers(A @ A, max(math.isqrt(q), 1))
    U, W = decaying_polynomial(c[::2], powers), A @ decaying_polynomial(c[1::2], powers)
    return shifted(2 * solve(U - W, W), 1)


def pade_by_terms(A: Array, q: int) -> Array:
    """Return D⁻¹N term by term. X carries the coefficient, which alone could underflow."""
    N = D = X = identity_like(A)
    for k in range(1, q + 1):
        X = (A @ X if k > 1 else A) * Fraction(q - k + 1, (2 * q - k + 1) * k)
        N, D = N + X, D - X if k % 2 else D + X
    return solve(D, N)
