"""exp, log, sin, cos, sinh, cosh, atan2 and powers, before rounding.

`known_value` gives the special cases and the results that are rational. Any other result lies on
no rounding boundary, so that ever tighter `enclosures` of it end by rounding alike (Ziv's method).
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

import gmpy2
import numpy as np
from flint import arb, ctx

from precisionlab.arithmetics.exact import (
    MAX_POWER_BITS,
    Exact,
    Scaled,
    from_float,
    from_ratio,
    is_finite,
    is_nan,
    is_negative,
    magnitude,
    signum,
)
from precisionlab.arithmetics.operations import Operation, is_integer, reciprocal, reduced

_ONE = Scaled(1)
_BEYOND_ANY_RANGE = 10**12  # an exponent; e to this power overflows every format


def known_value(operation: Operation, operands: Sequence[Exact]) -> Exact | None:
    if operation is Operation.POWER:
        return _known_power(*operands)
    if any(map(is_nan, operands)):
        return math.nan
    x = operands[0]
    match operation:
        case Operation.EXP if not isinstance(x, Scaled):
            return from_float(math.exp(x))
        case Operation.LOG if x == _ONE:
            return 0.0
        case Operation.LOG if not isinstance(x, Scaled) or is_negative(x):
            return -math.inf if x == 0.0 else math.nan if is_negative(x) else x
        case Operation.SIN | Operation.COS if not is_finite(x):
            return math.nan
        case Operation.SIN | Operation.COS if x == 0.0:
            return x if operation is Operation.SIN else _ONE
        case Operation.SINH | Operation.COSH if not isinstance(x, Scaled):
            return x if operation is Operation.SINH else from_float(math.cosh(x))
        case Operation.ATAN2 if math.atan2(signum(x), signum(operands[1])) == 0:
            return math.copysign(0.0, signum(x))
    return None


def _is_odd(x: Exact) -> bool:
    if not (isinstance(x, Scaled) and is_integer(x)):
        return False
    x = reduced(x)
    if x.denominator > 1:
        return x.ratio()[0] // x.denominator % 2 == 1
    return x.numerator * pow(x.base, x.exponent, 2) % 2 == 1


def _known_power(x: Exact, y: Exact) -> Exact | None:
    if isinstance(x, Scaled) and isinstance(y, Scaled):
        if x.numerator < 0 and not is_integer(y):
            return math.nan
        size = _rational_power(reduced(abs(x)), y)
        return -size if size is not None and x.numerator < 0 and _is_odd(y) else size
    # IEEE 754's special cases depend only on how |x| compares with 1 and on whether y is odd.
    like_x = signum(x) * (2.0 if magnitude(x) > _ONE else 0.5 if magnitude(x) < _ONE else 1.0)
    like_y = signum(y) * (1.0 if _is_odd(y) else 2.0)
    with np.errstate(all="ignore"):
        return from_float(float(np.power(like_x, like_y)))


def _rational_power(x: Scaled, y: Scaled) -> Exact | None:
    """Return x^y for x > 0, unless it is irrational or far too long to be a member or a tie."""
    if x == _ONE:
        return x
    if abs(y.log2_estimate()) > 64:
        return None
    p, q = map(int, gmpy2.mpq(*y.ratio()).as_integer_ratio())
    if x.exponent % q:
        if abs(x.exponent) * x.base.bit_length() > MAX_POWER_BITS:
            return None
        ratio = gmpy2.mpq(*x.ratio())
        x = Scaled(int(ratio.numerator), int(ratio.denominator), x.base)
    length = (x.numerator * x.denominator).bit_length() - 1
    if length and (q > length or abs(p) * length > q * MAX_POWER_BITS):
        return None
    (top, exact_top), (bottom, exact_bottom) = (
        gmpy2.iroot(part, q) if part > 1 else (1, True) for part in (x.numerator, x.denominator)
    )
    if not (exact_top and exact_bottom):
        return None
    result = Scaled(int(top ** abs(p)), int(bottom ** abs(p)), x.base, x.exponent // q * abs(p))
    return result if p > 0 else reciprocal(result)


def enclosures(
    operation: Operation, operands: Sequence[Exact], bits: int
) -> Iterator[tuple[Exact, Exact]]:
    """Yield ever tighter bounds on the result, starting near `bits` bits."""
    while bits <= MAX_POWER_BITS:
        with ctx.workprec(bits):
            ball = _evaluate(operation, operands)
            bounds = (_value(ball.lower()), _value(ball.upper())) if ball.is_finite() else None
        if bounds:
            yield bounds
        bits *= 2
    raise ValueError(
        f"{operation.name.lower()} of this argument cannot be rounded correctly "
        f"with {MAX_POWER_BITS} bits"
    )


def _evaluate(operation: Operation, operands: Sequence[Exact]) -> Any:
    x = operands[0]
    match operation:
        case Operation.EXP:
            return _clamped(_ball(x)).exp()
        case Operation.LOG:
            return _ball(x).log()
        case Operation.SIN:
            return _ball(x).sin()
        case Operation.COS:
            return _ball(x).cos()
        case Operation.SINH:
            return _clamped(_ball(x)).sinh()
        case Operation.COSH:
            return _clamped(_ball(x)).cosh()
        case Operation.ATAN2 if all(isinstance(value, Scaled) for value in operands):
            return arb.atan2(_ball(x), _ball(operands[1]))
        case Operation.ATAN2:
            eighth_turns = round(math.atan2(signum(x), signum(operands[1])) * 4 / math.pi)
            return arb.pi() * eighth_turns / 4
    size = _clamped(_ball(operands[1]) * abs(_ball(x)).log()).exp()
    return -size if is_negative(x) and _is_odd(operands[1]) else size


def _clamped(x: Any) -> Any:
    """Return a ball whose exponential rounds like that of x, and has an exponent we can hold."""
    if abs(x) > _BEYOND_ANY_RANGE:
        return arb(_BEYOND_ANY_RANGE if x > 0 else -_BEYOND_ANY_RANGE)
    return x if abs(x) < 2 * _BEYOND_ANY_RANGE else arb("nan")


def _ball(x: Exact) -> Any:
    assert isinstance(x, Scaled)
    return arb(x.numerator) / x.denominator * arb(x.base) ** x.exponent


def _value(point: Any) -> Exact:
    significand, exponent = point.man_exp()
    return from_ratio(int(significand), 1, 2, int(exponent))
