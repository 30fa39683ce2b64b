"""The compiled back ends for binary formats, which store the numbers themselves."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from precisionlab.arithmetics.backends.entry_points import compiled
from precisionlab.arithmetics.backends.machine import MachineBackend, has_contiguous_rows
from precisionlab.arithmetics.backends.reference import FEW_ROWS, Data, Values, larger
from precisionlab.arithmetics.backends.splitting import nearest_operation
from precisionlab.arithmetics.exact import Exact, from_float
from precisionlab.arithmetics.formats.floating import FloatFormat
from precisionlab.arithmetics.formats.named import NAMED
from precisionlab.arithmetics.operations import Operation, Terms
from precisionlab.arithmetics.rounding import Rounding
from precisionlab.arithmetics.rule import Rule
from precisionlab.arithmetics.stream import NO_DRAWS, Draws

_TILE_HEIGHT = 4
_BLOCK = 256, 512  # of B, which stays in the cache while every row of C uses it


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
    def _lane_bits(self) -> int:
        """The width of the numbers that the tile kernel computes with, or 0 if it cannot serve."""
        format = self.format
        if self.mode != compiled("binary").SHORT:
            return 0
        # Then binary32 holds each product exactly, and rounding a sum twice is harmless.
        is_narrow = format.t <= 11 and format.emax <= 50 and format.emin - format.t >= -60
        return 32 if is_narrow else 64

    def prefers_deep_products(self) -> bool:
        return self._lane_bits > 0

    def _accumulate_rows(
        self, C: Data, A: Data, B: Data, terms: Terms, subtract: bool, draws: Draws, track: bool
    ) -> Exact:
        if terms is Terms.EXACT_PRODUCTS or not self._lane_bits:
            return super()._accumulate_rows(C, A, B, terms, subtract, draws, track)
        if terms is Terms.ENTRIES:
            A = np.empty(A.shape)
            A.fill(1)
        if len(C) < 2 * _TILE_HEIGHT:
            return self._add_tiles("tile", 1, C, A, B, subtract, track)
        if len(B) < _TILE_HEIGHT or (self._lane_bits == 64 and len(B) <= _BLOCK[0]):
            return self._add_tiles("tile", _TILE_HEIGHT, C, A, B, subtract, track)

        depth, width = _BLOCK
        kind, dtype = ("single_tile", np.float32) if self._lane_bits == 32 else ("tile", float)
        largest: Exact = 0.0
        for k in range(0, len(B), depth):
            left = np.ascontiguousarray(A[:, k : k + depth], dtype)
            for j in range(0, B.shape[1], width):
                right = np.ascontiguousarray(B[k : k + depth, j : j + width], dtype)
                block = C[:, j : j + width]
                stored = self._add_tiles(kind, _TILE_HEIGHT, block, left, right, subtract, track)
                largest = larger(largest, stored)
        return largest

    def _add_tiles(
        self, kind: str, height: int, C: Data, A: Data, B: Data, subtract: bool, track: bool
    ) -> Exact:
        # Between two sums below half the largest number, no product can have overflowed.
        sign, bound = -1.0 if subtract else 1.0, self._ceiling / 2
        kernel = self._loops[kind, height, self._lane_bits]
        i, j, stored = kernel(self.limits, C, A, B, sign, bound)
        largest = from_float(stored) if track else 0.0
        if i < len(C):
            A, B = A.astype(float, copy=False), B.astype(float, copy=False)
            for rows, start in ((slice(i, i + height), j), (slice(i + height, None), 0)):
                rest = C[rows, start:], A[rows], B[:, start:], Terms.ROUNDED_PRODUCTS
                largest = larger(
                    largest, super()._accumulate_rows(*rest, subtract, NO_DRAWS, track)
                )
        return largest

    def reflect(self, B: Data, v: Data, beta: float) -> bool:
        if len(B) <= FEW_ROWS or not self._lane_bits or not has_contiguous_rows(B):
            return super().reflect(B, v, beta)
        v, w = v.copy(), np.zeros((1, B.shape[1]))
        self._add_tiles("tile", 1, w, v[None], B, False, False)
        w = self.operate(Operation.MULTIPLY, (np.full(w.shape, beta), w), NO_DRAWS)
        # From the bottom up, which starts with the rows that are still in the cache.
        self._add_tiles("tile", _TILE_HEIGHT, B[::-1], v[::-1, None], w, True, False)
        return True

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
        if max(self.format.emin, -1022) < math.frexp(x)[1] + exponent <= 1024 and math.isfinite(x):
            scaled = math.ldexp(x, exponent)
            return scaled if abs(scaled) <= self._ceiling else None
        return None

    def negative(self, data: Data) -> Data:
        return -data if data.ndim and self.format.signed_zero else super().negative(data)

    def logb(self, data: Data) -> NDArray[np.float64]:
        irregular = np.where(data == 0, -math.inf, np.abs(data))
        return np.where(np.isfinite(irregular), np.frexp(data)[1] - 1.0, irregular)

    def scale(self, data: Data, exponents: NDArray[np.int64], draws: Draws) -> Data:
        if exponents.ndim:
            reach = max(exponents.max(initial=0), -exponents.min(initial=0))
        else:
            reach = abs(int(exponents))
        if not reach:
            return data.copy()
        if self.is_wide or reach > 500 or not data.ndim:
            return self.convert(self.scaled_values(data, exponents), draws)
        powers = ((exponents + 1023) << 52).view(float) if exponents.ndim else 2.0 ** int(exponents)
        return self.convert(data * powers, draws)  # far from the ends of binary64's range

    def scaled_values(self, data: Data, exponents: NDArray[np.int64]) -> Values:
        scaled = np.frexp(data)[1] + exponents
        if -1021 <= scaled.min(initial=0) and scaled.max(initial=0) <= 1024:  # all normal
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
    def _lane_bits(self) -> int:
        return 32 if self.format.t == 24 else 64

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
