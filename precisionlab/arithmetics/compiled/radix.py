"""Formats in any base whose products fit a 64-bit integer.

The number ±m × base^q is held as the binary64 integer ±((q - least q)·2^width + m), with m
normalized. These codes are ordered as the numbers are, and zeros, infinities and NaN stand for
themselves, so NumPy compares, negates and classifies them unaided.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from precisionlab.arithmetics.compiled.primitives import (
    ADD,
    DIVIDE,
    DOWN,
    MULTIPLY,
    SQRT,
    STOCHASTIC,
    SUBTRACT,
    inlined,
    moves_away,
)
from precisionlab.arithmetics.flags import HARD, OVERFLOW

_LEAST_TAIL = 2.0**-52
_TAIL_ACCURACY = 2.0**-48


class Limits(NamedTuple):
    powers: NDArray[np.int64]  # of the base, up to 2t + 3
    t: int
    width: int
    least_quantum: int
    subnormal_quantum: int  # the spacing's exponent below the normal range
    guard_digits: int  # negative for all
    largest: float
    positive_overflow: float
    negative_overflow: float
    infinity: float
    zero: float


@inlined
def _unpack(code: float, limits: Limits) -> tuple[int, int]:
    bits = int(abs(code))
    return bits & ((1 << limits.width) - 1), (bits >> limits.width) + limits.least_quantum


@inlined
def _digit_count(n: int, guess: int, limits: Limits) -> int:
    count = guess
    while n >= limits.powers[count]:
        count += 1
    while count > 0 and n < limits.powers[count - 1]:
        count -= 1
    return count


@inlined
def _round(
    rounding: int,
    negative: bool,
    whole: int,
    tail: float,
    quantum: int,
    length: int,
    chance: float,
    limits: Limits,
) -> tuple[float, int]:
    """Round (whole + tail) × base^quantum, where `whole` has about `length` digits.

    The tail lies in [0, 1) and compares truly with 0 and 1/2; unless it is 0, `whole` has at least
    t digits.
    """
    powers, t = limits.powers, limits.t
    length = _digit_count(whole, length, limits)
    target = quantum + length - t
    if target < limits.least_quantum:
        target = limits.subnormal_quantum
    dropped = target - quantum
    if dropped > length:
        tail = (whole + tail) * float(powers[1]) ** float(-dropped)
        whole, tail, dropped = 0, min(max(tail, _LEAST_TAIL), 0.5 - _LEAST_TAIL), 0
    if dropped < 0:
        whole, dropped = whole * powers[-dropped], 0

    step = powers[dropped]
    significand = whole // step
    rest = whole - significand * step
    if rest != 0 or tail != 0:
        excess = (2 * rest - step) + 2 * tail
        if rounding == STOCHASTIC:
            excess = (rest + tail) / step - chance
            if abs(excess) < _TAIL_ACCURACY:
                return math.nan, HARD
        significand += moves_away(rounding, excess, negative, significand % 2 == 1, chance)

    if significand == powers[t]:
        significand, target = powers[t - 1], target + 1
    elif quantum + length - t < limits.least_quantum:
        significand *= powers[target - limits.least_quantum]
        target = limits.least_quantum
    code, flags = float(((target - limits.least_quantum) << limits.width) + significand), 0
    if code > limits.largest:
        code, flags = limits.negative_overflow if negative else limits.positive_overflow, OVERFLOW
    return (-code if negative else code) + limits.zero, flags


@inlined
def _sum(a: float, b: float, limits: Limits) -> tuple[int, float, int, int]:
    """For |a| >= |b|, return |a + b| as whole, tail, quantum and approximate length."""
    (m, p), (n, q) = _unpack(a, limits), _unpack(b, limits)
    t, guard, powers = limits.t, limits.guard_digits, limits.powers
    if 0 <= guard < p - q:
        n, q = n // powers[min(p - q - guard, t)], p - guard
    opposite = (a < 0) != (b < 0)
    if p - q <= t + 2:
        return m * powers[p - q] + (-n if opposite else n), 0.0, q, t + p - q
    tail = max(n * float(powers[1]) ** float(q - p + 1), _LEAST_TAIL)
    return m * powers[1] - opposite, 1 - tail if opposite else tail, p - 1, t + 1


@inlined
def _quotient(a: float, b: float, limits: Limits) -> tuple[int, float, int, int]:
    (m, p), (n, q), t = _unpack(a, limits), _unpack(b, limits), limits.t
    shift = t + _digit_count(n, t, limits) - _digit_count(m, t, limits)
    m *= limits.powers[shift]
    return m // n, m % n / n, p - q - shift, t


@inlined
def _root(a: float, limits: Limits) -> tuple[int, float, int, int]:
    (m, p), t = _unpack(a, limits), limits.t
    shift = 2 * t - 1 - _digit_count(m, t, limits)
    shift += (p - shift) % 2
    m *= limits.powers[shift]
    root = int(math.sqrt(m))
    root += (root + 1) * (root + 1) <= m
    root -= root * root > m
    return root, (m - root * root) / (math.sqrt(m) + root), (p - shift) // 2, t


@inlined
def _special(operation: int, rounding: int, a: float, b: float) -> float:
    """With a zero, infinity or NaN among the operands, the codes themselves give the answer."""
    if operation == ADD:
        return -(-a - b) if rounding == DOWN else a + b
    if operation == MULTIPLY:
        return a * b
    return a / b if operation == DIVIDE else np.sqrt(a)


@inlined
def operate(
    operation: int, mode: int, a: float, b: float, c: float, chance: float, limits: Limits
) -> tuple[float, int]:
    if operation == SUBTRACT:
        operation, b = ADD, -b
    regular = 0 < abs(a) < math.inf and 0 < abs(b) < math.inf
    if not regular or (operation == SQRT and a < 0) or (operation == ADD and a == -b):
        value = _special(operation, mode, a, b)
        if abs(value) == math.inf and limits.infinity != math.inf:
            return math.copysign(limits.infinity, value), OVERFLOW
        return value + limits.zero, 0

    negative = (a < 0) != (b < 0)
    if operation == ADD:
        a, b = (a, b) if abs(a) >= abs(b) else (b, a)
        negative = a < 0
        whole, tail, quantum, length = _sum(a, b, limits)
    elif operation == MULTIPLY:
        (m, p), (n, q) = _unpack(a, limits), _unpack(b, limits)
        whole, tail, quantum, length = m * n, 0.0, p + q, 2 * limits.t - 1
    elif operation == DIVIDE:
        whole, tail, quantum, length = _quotient(a, b, limits)
    else:
        whole, tail, quantum, length = _root(a, limits)
    return _round(mode, negative, whole, tail, quantum, length, chance, limits)
