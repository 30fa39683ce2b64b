"""The back ends on mpmath's numbers and GMP's rationals, and what they share with MPFR's."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import gmpy2

from precisionlab.arithmetics.backends.reference import Backend, Data, apply
from precisionlab.arithmetics.exact import Exact, Scaled
from precisionlab.arithmetics.formats.floating import FloatFormat
from precisionlab.arithmetics.formats.rational import Rationals
from precisionlab.arithmetics.inputs import from_mpf
from precisionlab.arithmetics.operations import Operation
from precisionlab.arithmetics.rounding import Rounding
from precisionlab.arithmetics.rule import Rule
from precisionlab.arithmetics.stream import Draws

MPFR_MODES = {
    Rounding.NEAREST: gmpy2.RoundToNearest,
    Rounding.UP: gmpy2.RoundUp,
    Rounding.DOWN: gmpy2.RoundDown,
    Rounding.ZERO: gmpy2.RoundToZero,
    Rounding.AWAY: gmpy2.RoundAwayZero,
}
_MPMATH_MODES = dict(zip(MPFR_MODES, "ncfdu", strict=True))
OPERATORS: dict[Operation, Callable[..., Any]] = {
    Operation.ADD: operator.add,
    Operation.SUBTRACT: operator.sub,
    Operation.MULTIPLY: operator.mul,
    Operation.DIVIDE: operator.truediv,
}


def is_plain_binary(rule: Rule) -> bool:
    """Whether the rule is IEEE 754's for some binary precision and range."""
    format = rule.format
    return (
        isinstance(format, FloatFormat)
        and format.t >= 2
        and format
        == FloatFormat(
            2, format.t, format.emin, format.emax, format.subnormals, unbounded=format.unbounded
        )
        and rule == Rule(format, rule.rounding)
        and rule.rounding in MPFR_MODES
    )


def binary_parts(x: Scaled) -> tuple[int, int]:
    """Return m and e with x = m·2^e, for an x that has such a form."""
    x = x.in_base(2)
    if x.denominator == 1:
        return x.numerator, x.exponent
    ratio = gmpy2.mpq(x.numerator, x.denominator)
    return int(ratio.numerator), x.exponent - ratio.denominator.bit_length() + 1


class MpmathBackend(Backend):
    """mpmath's own arithmetic, on a private context. Zeros, infinities and NaN are floats."""

    @classmethod
    def serves(cls, rule: Rule) -> bool:
        return is_plain_binary(rule)

    @cached_property
    def _context(self) -> Any:
        import mpmath

        context = mpmath.MPContext()
        context.prec = self.rule.format.t
        return context

    @cached_property
    def _functions(self) -> dict[Operation, Callable[..., Any]]:
        from mpmath import libmp

        return {
            Operation.ADD: libmp.mpf_add,
            Operation.SUBTRACT: libmp.mpf_sub,
            Operation.MULTIPLY: libmp.mpf_mul,
            Operation.DIVIDE: libmp.mpf_div,
        }

    def encode(self, x: Exact) -> Any:
        return self._context.mpf(binary_parts(x)) if isinstance(x, Scaled) else x

    def decode(self, stored: Any) -> Exact:
        return stored if isinstance(stored, float) else from_mpf(stored)

    def operate(self, operation: Operation, operands: Sequence[Data], draws: Draws) -> Data:
        if operation not in self._functions:
            return super().operate(operation, operands, draws)
        return apply(self.scalar_operation(operation), *operands)

    def scalar_operation(self, operation: Operation) -> Callable[..., Any]:
        if operation not in self._functions:
            return super().scalar_operation(operation)
        format = self.rule.format
        assert isinstance(format, FloatFormat)
        function, mode = self._functions[operation], _MPMATH_MODES[self.rule.rounding]
        wrap, t, emin, emax = self._context.make_mpf, format.t, format.emin, format.emax

        def compute(x: Any, y: Any) -> Any:
            # mpmath has no signed zero and no overflow, so the rule decides those cases.
            if type(x) is not float and type(y) is not float:
                _, significand, exponent, _ = result = function(x._mpf_, y._mpf_, t, mode)
                if significand and emin < exponent < emax - t:
                    return wrap(result)
            return self._evaluate_one(operation, (self.decode(x), self.decode(y)), 1.0)

        return compute


class RationalBackend(Backend):
    """Exact arithmetic on GMP's rationals."""

    @classmethod
    def serves(cls, rule: Rule) -> bool:
        return isinstance(rule.format, Rationals)

    def encode(self, x: Exact) -> Any:
        return gmpy2.mpq(*x.ratio()) if isinstance(x, Scaled) else gmpy2.mpq(0)

    def decode(self, stored: Any) -> Exact:
        return Scaled(int(stored.numerator), int(stored.denominator)) if stored else 0.0

    def operate(self, operation: Operation, operands: Sequence[Data], draws: Draws) -> Data:
        if operation not in OPERATORS or (operation is Operation.DIVIDE and not operands[1].all()):
            return super().operate(operation, operands, draws)
        return apply(OPERATORS[operation], *operands)
