"""Sums and products to nearest in any base, with no branch or table, so that loops vectorize.

It works on the codes of `radix`, for t <= 7 and base^(2t+1) <= 2^50. Every integer below is then
exact in binary64, and a quotient that is not a tie is too far from one to be rounded to it. A
result outside the normal range is HARD.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from precisionlab.arithmetics.compiled.primitives import MULTIPLY, inlined
from precisionlab.arithmetics.flags import HARD


class Limits(NamedTuple):
    squares: tuple[float, float, float, float]  # the base to the powers 1, 2, 4 and 8
    t: float
    low: float  # base^(t-1), the least significand
    binade: float  # 2^width, which adds one to the exponent of a code
    least_quantum: float
    largest: float
    zero: float


@inlined
def _unpack(size: float, limits: Limits) -> tuple[float, float]:
    offset = np.floor(size * (1 / limits.binade))
    return size - offset * limits.binade, offset


@inlined
def _pack(significand: float, offset: float, limits: Limits) -> tuple[float, bool]:
    """Round a significand to an integer. Return the code, and whether it is of a normal number."""
    whole = np.rint(significand)
    whole = limits.binade + limits.low if whole == limits.low * limits.squares[0] else whole
    code = offset * limits.binade + whole
    return code, (offset >= 0) & (code <= limits.largest)


@inlined
def _power(exponent: float, limits: Limits) -> float:
    power = 1.0
    for k in range(3, -1, -1):
        fits = exponent >= 1 << k
        power = power * limits.squares[k] if fits else power
        exponent = exponent - (1 << k) if fits else exponent
    return power


@inlined
def _leading_place(x: float, limits: Limits) -> tuple[float, float]:
    """Return the largest power of the base that is at most x, and its exponent."""
    power, exponent = 1.0, 0.0
    for k in range(3, -1, -1):
        higher = power * limits.squares[k]
        power = higher if higher <= x else power
        exponent = exponent + (1 << k) if higher <= x else exponent
    return power, exponent


@inlined
def _product(a: float, b: float, limits: Limits) -> tuple[float, bool]:
    (m, p), (n, q), low = _unpack(abs(a), limits), _unpack(abs(b), limits), limits.low
    x, high = m * n, low * limits.squares[0]
    is_long = x >= low * high
    offset = p + q + limits.least_quantum + (limits.t if is_long else limits.t - 1)
    code, is_normal = _pack(x / (high if is_long else low), offset, limits)
    return math.copysign(code if x else 0.0, a * b), (x == 0) | (is_normal & (x >= low * low))


@inlined
def _sum(a: float, b: float, limits: Limits) -> tuple[float, bool]:
    m, p = _unpack(max(abs(a), abs(b)), limits)
    n, q = _unpack(min(abs(a), abs(b)), limits)
    shift, low = min(p - q, limits.t + 1), limits.low
    n = n if shift == p - q else 0.0  # further down, it cannot move the larger
    x = m * _power(shift, limits) + (n if (a < 0) == (b < 0) else -n)
    power, exponent = _leading_place(x, limits)
    top = x * low if power < low else x
    bottom = power if power < low else np.rint(power * (1 / low))
    code, is_normal = _pack(top / bottom, p - shift + exponent - (limits.t - 1), limits)
    is_usual = ((x == 0) | is_normal) & (abs(a + b) < math.inf)
    return math.copysign(code if x else 0.0, a + b), is_usual


@inlined
def operate(
    operation: int, mode: int, a: float, b: float, c: float, chance: float, limits: Limits
) -> tuple[float, int]:
    value, is_usual = _product(a, b, limits) if operation == MULTIPLY else _sum(a, b, limits)
    return value + limits.zero, 0 if is_usual else HARD
