"""Binary formats with t <= 53, held in binary64.

An operation yields its binary64 result and that result's own error, the tail. Rounding looks at
both, so the exact result is rounded once. Nothing branches on the data, so the loops vectorize.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from precisionlab.arithmetics.compiled.primitives import (
    ADD,
    CONVERT,
    DIVIDE,
    DOWN,
    FMA,
    MULTIPLY,
    NEAREST_ZERO,
    ROUNDING_MASK,
    SQRT,
    STOCHASTIC,
    SUBTRACT,
    UNCHECKED,
    UP,
    bits_of,
    fma,
    from_bits,
    inlined,
    moves_away,
    two_sum,
)
from precisionlab.arithmetics.flags import HARD, OVERFLOW

SHORT = 16  # to nearest with t <= 51, subnormals and signed zeros: one addition rounds
STICKY = 128  # with SHORT, for t > 25, where rounding the binary64 result again can go wrong
WIDE = 32  # results can leave the window below

# Between these, tails and spacings are normal binary64 numbers. Results outside are HARD.
WINDOW_EXPONENT = 900
_TINY = 2.0**-WINDOW_EXPONENT
_HUGE = 2.0**WINDOW_EXPONENT

_EXPONENT_FIELD = 0x7FF << 52
_TAIL_ACCURACY = 2.0**-49  # of the tail of a quotient, root or fma, relative to that tail


class Limits(NamedTuple):
    step_ratio: float  # the spacing of the numbers in [1, 2)
    min_normal: float
    subnormal_step: float
    largest: float
    positive_overflow: float  # magnitudes that results beyond the range take
    negative_overflow: float
    infinity: float  # the magnitude that an exact infinity takes
    loses_infinity: bool
    zero: float  # adding -0 keeps the sign of a zero; adding +0 drops it
    even_exponent_mask: int  # see FloatFormat.even_by_exponent


@inlined
def _binade(x: float) -> float:
    return from_bits(bits_of(x) & _EXPONENT_FIELD)


@inlined
def _round_short(x: float, limits: Limits) -> float:
    """Adding a number whose last place is the spacing makes the hardware round for us."""
    shifter = max(_binade(x), limits.min_normal) * (limits.step_ratio * (1.5 * 2.0**52))
    return (x + shifter) - shifter


@inlined
def _round_to_odd(head: float, tail: float) -> float:
    """Fold the tail into the last bit, which is then as good as the whole for t <= 51."""
    inexact = 1 if tail != 0 else 0
    inward = inexact & ((bits_of(head) ^ bits_of(tail)) >> 63)
    return from_bits((bits_of(head) - inward) | inexact)


@inlined
def _round_with_tail(
    rounding: int, head: float, tail: float, slack: float, chance: float, limits: Limits
) -> tuple[float, bool]:
    """Round |head + tail|, and say if an error of `slack` in the tail could change the answer."""
    magnitude, negative = abs(head), head < 0
    tail = -tail if negative else tail
    not_above = from_bits(bits_of(magnitude) - (1 if tail < 0 else 0))
    step = _binade(not_above) * limits.step_ratio
    step = limits.subnormal_step if not_above < limits.min_normal else step
    steps = np.floor(not_above * from_bits((2046 << 52) - bits_of(step)))
    lower = steps * step
    rest = magnitude - lower

    threshold = chance if rounding == STOCHASTIC else 0.5
    excess = (rest - threshold * step) + tail
    odd = np.floor(0.5 * steps) != 0.5 * steps
    odd &= (bits_of(step) ^ bits_of(limits.min_normal)) & limits.even_exponent_mask == 0
    away = ((rest != 0) | (tail != 0)) & moves_away(rounding, excess, negative, odd, chance)

    uses_excess = rounding <= NEAREST_ZERO or rounding == STOCHASTIC
    doubtful = (abs(tail) < slack) | (uses_excess & (abs(excess) < slack))
    return lower + step if away else lower, doubtful


@inlined
def _outside_window(x: float, nonzero: bool) -> bool:
    return (abs(x) > _HUGE) | ((abs(x) < _TINY) & nonzero)


@inlined
def _fma_tail(a: float, b: float, c: float, head: float) -> float:
    """Boldo and Muller's error of an fma (IEEE Trans. Comput. 60, 2011), rounded."""
    product = a * b
    low_sum, low_error = two_sum(c, fma(a, b, -product))
    high_sum, high_error = two_sum(product, low_sum)
    return ((high_sum - head) + high_error) + low_error


