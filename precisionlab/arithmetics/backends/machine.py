"""What the back ends share that run compiled kernels on binary64 storage."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from precisionlab.arithmetics.backends.entry_points import EntryPoints
from precisionlab.arithmetics.backends.reference import (
    FEW_ROWS,
    Backend,
    Data,
    Parts,
    Values,
    larger,
)
from precisionlab.arithmetics.exact import Exact
from precisionlab.arithmetics.flags import HARD, signal
from precisionlab.arithmetics.formats.floating import FloatFormat
from precisionlab.arithmetics.operations import Operation, Terms
from precisionlab.arithmetics.rule import Rule
from precisionlab.arithmetics.stream import Draws

_LARGE = 1 << 16  # entries: beyond this, a temporary array costs more than a second pass


def has_contiguous_rows(X: Data) -> bool:
    return X.strides[1] == X.itemsize or X.shape[1] == 1


class MachineBackend(Backend):
    """Runs a family of kernels, and hands the entries that they call hard to the reference."""

    dtype = np.float64
    family: ClassVar[str]
    operations: ClassVar[frozenset[Operation]]

    def __init__(self, rule: Rule):
        assert isinstance(rule.format, FloatFormat)
        self.format = rule.format
        self._scalar_operations: dict[Operation, Callable[..., float]] = {}
        super().__init__(rule)

    @cached_property
    def mode(self) -> int:
        return int(self.rule.rounding)

    @cached_property
    def limits(self) -> Any:
        return 0

    @cached_property
    def accumulation_modes(self) -> tuple[int, ...]:
        """The modes to try in turn; each takes over at the row where the last one stopped."""
        return (self.mode,)

    @cached_property
    def _ceiling(self) -> float:
        return float(self.encode(self.format.largest))

    @cached_property
    def _loops(self) -> EntryPoints:
        return EntryPoints(self.family, self.limits)

    def _special_magnitudes(self) -> dict[str, float]:
        return {
            "largest": self._ceiling,
            "positive_overflow": self.encode(self.rule.overflow_value(negative=False)),
            "negative_overflow": -self.encode(self.rule.overflow_value(negative=True)),
            "infinity": self.encode(self.rule.infinity_value(negative=False)),
            "zero": -0.0 if self.format.signed_zero else 0.0,
        }

    def convert(self, values: Values, draws: Draws) -> Data:
        if values.dtype == object or Operation.CONVERT not in self.operations:
            return super().convert(values, draws)
        return self.operate(Operation.CONVERT, (values,), draws)

    def operate(self, operation: Operation, operands: Sequence[Data], draws: Draws) -> Data:
        if operation not in self.operations:
            return super().operate(operation, operands, draws)
        first, last = operands[0], operands[-1]
        if not first.ndim and len(operands) < 3:
            chance = float(draws.chances(1)[0]) if draws.bits else 1.0
            return np.array(self._compiled_scalar(operation)(float(first), float(last), chance))
        a, out = first.ravel(), np.empty(first.shape)
        b = operands[1].ravel() if len(operands) > 1 else a
        c, flat = last.ravel() if len(operands) > 2 else a, out.ravel()
        flags = self._loops["elementwise", operation, self.mode](self.limits, draws, flat, a, b, c)
        if flags:
            signal(flags)
        if flags & HARD or not self.format.has_nan:
            self._redo_nans(operation, [a, b, c][: len(operands)], draws, flat)
        return out

    def scalar_operation(self, operation: Operation) -> Callable[..., Any]:
        if operation not in self.operations:
            return super().scalar_operation(operation)
        return self._compiled_scalar(operation)

    def _compiled_scalar(self, operation: Operation) -> Callable[..., float]:
        if operation in self._scalar_operations:
            return self._scalar_operations[operation]
        limits, reference = self.limits, super().scalar_operation(operation)
        kernel = self._loops["scalar", operation, self.mode]

        def evaluate(x: float, y: float, chance: float = 1.0) -> Any:
            value, flags = kernel(limits, chance, x, y, x)
            if value != value:
                return float(reference(x, y, chance))
            if flags:
                signal(flags)
            return value

        return self._scalar_operations.setdefault(operation, evaluate)

    def _redo_nans(self, operation: Operation, flat: list[Data], draws: Draws, out: Data) -> None:
        """A kernel leaves NaN at each hard entry, and where a format with no NaN must raise."""
        chances = draws.chances(out.size)
        for i in np.flatnonzero(np.isnan(out)):
            values = [self.decode(x[i]) for x in flat]
            out[i] = self._evaluate_one(operation, values, float(chances[i]))

    def accumulate(
        self, C: Data, A: Data, B: Data, terms: Terms, subtract: bool, draws: Draws, track: bool
    ) -> Exact:
        if terms is Terms.EXACT_PRODUCTS and Operation.FMA not in self.operations:
            return super().accumulate(C, A, B, terms, subtract, draws, track)
        if not has_contiguous_rows(C):
            may_transpose = terms is not Terms.ENTRIES and not draws.bits
            if may_transpose and len(C) > 1 and has_contiguous_rows(C.T):
                return self.accumulate(C.T, B.T, A.T, terms, subtract, draws, track)
            packed = C.copy()
            largest = self.accumulate(packed, A, B, terms, subtract, draws, track)
            C[...] = packed
            return largest
        B = B if has_contiguous_rows(B) else B.copy()
        return self._accumulate_rows(C, A, B, terms, subtract, draws, track)

    def _accumulate_rows(
        self, C: Data, A: Data, B: Data, terms: Terms, subtract: bool, draws: Draws, track: bool
    ) -> Exact:
        """`accumulate`, where the rows of C and of B are contiguous."""
        largest: Exact = 0.0
        sign, saved = -1.0 if subtract else 1.0, np.empty(C.shape[1])
        for mode in self.accumulation_modes:
            kernel = self._loops["accumulation", terms, mode]
            done, flags, stored = kernel(self.limits, draws, C, A, B, sign, self._ceiling, saved)
            if flags:
                signal(flags)
            if track:
                largest = larger(self.decode(stored), largest) if largest else self.decode(stored)
            if done == len(C):
                return largest
            C, A, draws = C[done:], A[done:], draws.offset(2 * done * B.size)
        return larger(largest, super().accumulate(C, A, B, terms, subtract, draws, track))

    def _fused(self, kind: str, variant: int, *arguments: Any) -> int:
        if not self.format.has_nan:  # an invalid operation must raise, and no kernel does
            return 0
        done, flags = self._loops[kind, variant, self.mode](self.limits, *arguments)
        if flags:
            signal(flags)
        return int(done)

    def accumulate_complex(self, C: Parts, A: Parts, B: Parts, subtract: bool) -> int:
        B = np.ascontiguousarray(B[0]), np.ascontiguousarray(B[1])
        sign, work = -1.0 if subtract else 1.0, np.empty((2, C[0].shape[1]))
        return self._fused("complex_product", 0, C, A, B, sign, work)

    def rotate(self, X: Parts, Y: Parts, table: Data) -> int:
        work = np.empty((4, X[0].shape[1]))
        return self._fused("rotation", len(X), table, X[0], Y[0], X[-1], Y[-1], work)

    def reflect(self, B: Data, v: Data, beta: float) -> bool:
        if len(B) > FEW_ROWS:
            return False
        return self._fused("reflection", 0, B, v, beta, np.empty((len(B) + 1, B.shape[1]))) > 0

    def signum(self, data: Data) -> NDArray[np.float64]:
        return data

    def argmax_magnitude(self, data: Data) -> int:
        if data.size < _LARGE or not data.flags.c_contiguous:
            return int(np.absolute(data).argmax())
        ends = sorted([int(data.argmax()), int(data.argmin())])
        return ends[int(np.absolute(data.flat[ends]).argmax())]
