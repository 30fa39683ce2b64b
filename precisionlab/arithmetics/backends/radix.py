"""The compiled back end for short formats in any base."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np

from precisionlab.arithmetics.backends.entry_points import EntryPoints, compiled
from precisionlab.arithmetics.backends.machine import MachineBackend
from precisionlab.arithmetics.backends.reference import Data, larger
from precisionlab.arithmetics.exact import Exact, Scaled, signum
from precisionlab.arithmetics.formats.floating import FloatFormat
from precisionlab.arithmetics.operations import Operation, Terms
from precisionlab.arithmetics.rounding import Rounding
from precisionlab.arithmetics.rule import Rule
from precisionlab.arithmetics.stream import Draws

_FEW_COLUMNS = 8  # too few to fill a vector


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

    @cached_property
    def _short(self) -> tuple[EntryPoints, Any] | None:
        """The loops and limits of `compiled.short_radix`, if it serves the rule."""
        base, t = self.format.base, self.format.t
        is_plain = self.rule.rounding is Rounding.NEAREST and self.rule.guard_digits is None
        if not (is_plain and t <= 7 and base ** (2 * t + 1) <= 2**50):
            return None
        limits = compiled("short_radix").Limits(
            squares=tuple(float(base**k) for k in (1, 2, 4, 8)),
            t=float(t),
            low=float(base ** (t - 1)),
            binade=2.0**self.width,
            least_quantum=float(self.least_quantum),
            largest=self._ceiling,
            zero=self.limits.zero,
        )
        return EntryPoints("short_radix", limits), limits

    def _accumulate_rows(
        self, C: Data, A: Data, B: Data, terms: Terms, subtract: bool, draws: Draws, track: bool
    ) -> Exact:
        if terms is not Terms.ROUNDED_PRODUCTS or C.shape[1] < _FEW_COLUMNS or not self._short:
            return super()._accumulate_rows(C, A, B, terms, subtract, draws, track)
        (loops, limits), sign, saved = self._short, -1.0 if subtract else 1.0, np.empty(C.shape[1])
        kernel = loops["accumulation", terms, self.mode]
        done, _, stored = kernel(limits, draws, C, A, B, sign, self._ceiling, saved)
        largest = self.decode(stored) if track else 0.0
        if done == len(C):
            return largest
        rest = super()._accumulate_rows(C[done:], A[done:], B, terms, subtract, draws, track)
        return larger(largest, rest)
