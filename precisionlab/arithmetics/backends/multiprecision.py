"""The back ends on other libraries' numbers: MPFR, mpmath and GMP's rationals."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import gmpy2
import numpy as np
from numpy.typing import NDArray

from precisionlab.arithmetics.backends import mpfr_loops
from precisionlab.arithmetics.backends.reference import Backend, Data, Parts, Values, apply, build
from precisionlab.arithmetics.exact import Exact, Scaled, from_float
from precisionlab.arithmetics.flags import OVERFLOW, signal
from precisionlab.arithmetics.formats.floating import FloatFormat
from precisionlab.arithmetics.formats.rational import Rationals
from precisionlab.arithmetics.inputs import from_mpf, from_mpfr
from precisionlab.arithmetics.operations import Operation, Terms
from precisionlab.arithmetics.rounding import Rounding
from precisionlab.arithmetics.rule import Rule
from precisionlab.arithmetics.stream import Draws

_MPFR_MODES = {
    Rounding.NEAREST: gmpy2.RoundToNearest,
    Rounding.UP: gmpy2.RoundUp,
    Rounding.DOWN: gmpy2.RoundDown,
    Rounding.ZERO: gmpy2.RoundToZero,
    Rounding.AWAY: gmpy2.RoundAwayZero,
}
_MPMATH_MODES = dict(zip(_MPFR_MODES, "ncfdu", strict=True))
_MPFR_NAMES = {Operation.SUBTRACT: "sub", Operation.MULTIPLY: "mul", Operation.DIVIDE: "div"}
_OPERATORS: dict[Operation, Callable[..., Any]] = {
    Operation.ADD: operator.add,
    Operation.SUBTRACT: operator.sub,
    Operation.MULTIPLY: operator.mul,
    Operation.DIVIDE: operator.truediv,
}


def _is_plain_binary(rule: Rule) -> bool:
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
        and rule.rounding in _MPFR_MODES
    )


def _binary_parts(x: Scaled) -> tuple[int, int]:
    """Return m and e with x = m·2^e, for an x that has such a form."""
    x = x.in_base(2)
    if x.denominator == 1:
        return x.numerator, x.exponent
    ratio = gmpy2.mpq(x.numerator, x.denominator)
    return int(ratio.numerator), x.exponent - ratio.denominator.bit_length() + 1


class MpfrBackend(Backend):
    """Binary formats beyond binary64, in the five modes that MPFR has."""

    def __init__(self, rule: Rule):
        format = rule.format
        assert isinstance(format, FloatFormat)
        self.format = format
        self._wide = gmpy2.context(precision=format.t)
        self._unbounded = gmpy2.context(precision=format.t, round=_MPFR_MODES[rule.rounding])
        # MPFR's significands lie in [1/2, 1), and its emin is that of the least subnormal.
        self._context = gmpy2.context(
            precision=format.t,
            round=_MPFR_MODES[rule.rounding],
            emin=format.smallest.exponent + 1,
            emax=format.emax + 1,
            subnormalize=format.subnormals,
        )
        super().__init__(rule)
        self._range = self.encode(-format.largest), self.encode(format.largest)

    @classmethod
    def serves(cls, rule: Rule) -> bool:
        format = rule.format
        return (
            isinstance(format, FloatFormat)
            and format.emin < 0 < format.emax
            and _is_plain_binary(rule)
        )

    def encode(self, x: Exact) -> Any:
        if not isinstance(x, Scaled):
            return gmpy2.mpfr(x, 0, self._wide)
        significand, exponent = _binary_parts(x)
        scale = self._wide.mul_2exp if exponent >= 0 else self._wide.div_2exp
        return scale(gmpy2.mpfr(significand, 0, self._wide), abs(exponent))

    def decode(self, stored: Any) -> Exact:
        return from_mpfr(stored)

    def _run(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Call a function whose operators are to round in this format."""
        with self._context.copy() as context:
            result = function(*arguments)
            if context.overflow:
                signal(OVERFLOW)
        return result

    def convert(self, values: Values, draws: Draws) -> Data:
        def rounded(x: Exact) -> Any:
            if isinstance(x, float):
                result = self._in_range(gmpy2.mpfr(x, 0, self._unbounded), 0)
            elif x.base == 2 and x.denominator == 1:
                result = self._in_range(gmpy2.mpfr(x.numerator, 0, self._unbounded), x.exponent)
            else:
                result = None
            if result is None:
                value = from_float(x) if isinstance(x, float) else x
                return self._evaluate_one(Operation.CONVERT, (value,), 1.0)
            return result

        return apply(rounded, values)

    def _in_range(self, x: Any, exponent: int) -> Any:
        """Return x·2^exponent if it is zero or lies above the least binade, or else None."""
        if not x:
            return x
        if not self.format.emin < self.scalar_logb(x) + exponent <= self.format.emax:
            return None
        scale = self._wide.mul_2exp if exponent >= 0 else self._wide.div_2exp
        return scale(x, abs(exponent))

    def scale(self, data: Data, exponents: NDArray[np.int64], draws: Draws) -> Data:
        if not exponents.any():
            return data.copy()
        shifts = exponents.ravel().tolist() * (1 if exponents.ndim else data.size)
        scaled = list(map(self.scalar_scaled, data.ravel().tolist(), shifts))
        if any(x is None for x in scaled):
            return super().scale(data, exponents, draws)
        return build(scaled, data.shape)

    def operate(self, operation: Operation, operands: Sequence[Data], draws: Draws) -> Data:
        if operation > Operation.HYPOT:
            return super().operate(operation, operands, draws)
        function = _OPERATORS.get(operation) or getattr(gmpy2, operation.name.lower())
        result: Data = self._run(apply, function, *operands)
        return result

    def accumulate(
        self, C: Data, A: Data, B: Data, terms: Terms, subtract: bool, draws: Draws, track: bool
    ) -> Exact:
        if track or terms is Terms.EXACT_PRODUCTS:
            return super().accumulate(C, A, B, terms, subtract, draws, track)
        if terms is Terms.ENTRIES:
            self._run(mpfr_loops.add_rows, C[0], B, subtract)
        else:
            self._run(mpfr_loops.add_product, C, A, B, subtract)
        return 0.0

    def accumulate_complex(self, C: Parts, A: Parts, B: Parts, subtract: bool) -> int:
        self._run(mpfr_loops.add_complex_product, C, A, B, subtract)
        return len(C[0])

    def rotate(self, X: Parts, Y: Parts, table: Data) -> int:
        self._run(mpfr_loops.rotate, X, Y, table)
        return len(table)

    def reflect(self, B: Data, v: Data, beta: Any) -> bool:
        self._run(mpfr_loops.reflect, B, v, beta, self.zero)
        return True

    def signum(self, data: Data) -> NDArray[np.float64]:
        return apply(lambda x: gmpy2.sign(x) if gmpy2.is_regular(x) else x, data, dtype=float)

    def scalar_operation(self, operation: Operation) -> Callable[..., Any]:
        # Threads share this copy and its flags, so the size of a result tells of overflow.
        method = getattr(self._context.copy(), _MPFR_NAMES.get(operation, operation.name.lower()))
        function = (lambda x, _: method(x)) if operation is Operation.SQRT else method
        reference, (low, high) = super().scalar_operation(operation), self._range
        return lambda x, y: z if low < (z := function(x, y)) < high else reference(x, y)

    def scalar_logb(self, stored: Any) -> float:
        if gmpy2.is_regular(stored):
            return int(gmpy2.get_exp(stored)) - 1
        return super().scalar_logb(stored)

    def scalar_scaled(self, x: Any, exponent: int) -> Any:
        return self._in_range(x, exponent) if exponent else x

    def scalar_negative(self, x: Any) -> Any:
        return self._wide.minus(x)

    def scalar_absolute(self, x: Any) -> Any:
        return self._wide.abs(x)

    # gmpy2 rounds even -x and |x| to the current context.
    def negative(self, data: Data) -> Data:
        return apply(self._wide.minus, data)

    def absolute(self, data: Data) -> Data:
        return apply(self._wide.abs, data)


class MpmathBackend(Backend):
    """mpmath's own arithmetic, on a private context. Zeros, infinities and NaN are floats."""

    @classmethod
    def serves(cls, rule: Rule) -> bool:
        return _is_plain_binary(rule)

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
        return self._context.mpf(_binary_parts(x)) if isinstance(x, Scaled) else x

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
        if operation not in _OPERATORS or (operation is Operation.DIVIDE and not operands[1].all()):
            return super().operate(operation, operands, draws)
        return apply(_OPERATORS[operation], *operands)
