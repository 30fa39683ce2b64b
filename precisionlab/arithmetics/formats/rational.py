"""The rational numbers, and subsets of them that users define by a rounding function."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, ClassVar

from precisionlab.arithmetics.exact import Exact, Scaled, is_finite, signum
from precisionlab.arithmetics.flags import OVERFLOW, UNDERFLOW
from precisionlab.arithmetics.formats.base import Format
from precisionlab.arithmetics.inputs import exact_parts
from precisionlab.arithmetics.rounding import Rounding


@dataclass(frozen=True)
class Rationals(Format):
    base: ClassVar[int] = 2  # only scalb and logb see it
    t: ClassVar[None] = None

    def round(self, x: Scaled, rounding: Rounding, chance: float) -> tuple[Exact, int]:
        return Scaled(*Fraction(*x.ratio()).as_integer_ratio()), 0


@dataclass(frozen=True)
class CustomFormat(Format):
    """Whatever `function` returns. Zeros, infinities and NaN behave as in IEEE 754."""

    function: Callable[[Fraction], Any]
    base: int = 2
    t: int = 53

    has_infinity = True
    has_nan = True
    signed_zero = True
    scales_exactly = False  # for all we know

    def round(self, x: Scaled, rounding: Rounding, chance: float) -> tuple[Exact, int]:
        (rounded,) = exact_parts(self.function(Fraction(*x.ratio())))
        if isinstance(rounded, Scaled):
            return rounded.in_base(self.base), 0
        if is_finite(rounded):
            return 0.0 * signum(x), UNDERFLOW
        return rounded, OVERFLOW if math.isinf(rounded) else 0
