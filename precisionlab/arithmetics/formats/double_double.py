"""Double-double: a number is the unevaluated sum of two binary64 numbers.

Sum, product and quotient are AccurateDWPlusDW, DWTimesDW3 and DWDivDW2 of Joldes, Muller and
Popescu, ACM Trans. Math. Software 44 (2017); the square root is one Newton step from the leading
part's. Anything else is the exact result, converted.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar, TypeAlias

from precisionlab.arithmetics import operations
from precisionlab.arithmetics.exact import Exact, Scaled, from_float
from precisionlab.arithmetics.flags import OVERFLOW, UNDERFLOW
from precisionlab.arithmetics.formats.base import Format
from precisionlab.arithmetics.operations import Operation
from precisionlab.arithmetics.rounding import Rounding

Pair: TypeAlias = tuple[float, float]


def _fma(a: float, b: float, c: float) -> float:
    return float(operations.add(operations.multiply(from_float(a), from_float(b)), from_float(c)))


def _fast_two_sum(a: float, b: float) -> Pair:
    total = a + b
    return total, b - (total - a)


def _two_sum(a: float, b: float) -> Pair:
    return _fast_two_sum(a, b) if abs(a) >= abs(b) else _fast_two_sum(b, a)


def _two_product(a: float, b: float) -> Pair:
    return a * b, _fma(a, b, -(a * b))


def _add(x: Pair, y: Pair) -> Pair:
    high, high_error = _two_sum(x[0], y[0])
    low, low_error = _two_sum(x[1], y[1])
    high, low = _fast_two_sum(high, high_error + low)
    return _fast_two_sum(high, low_error + low)


def _multiply(x: Pair, y: Pair) -> Pair:
    high, error = _two_product(x[0], y[0])
    return _fast_two_sum(high, error + _fma(x[1], y[0], _fma(x[0], y[1], x[1] * y[1])))


def _divide(x: Pair, y: Pair) -> Pair:
    quotient = x[0] / y[0]
    high, error = _two_product(y[0], quotient)
    high, low = _fast_two_sum(high, y[1] * quotient)
    high, low = _fast_two_sum(high, low + error)
    return _fast_two_sum(quotient, ((x[0] - high) + (x[1] - low)) / y[0])


def _sqrt(x: Pair) -> Pair:
    root = math.sqrt(x[0]) if x[0] > 0 else math.nan
    return _fast_two_sum(root, (x[1] + _fma(-root, root, x[0])) / (2 * root))


_ALGORITHMS: dict[Operation, Callable[..., Pair]] = {
    Operation.ADD: _add,
    Operation.MULTIPLY: _multiply,
    Operation.DIVIDE: _divide,
    Operation.SQRT: _sqrt,
}


def _split(x: Exact) -> Pair:
    high = float(x)
    if high == 0 or math.isinf(high):
        return high, 0.0
    return high, float(operations.add(x, from_float(-high)))


def _join(pair: Pair) -> Exact:
    return operations.add(from_float(pair[0]), from_float(pair[1])) if pair[0] else pair[0]


@dataclass(frozen=True)
class DoubleDouble(Format):
    """A value x is held as high = fl(x) and low = fl(x - high)."""

    base: ClassVar[int] = 2
    t: ClassVar[int] = 106
    has_infinity = True
    has_nan = True
    signed_zero = True

    @property
    def exponent_range(self) -> tuple[int, int]:
        return -969, 1023  # below this the low part is subnormal

    @property
    def largest(self) -> Scaled:
        return Scaled(((2**53 - 1) << 54) + 2**53 - 1, 1, 2, 917)

    @property
    def min_normal(self) -> Scaled:
        return Scaled(1, 1, 2, -969)

    @property
    def min_subnormal(self) -> Scaled:
        return Scaled(1, 1, 2, -1074)

    def round(self, x: Scaled, rounding: Rounding, chance: float) -> tuple[Exact, int]:
        rounded = _join(_split(x))
        if math.isinf(float(rounded)):
            return float(rounded), OVERFLOW
        return rounded, UNDERFLOW if abs(x) < self.min_normal and rounded != x else 0

    def model(self, operation: Operation, operands: Sequence[Exact]) -> Exact | None:
        if operation not in _ALGORITHMS or not all(isinstance(x, Scaled) for x in operands):
            return None
        pairs = [_split(x) for x in operands]
        if not all(0 < abs(high) < math.inf for high, _ in pairs):
            return None
        high, low = _ALGORITHMS[operation](*pairs)
        # Outside the normal range the exact result, converted, decides the value and the flags.
        return _join((high, low)) if 2.0**-969 <= abs(high) < math.inf else None
