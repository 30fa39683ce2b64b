"""Certified eigenvalues, as the roots of the exact characteristic polynomial.

FLINT splits off repeated roots exactly and encloses the rest, so a defective matrix is no harder
than any other.
"""

from __future__ import annotations

from fractions import Fraction
from typing import Any, NamedTuple

from flint import acb, acb_mat, acb_poly, ctx, fmpz_poly

from precisionlab.arrays.rational import RationalMatrix
from precisionlab.measure.certified import to_flint


class Root(NamedTuple):
    real: Fraction
    imag: Fraction
    is_exact: bool


class Spectrum:
    def __init__(self, A: RationalMatrix):
        self._scale = A.scale
        real, imaginary = _characteristic_parts(A)
        # The real factor holds the real roots and the conjugate pairs.
        self._paired = real.gcd(imaginary)
        self._lone = real // self._paired, imaginary // self._paired
        self._parts = real, imaginary

    def roots(self, bits: int) -> list[Root]:
        """Return each eigenvalue, as often as it is repeated, to a relative 2^-bits."""
        with ctx.workprec(bits + 8):
            balls = _with_repeats(self._paired) + self._lone_roots(bits + 8)
            return sorted(self._root(ball) for ball in balls)

    def _lone_roots(self, bits: int) -> list[Any]:
        """a² + b² has the roots of a + ib and their conjugates, at which a + ib is not zero."""
        a, b = self._lone
        while True:  # it ends, as narrower balls exclude each of the conjugates
            with ctx.workprec(bits):
                p = acb_poly(a) + acb_poly(b) * acb(0, 1)
                balls = [z for z in _with_repeats(a * a + b * b) if p(z).contains(0)]
            if len(balls) == a.degree():
                return balls
            bits *= 2

    def _root(self, ball: Any) -> Root:
        # A rational eigenvalue of an integer matrix is an integer.
        x, y = ball.real.unique_fmpz(), ball.imag.unique_fmpz()
        if x is not None and y is not None and self._vanishes_at(x, y):
            return Root(int(x) * self._scale, int(y) * self._scale, True)
        return Root(_midpoint(ball.real) * self._scale, _midpoint(ball.imag) * self._scale, False)

    def _vanishes_at(self, x: Any, y: Any) -> bool:
        a, b = self._parts
        real = imaginary = 0
        for k in range(a.degree(), -1, -1):
            real, imaginary = real * x - imaginary * y + a[k], real * y + imaginary * x + b[k]
        return not (real or imaginary)


def _characteristic_parts(A: RationalMatrix) -> tuple[Any, Any]:
    """Return the real and imaginary parts of det(zI - N), where N holds the integers of A."""
    if not A.is_complex or not A.parts[1].any():
        return to_flint(A.parts[0]).charpoly(), fmpz_poly()
    n = A.shape[0]
    bits = n * (max(int(abs(part).max()).bit_length() for part in A.parts) + n.bit_length()) + 64
    while True:  # it ends, as the coefficients are integers
        with ctx.workprec(bits):
            N = acb_mat(to_flint(A.parts[0])) + acb_mat(to_flint(A.parts[1])) * acb(0, 1)
            balls = N.charpoly().coeffs()
        parts = [z.real.unique_fmpz() for z in balls], [z.imag.unique_fmpz() for z in balls]
        if not any(x is None for part in parts for x in part):
            return fmpz_poly(parts[0]), fmpz_poly(parts[1])
        bits *= 2


def _with_repeats(polynomial: Any) -> list[Any]:
    return [root for root, repeats in polynomial.complex_roots() for _ in range(repeats)]


def _midpoint(ball: Any) -> Fraction:
    significand, exponent = ball.mid().man_exp()
    return int(significand) * Fraction(2) ** int(exponent)