@inlined
def _hypot(a: float, b: float) -> tuple[float, float]:
    total, error = two_sum(a * a, b * b)
    root = math.sqrt(total)
    residual = fma(-root, root, total) + (error + (fma(a, a, -(a * a)) + fma(b, b, -(b * b))))
    return two_sum(root, residual / (2 * root))


@inlined
def _unrounded(
    operation: int, rounding: int, a: float, b: float, c: float
) -> tuple[float, float, float, bool]:
    """Return head, tail, a bound on the tail's error, and whether they left the window."""
    if operation == CONVERT:
        return a, 0.0, 0.0, _outside_window(a, a != 0)
    if operation == ADD or operation == SUBTRACT:
        b = -b if operation == SUBTRACT else b
        head, tail = two_sum(a, b)
        if rounding == DOWN:
            head = -(-a - b)  # an exact cancellation gives -0
        return head, tail, 0.0, _outside_window(head, head != 0)
    if operation == MULTIPLY:
        head = a * b
        return head, fma(a, b, -head), 0.0, _outside_window(head, (a != 0) & (b != 0))
    if operation == DIVIDE:
        head = a / b
        tail = fma(-head, b, a) / b if abs(b) < math.inf else 0.0
        outside = _outside_window(head, a != 0) | _outside_window(a, a != 0)
    elif operation == SQRT:
        head = np.sqrt(a)
        tail = fma(-head, head, a) / (2 * head) if a != 0 else 0.0
        outside = _outside_window(a, a != 0)
    elif operation == FMA:
        head = -fma(-a, b, -c) if rounding == DOWN else fma(a, b, c)
        tail = _fma_tail(a, b, c, head)
        outside = _outside_window(head, head != 0) | _outside_window(a * b, (a != 0) & (b != 0))
    else:
        if (a == 0) | (b == 0):
            return abs(a + b), 0.0, 0.0, _outside_window(a + b, a + b != 0)
        head, tail = _hypot(a, b)
        outside = _outside_window(a * a, True) | _outside_window(b * b, True)
        return head, tail, head * 2.0**-98, outside
    return head, tail, abs(tail) * _TAIL_ACCURACY, outside


@inlined
def operate(
    operation: int, mode: int, a: float, b: float, c: float, chance: float, limits: Limits
) -> tuple[float, int]:
    rounding = mode & ROUNDING_MASK
    head, tail, slack, outside = _unrounded(operation, rounding, a, b, c)
    magnitude, zero = abs(head), -0.0 if mode & SHORT else limits.zero
    if mode & SHORT and operation <= FMA:
        sticky = _round_to_odd(head, tail) if mode & STICKY or operation == FMA else head
        rounded, hard = abs(_round_short(sticky, limits)), False
    else:
        rounded, hard = _round_with_tail(rounding, head, tail, slack, chance, limits)
    if mode & WIDE or operation == CONVERT or operation > FMA:
        hard |= outside
    if mode & UNCHECKED:
        return math.copysign(rounded, head) + zero, HARD if hard else 0

    # An infinite or NaN head has made `rounded` NaN.
    beyond, infinite = rounded > limits.largest, magnitude == math.inf
    directed = rounding == UP or rounding == DOWN
    ceiling = limits.negative_overflow if directed & (head < 0) else limits.positive_overflow
    rounded = ceiling if beyond else rounded
    rounded = limits.infinity if infinite else rounded
    overflow = beyond | (infinite & limits.loses_infinity)
    if hard:
        return math.nan, HARD
    return math.copysign(rounded, head) + zero, OVERFLOW if overflow else 0
