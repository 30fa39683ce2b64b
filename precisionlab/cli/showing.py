"""The show command."""

from __future__ import annotations

import math

from precisionlab.arithmetics import digits, operations
from precisionlab.arithmetics.arithmetic import Arithmetic, arithmetic
from precisionlab.arithmetics.backends.reference import as_exact
from precisionlab.arithmetics.exact import Exact, Scaled, is_finite, is_nan, magnitude
from precisionlab.arithmetics.flags import watch_overflow
from precisionlab.arithmetics.formats.floating import FloatFormat
from precisionlab.arithmetics.inputs import parse_real
from precisionlab.arrays import Array, array
from precisionlab.cli.terminal import print_line


def print_number(text: str, specs: list[str]) -> None:
    value = parse_real(text)
    descriptions = [(owner, _describe(value, owner)) for owner in map(arithmetic, specs)]
    for owner, lines in descriptions:
        print_line(f"{text} in {owner}")
        for name, line in lines.items():
            print_line(f"  {name:<16}{line}")


def _describe(value: Exact, owner: Arithmetic) -> dict[str, str]:
    format = owner._format

    def written(x: Array) -> str:
        shown = max(60, digits.decimal_precision(format) + 10)
        return digits.leading_digits(_exact(x), shown) if owner.t else str(x)

    with watch_overflow() as watch:
        number = array(value, owner)
    stored = _exact(number)
    lines = {"stored": written(number) + " (overflow)" * watch.overflow}
    if isinstance(format, FloatFormat) and isinstance(stored, Scaled):
        lines["digits"] = digits.in_own_base(stored, format)
    if isinstance(value, Scaled) and is_finite(stored):
        lines |= _errors(value, stored, owner)
    if not is_nan(stored) and (isinstance(format, FloatFormat) or str(owner).startswith("posit")):
        for name, direction in (("next below", -math.inf), ("next above", math.inf)):
            neighbour = number.nextafter(direction)
            lines[name] = (
                "none" if neighbour == number or neighbour != neighbour else written(neighbour)
            )
    return lines


def _errors(value: Scaled, stored: Exact, owner: Arithmetic) -> dict[str, str]:
    if isinstance(stored, Scaled) and abs(value.log2_estimate() - stored.log2_estimate()) > 10**5:
        return {}  # out of range by so much that the difference says nothing
    error = operations.add(-value, stored)
    if not isinstance(error, Scaled):
        return {"error": "0 (exact)"}
    relative = operations.divide(error, value)
    in_u = operations.divide(magnitude(relative), Scaled(*owner.u.as_integer_ratio()))
    return {
        "error": digits.leading_digits(error, 6),
        "relative error": f"{digits.leading_digits(relative, 6)} ({float(in_u):.3g} u)",
    }


def _exact(x: Array) -> Exact:
    value: Exact = as_exact(x._exact_values()[0]).item()
    return value
