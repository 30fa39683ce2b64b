"""The compiled back ends for binary formats, which store the numbers themselves."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from precisionlab.arithmetics.backends.entry_points import compiled
from precisionlab.arithmetics.backends.machine import MachineBackend
from precisionlab.arithmetics.backends.reference import Data, Values
from precisionlab.arithmetics.backends.splitting import nearest_operation
from precisionlab.arithmetics.exact import Exact, from_float
from precisionlab.arithmetics.formats.floating import FloatFormat
from precisionlab.arithmetics.formats.named import NAMED
from precisionlab.arithmetics.operations import Operation
from precisionlab.arithmetics.rounding import Rounding
from precisionlab.arithmetics.rule import Rule
from precisionlab.arithmetics.stream import Draws


class BinaryBackend(MachineBackend):
    """Any binary format that binary64 contains."""

    family = "binary"
    operations = frozenset(op for op in Operation if op <= Operation.HYPOT)
    stores_values = True

    @classmethod
    def serves(cls, rule: Rule) -> bool:
        format = rule.format
        return (
            isinstance(format, FloatFormat)
            and NAMED["fp64"].contains(format)
            and format.emin < 800
            and format.emax > -800
            and rule.guard_digits is None
        )

    def encode(self, x: Exact) -> float:
        return float(x)

    def decode(self, stored: float) -> Exact:
        return from_float(stored)

    @cached_property
    def is_wide(self) -> bool:
        """Whether products and quotients can come near the ends of binary64's range."""
        return max(self.format.emax, self.format.t - self.format.emin) > 400

    @cached_property
    def accumulation_modes(self) -> tuple[int, ...]:
        return self.mode | compiled("primitives").UNCHECKED, self.mode

    @cached_property
    def mode(self) -> int:
        binary, format = compiled("binary"), self.format
        mode = self.rule.rounding + self.is_wide * binary.WIDE
        usual = format.subnormals and format.signed_zero
        if self.rule.rounding is Rounding.NEAREST and 2 <= format.t <= 51 and usual:
            mode += binary.SHORT + (format.t > 25) * binary.STICKY
        return int(mode)

    @cached_property
    def limits(self) -> Any:
        binary, format = compiled("binary"), self.format
        emin = max(format.emin, -binary.WINDOW_EXPONENT - 2)  # smaller results are hard anyway
        emin -= (emin - format.emin) % 2
        specials = self._special_magnitudes()
        return binary.Limits(
            step_ratio=2.0 ** (1 - format.t),
            min_normal=2.0**emin,
            subnormal_step=2.0 ** (emin - format.t + 1 if format.subnormals else emin),
            loses_infinity=specials["infinity"] != math.inf,
            even_exponent_mask=format.even_by_exponent << 52,
            **specials,
        )

    @cached_property
    def _normal_range(self) -> tuple[float, float]:
        """The sizes that are normal numbers here, and far from the ends of binary64's range."""
        return 2.0 ** max(self.format.emin, -900), min(self._ceiling, 2.0**900)

    def scalar_operation(self, operation: Operation) -> Callable[..., Any]:
        t = self.format.t
        if self.rule.rounding is not Rounding.NEAREST or not (2 <= t <= 25 or t == 53):
            return super().scalar_operation(operation)
        return nearest_operation(
            operation, t, *self._normal_range, lambda x, y: self._compiled_scalar(operation)(x, y)
        )

    def scalar_logb(self, stored: float) -> float:
        if not stored:
            return -math.inf
        return math.frexp(stored)[1] - 1 if math.isfinite(stored) else abs(stored)

    def scalar_scaled(self, x: float, exponent: int) -> float | None:
        if not (x and exponent):
            return x
        if -900 < exponent < 900:
            low, high = self._normal_range
            if low <= abs(scaled := x * 2.0**exponent) <= high:
                return scaled
        return None

    def negative(self, data: Data) -> Data:
        return -data if data.ndim and self.format.signed_zero else super().negative(data)

    def logb(self, data: Data) -> NDArray[np.float64]:
        irregular = np.where(data == 0, -math.inf, np.abs(data))
        return np.where(np.isfinite(irregular), np.frexp(data)[1] - 1.0, irregular)

    def scale(self, data: Data, exponents: NDArray[np.int64], draws: Draws) -> Data:
        if exponents.ndim or not data.ndim or self.is_wide or abs(shift := int(exponents)) > 500:
            return self.convert(self.scaled_values(data, exponents), draws)
        return self.convert(data * 2.0**shift, draws)  # far from the ends of binary64's range

    def scaled_values(self, data: Data, exponents: NDArray[np.int64]) -> Values:
        if abs(np.frexp(data)[1] + exponents).max(initial=0) < 1000:
            return np.asarray(np.ldexp(data, exponents.astype(np.int32)))
        return super().scaled_values(data, exponents)


class NativeBackend(BinaryBackend):
    """fp64 and fp32 to nearest."""

    family = "native"
    operations = BinaryBackend.operations - {Operation.HYPOT}

    @classmethod
    def serves(cls, rule: Rule) -> bool:
        return rule in (Rule(NAMED["fp64"]), Rule(NAMED["fp32"]))

    @cached_property
    def mode(self) -> int:
        return int(compiled("native").SINGLE) if self.format.t == 24 else 0

    @cached_property
    def limits(self) -> Any:
        return 0

    @cached_property
    def _simulated(self) -> BinaryBackend:
        return BinaryBackend(self.rule)

    def operate(self, operation: Operation, operands: Sequence[Data], draws: Draws) -> Data:
        if self.format.t == 53 and operation is Operation.CONVERT:
            return operands[0].copy()
        if operation is Operation.HYPOT:  # the platform's is not correctly rounded
            return self._simulated.operate(operation, operands, draws)
        return super().operate(operation, operands, draws)

    def scalar_operation(self, operation: Operation) -> Callable[..., Any]:
        if operation is Operation.HYPOT:
            return self._simulated.scalar_operation(operation)
        return super().scalar_operation(operation)
