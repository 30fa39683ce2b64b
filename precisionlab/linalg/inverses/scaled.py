"""Long products, with their exponents kept apart so that no partial result leaves the range."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from precisionlab.arrays import Array, ones, zeros_like
from precisionlab.arrays.checks import stop_on_overflow
from precisionlab.arrays.scaling import leading_exponent, usable_exponents
from precisionlab.failures import Breakdown, Status


class Scaled:
    """The value ``significand × base**exponent``, where the exponent is an unbounded integer."""

    def __init__(self, x: Array, exponent: int = 0) -> None:
        shift = leading_exponent(x)
        self.significand = x.scalb(-shift)
        self.exponent = int(exponent) + shift

    def __bool__(self) -> bool:
        return bool(self.significand.any())

    def __abs__(self) -> Scaled:
        return Scaled(abs(self.significand), self.exponent)

    def __mul__(self, other: Scaled) -> Scaled:
        result = Scaled(self.significand * other.significand, self.exponent + other.exponent)
        if not result and self and other:  # only in fixed point, which is never rescaled
            raise Breakdown(
                f"a product is not zero, but underflows in {self.significand.arithmetic}"
            )
        return result

    def __truediv__(self, other: Scaled) -> Scaled:
        return Scaled(self.significand / other.significand, self.exponent - other.exponent)

    def value(self, name: str, advice: str = "") -> Array:
        """Return the plain value, or raise Breakdown if it overflows or underflows entirely."""
        if not self:
            return zeros_like(self.significand)
        place = f"in {self.significand.arithmetic}{advice}"
        try:
            with stop_on_overflow(name):
                value = self.significand.scalb(self.exponent)
        except Breakdown:
            raise Breakdown(f"{name} overflows {place}", Status.overflow) from None
        # Directed rounding can underflow to the smallest number instead of zero.
        if not value.any() or leading_exponent(value) > self.exponent + 1:
            raise Breakdown(f"{name} is not zero, but underflows {place}", Status.breakdown)
        return value


def product(factors: Iterable[Array], owner: Array, exponent: int = 0) -> Scaled:
    """Return the product of scalars, times base**exponent, in the arithmetic of `owner`."""
    start = Scaled(
        ones((), owner.arithmetic, dtype=complex if owner.is_complex else None), exponent
    )
    for factor in factors:
        start *= Scaled(factor)
    return start


def balanced(x: Array, axis: int | None = None) -> tuple[Array, int]:
    """Bring the largest entry of x, or of each slice along an axis, as near to 1 as is safe.

    Scaling down stops while the product of any two entries is still a normal number. Also returns
    the sum of the exponents taken out.
    """
    emin = x.arithmetic.emin
    if emin is None or not x.size:
        return x, 0
    exponents: Any = x.logb()
    top = exponents.max(axis, keepdims=True)
    bottom = np.where(np.isfinite(exponents), exponents, math.inf).min(axis, keepdims=True)
    shifts = usable_exponents(np.minimum(top, np.maximum(bottom - emin // 2, 0)), x)
    return x.scalb(-shifts), int(shifts.sum())
