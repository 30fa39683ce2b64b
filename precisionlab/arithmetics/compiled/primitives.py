"""Machine-level building blocks for the kernels."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

from numba import types
from numba.extending import intrinsic, register_jitable

from precisionlab.arithmetics.operations import Operation
from precisionlab.arithmetics.rounding import Rounding

Function = TypeVar("Function", bound=Callable[..., Any])

# Plain integers, which Numba folds as constants.
CONVERT, ADD, SUBTRACT, MULTIPLY, DIVIDE, SQRT, FMA, HYPOT = range(Operation.HYPOT + 1)
NEAREST, NEAREST_AWAY, NEAREST_ZERO, UP, DOWN, ZERO, AWAY, ODD, STOCHASTIC, STOCHASTIC_EQUAL = map(
    int, Rounding
)
ROUNDING_MASK = 15  # a mode is a rounding in its low bits, and switches above
UNCHECKED = 64  # skip overflow and infinities: the loop notices them, and has the work redone


def inlined(function: Function) -> Function:
    """Make a function callable from compiled code, where it is always inlined."""
    register_jitable(forceinline=True, error_model="numpy", _nrt=False)(function)
    return function


def _bit_cast(source: Any, target: Any) -> Any:
    def typer(typing_context: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return builder.bitcast(arguments[0], context.get_value_type(target))

        return target(source), generate

    return intrinsic(typer)


def _type_fma(typing_context: Any, a: Any, b: Any, c: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fma(*arguments)

    return a(a, a, a), generate


def _type_contiguous(typing_context: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return arguments[0]

    return vector.copy(layout="C")(vector), generate


bits_of: Callable[[float], int] = _bit_cast(types.float64, types.int64)
from_bits: Callable[[int], float] = _bit_cast(types.int64, types.float64)
fma: Callable[[Any, Any, Any], Any] = intrinsic(_type_fma)
# Tells the compiler what the caller has checked, so that a loop over a view's row vectorizes.
assume_contiguous: Callable[[Any], Any] = intrinsic(_type_contiguous)


@inlined
def two_sum(a: float, b: float) -> tuple[float, float]:
    total = a + b
    b_part = total - a
    return total, (a - (total - b_part)) + (b - b_part)


@inlined
def moves_away(rounding: int, excess: float, negative: bool, odd: bool, chance: float) -> bool:
    """`Rounding.moves_away` without branches on the data.

    `excess` has the sign of the magnitude's distance past the midpoint, or past the drawn
    threshold in stochastic rounding.
    """
    if rounding == NEAREST:
        return (excess > 0) | ((excess == 0) & odd)
    if rounding == NEAREST_AWAY or rounding == STOCHASTIC:
        return excess >= 0
    if rounding == NEAREST_ZERO:
        return excess > 0
    if rounding == UP:
        return not negative
    if rounding == DOWN:
        return negative
    if rounding == ODD:
        return not odd
    if rounding == STOCHASTIC_EQUAL:
        return chance <= 0.5
    return rounding == AWAY
