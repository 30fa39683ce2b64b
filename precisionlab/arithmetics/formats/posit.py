"""Posits, after the Standard for Posit Arithmetic (2022), with any exponent size."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import ClassVar

from precisionlab.arithmetics.exact import Exact, Scaled, signum
from precisionlab.arithmetics.flags import OVERFLOW, UNDERFLOW
from precisionlab.arithmetics.formats.base import Format
from precisionlab.arithmetics.rounding import Rounding


@dataclass(frozen=True)
class PositFormat(Format):
    """Rounds the bit string to nearest, ties to even, and never to zero. NaR is NaN."""

    bits: int
    es: int

    base: ClassVar[int] = 2
    has_nan = True
    saturates = True
    exponents_for_squares = (0, 0)  # anywhere else, squares have fewer digits

    @property
    def t(self) -> int:
        """The precision next to 1, where it is greatest."""
        return max(1, self.bits - 2 - self.es)

    @property
    def exponent_range(self) -> tuple[int, int]:
        emax = (self.bits - 2) << self.es
        return -emax, emax

    @property
    def largest(self) -> Scaled:
        return Scaled(1, 1, 2, self.exponent_range[1])

    @property
    def min_normal(self) -> Scaled:
        return Scaled(1, 1, 2, self.exponent_range[0])

    def round(self, x: Scaled, rounding: Rounding, chance: float) -> tuple[Exact, int]:
        if abs(x) > self.largest:
            return math.inf * signum(x), OVERFLOW
        tiny = abs(x) < self.min_normal
        magnitude = self.min_normal if tiny else self._value(self._code(abs(x)))
        return -magnitude if x.numerator < 0 else magnitude, UNDERFLOW if tiny else 0

    def _code(self, magnitude: Scaled) -> int:
        """Write regime, exponent and fraction in full, then round to bits - 1 places."""
        magnitude = magnitude.in_base(2)
        scale = magnitude.floor_log()
        regime, exponent = divmod(scale, 1 << self.es)
        head, width = ((4 << regime) - 2, regime + 2) if regime >= 0 else (1, 1 - regime)
        numerator, denominator = magnitude.ratio(scale)
        string = ((head << self.es) + exponent - 1) * denominator + numerator
        step = denominator << width + self.es
        code, rest = divmod(string << self.bits - 1, step)
        return code + Rounding.NEAREST.moves_away(rest, step, False, code % 2 == 1, 1.0)

    def _value(self, code: int) -> Scaled:
        string = format(code, f"0{self.bits - 1}b")
        run = len(string) - len(string.lstrip(string[0]))
        regime = run - 1 if string[0] == "1" else -run
        rest = string[run + 1 :].ljust(self.es, "0")
        exponent, fraction = rest[: self.es], rest[self.es :]
        scale = (regime << self.es) + int("0" + exponent, 2)
        return Scaled(int("1" + fraction, 2), 1, 2, scale - len(fraction))

    def next_up(self, x: Exact) -> Exact:
        if not isinstance(x, Scaled):
            return self.min_normal if x == 0 else x
        if x.numerator < 0:
            return 0.0 if -x == self.min_normal else -self._value(self._code(-x) - 1)
        return math.inf if x == self.largest else self._value(self._code(x) + 1)
