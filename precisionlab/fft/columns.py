"""What the transforms share. Each is written for the columns of a matrix."""

from __future__ import annotations

import operator
from collections.abc import Callable
from fractions import Fraction
from typing import TypeAlias

from precisionlab.arrays import Array
from precisionlab.arrays.checks import check_array, check_finite, stop_on_overflow

Transform: TypeAlias = Callable[[Array], Array]


def along_axis(transform: Transform, x: Array, axis: int) -> Array:
    """Check x, and apply a transform of columns to all of its vectors along an axis."""
    check_array(x)
    if not -x.ndim <= operator.index(axis) < x.ndim:
        raise ValueError(f"an array of shape {x.shape} has no axis {axis}")
    n = x.shape[axis]
    if n == 0:
        raise ValueError(f"a transform needs a point, but axis {axis} of shape {x.shape} is empty")
    check_finite("the input", x)

    vectors = x.swapaxes(0, axis)
    with stop_on_overflow("a transform"):
        Y = transform(vectors.reshape(n, x.size // n))
    result: Array = Y.reshape(vectors.shape).swapaxes(0, axis)
    return result.copy()


def normalized(transform: Transform, X: Array, divisor: int) -> Array:
    """Return transform(X) / divisor, for an integer that may be beyond the arithmetic's range.

    A transform multiplies the 2-norm by about √divisor. Taking that much out beforehand, as a
    power of the base, keeps the sums as far from overflow and underflow as the result.
    """
    base, exponent = X.arithmetic.base, 0
    while base ** (exponent + 1) <= divisor:
        exponent += 1
    early = exponent // 2
    Y = transform(X.scalb(-early))
    if divisor > base**exponent:
        Y = Y / Fraction(divisor, base**exponent)
    return Y.scalb(early - exponent)


def is_power_of_two(n: int) -> bool:
    return n.bit_count() == 1
