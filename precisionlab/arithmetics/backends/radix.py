"""The compiled back end for short formats in any base."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np

from precisionlab.arithmetics.backends.entry_points import compiled
from precisionlab.arithmetics.backends.machine import MachineBackend
from precisionlab.arithmetics.exact import Exact, Scaled, signum
from precisionlab.arithmetics.formats.floating import FloatFormat
from precisionlab.arithmetics.operations import Operation
from precisionlab.arithmetics.rule import Rule


class RadixBackend(MachineBackend):
    """Any base, while 2t + 3 digits fit a word. See `compiled.radix` for the storage."""

    family = "radix"
    operations = frozenset(op for op in Operation if Operation.ADD <= op <= Operation.SQRT)

    @classmethod
    def serves(cls, rule: Rule) -> bool:
        format = rule.format
        return (
            isinstance(format, FloatFormat)
            and format.t < 32
            and format.base ** (2 * format.t + 3) < 2**63
            and (format.emax - format.emin + 1) * format.base**format.t < 2**50
            and not format.even_by_exponent
        )

    @cached_property
    def width(self) -> int:
        return int(self.format.base**self.format.t).bit_length()

    @cached_property
    def least_quantum(self) -> int:
        return self.format.emin - self.format.t + 1

    def encode(self, x: Exact) -> float:
        if not isinstance(x, Scaled):
            return x
        x = x.in_base(self.format.base)
        quantum = max(x.floor_log() - self.format.t + 1, self.least_quantum)
        numerator, denominator = abs(x).ratio(quantum)
        return signum(x) * (
            ((quantum - self.least_quantum) << self.width) + numerator // denominator
        )

    def decode(self, stored: float) -> Exact:
        if stored == 0 or not math.isfinite(stored):
            return float(stored)
        offset, significand = divmod(int(abs(stored)), 1 << self.width)
        significand = -significand if stored < 0 else significand
        return Scaled(significand, 1, self.format.base, offset + self.least_quantum)

    @cached_property
    def _least_normal(self) -> float:
        return self.encode(self.format.min_normal if self.format.scales_exactly else math.inf)

    def scalar_logb(self, stored: float) -> float:
        if self._least_normal <= abs(stored) < math.inf:
            return (int(abs(stored)) >> self.width) + self.format.emin
        return super().scalar_logb(stored)

    def scalar_scaled(self, x: float, exponent: int) -> float | None:
        if not (x and exponent):
            return x
        if self._least_normal <= abs(x) < math.inf:
            code = int(abs(x)) + (exponent << self.width)
            if self._least_normal <= code <= self._ceiling:
                return math.copysign(code, x)
        return None

    @cached_property
    def limits(self) -> Any:
        format, guard = self.format, self.rule.guard_digits
        return compiled("radix").Limits(
            powers=np.array([format.base**k for k in range(2 * format.t + 4)], dtype=np.int64),
            t=format.t,
            width=self.width,
            least_quantum=self.least_quantum,
            subnormal_quantum=format.quantum(format.emin - 1),
            guard_digits=-1 if guard is None else guard,
            **self._special_magnitudes(),
        )
