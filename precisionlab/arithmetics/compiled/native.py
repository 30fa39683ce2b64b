"""fp64 and fp32 to nearest, by the hardware's own operations."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from precisionlab.arithmetics.compiled.primitives import (
    ADD,
    CONVERT,
    DIVIDE,
    MULTIPLY,
    SQRT,
    SUBTRACT,
    UNCHECKED,
    fma,
    inlined,
)
from precisionlab.arithmetics.flags import OVERFLOW

SINGLE = 16


@inlined
def _hardware(operation: int, a: Any, b: Any, c: Any) -> Any:
    if operation == CONVERT:
        return a
    if operation == ADD:
        return a + b
    if operation == SUBTRACT:
        return a - b
    if operation == MULTIPLY:
        return a * b
    if operation == DIVIDE:
        return a / b
    if operation == SQRT:
        return np.sqrt(a)
    return fma(a, b, c)


@inlined
def operate(
    operation: int, mode: int, a: float, b: float, c: float, chance: float, limits: Any
) -> tuple[float, int]:
    if mode & SINGLE:
        value = np.float64(_hardware(operation, np.float32(a), np.float32(b), np.float32(c)))
    else:
        value = _hardware(operation, a, b, c)
    if mode & UNCHECKED:
        return value, 0
    finite_operands = (abs(a) < math.inf) & (abs(b) < math.inf) & (abs(c) < math.inf)
    pole = (operation == DIVIDE) & (b == 0)
    return value, OVERFLOW if (abs(value) == math.inf) & finite_operands & (not pole) else 0
