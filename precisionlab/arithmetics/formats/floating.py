"""Floating-point formats in any base, and fixed point as their special case."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

from precisionlab.arithmetics import operations
from precisionlab.arithmetics.exact import Exact, Scaled, is_negative, power, signum
from precisionlab.arithmetics.flags import OVERFLOW, UNDERFLOW
from precisionlab.arithmetics.formats.base import Format
from precisionlab.arithmetics.operations import STAND_IN_DIGITS
from precisionlab.arithmetics.rounding import Rounding


@dataclass(frozen=True)
class FloatFormat(Format):
    """The numbers ±d0.d1...d(t-1) × base^e with emin <= e <= emax."""

    base: int = 2
    t: int = 53
    emin: int = -999
    emax: int = 999
    subnormals: bool = True
    has_infinity: bool = True
    has_nan: bool = True
    signed_zero: bool = True
    saturates: bool = False
    reserved_codes: int = 0  # significands at emax that encode infinity or NaN instead
    even_by_exponent: bool = False  # with t = 1, P3109 breaks ties on the exponent's code
    guard_digits: int | None = None  # digits that an adder keeps beyond t; None for all
    unbounded: bool = False  # the range is a limit of the implementation, far out of the way

    @property
    def exponent_range(self) -> tuple[int, int] | None:
        return None if self.unbounded else (self.emin, self.emax)

    @cached_property
    def largest(self) -> Scaled:
        significand = power(self.base, self.t) - 1 - self.reserved_codes
        return Scaled(significand, 1, self.base, self.emax - self.t + 1)

    @property
    def min_normal(self) -> Scaled:
        return Scaled(1, 1, self.base, self.emin)

    @property
    def min_subnormal(self) -> Scaled | None:
        return self.smallest if self.subnormals and self.t > 1 else None

    @property
    def smallest(self) -> Scaled:
        return Scaled(1, 1, self.base, self.quantum(self.emin - 1))

    def quantum(self, exponent: int) -> int:
        """Return log_base of the spacing of the numbers whose leading digit has this exponent."""
        if exponent >= self.emin:
            return exponent - self.t + 1
        return self.emin - self.t + 1 if self.subnormals else self.emin

    def round(self, x: Scaled, rounding: Rounding, chance: float) -> tuple[Exact, int]:
        negative = x.numerator < 0
        x = self._within_reach(x).in_base(self.base)
        exponent = x.floor_log()
        quantum = self.quantum(exponent)
        numerator, step = x.ratio(quantum)
        whole, rest = divmod(abs(numerator), step)
        flags = 0
        if rest:
            odd = whole % 2 == 1 and not (self.even_by_exponent and (exponent - self.emin) % 2)
            whole += rounding.moves_away(rest, step, negative, odd, chance)
            flags = UNDERFLOW if exponent < self.emin else 0
        if whole == 0:
            return 0.0 * signum(x), flags
        rounded = Scaled(-whole if negative else whole, 1, self.base, quantum)
        if exponent >= self.emax and abs(rounded) > self.largest:
            return math.inf * signum(x), OVERFLOW
        return rounded, flags

    def _within_reach(self, x: Scaled) -> Scaled:
        """Replace a number far outside the range by a short one that rounds the same way."""
        lowest, highest = self._reach
        size = x.log2_estimate() / math.log2(self.base)
        if lowest - 1 <= size <= highest + 1:
            return x
        return Scaled(int(signum(x)), 1, self.base, lowest if size < lowest else highest)

    @cached_property
    def _reach(self) -> tuple[int, int]:
        return self.emin - self.t - STAND_IN_DIGITS, self.emax + 2

    def next_up(self, x: Exact) -> Exact:
        if isinstance(x, Scaled):
            nudge = Scaled(1, 1, self.base, x.in_base(self.base).floor_log() - self.t - 1)
            above = operations.add(nudge, x)
            assert isinstance(above, Scaled)
            return self.round(above, Rounding.UP, 1.0)[0]
        if x == 0:
            return self.smallest
        return -self.largest if math.isinf(x) and is_negative(x) else x

    def contains(self, other: Format) -> bool:
        return self == other or (
            isinstance(other, FloatFormat)
            and self.base == other.base
            and self.t >= other.t
            and self.largest >= other.largest
            and self.quantum(other.emin - other.t) <= other.emin - other.t + 1
            and self.has_infinity >= other.has_infinity
            and self.has_nan >= other.has_nan
            and self.signed_zero >= other.signed_zero
        )


@dataclass(frozen=True)
class FixedFormat(FloatFormat):
    """Sign and magnitude fixed point: a single binade and the subnormals below it."""

    scales_exactly = False

    @classmethod
    def with_bits(cls, integer: int, fraction: int) -> FixedFormat:
        top = integer - 1
        return cls(
            t=integer + fraction,
            emin=top,
            emax=top,
            has_infinity=False,
            has_nan=False,
            signed_zero=False,
            saturates=True,
        )

    @property
    def min_normal(self) -> Scaled:
        return self.smallest

    @property
    def min_subnormal(self) -> None:
        return None

    def round(self, x: Scaled, rounding: Rounding, chance: float) -> tuple[Exact, int]:
        rounded, flags = super().round(x, rounding, chance)
        return rounded, flags if abs(x) < self.smallest else flags & ~UNDERFLOW
