"""Exact scaling by powers of the base, which keeps intermediate results in range."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from precisionlab.arrays import Array, max_abs


def usable_exponents(exponents: Any, owner: Array) -> NDArray[np.int64]:
    """Return exponents to scale by: 0 for any that is not finite, and 0 in fixed point.

    There, scaling would lose digits.
    """
    usable = np.isfinite(exponents) & owner.arithmetic._format.scales_exactly
    return np.where(usable, exponents, 0).astype(np.int64)


def leading_exponents(x: Array, axes: Any) -> NDArray[np.int64]:
    """Return the usable exponent of the largest entry along the axes, which keep length 1."""
    if x._arithmetic._kernels.backend.stores_values:  # fewer exponents to find
        x = x._like(tuple([np.abs(part).max(axes, keepdims=True, initial=0) for part in x._read()]))
        return usable_exponents(x.logb(), x)
    return usable_exponents(np.max(x.logb(), axes, keepdims=True, initial=-math.inf), x)


def leading_exponent(x: Array) -> int:
    """Return `leading_exponents` of the whole array."""
    e = max_abs(x)._exponent()
    return int(e) if math.isfinite(e) and x.arithmetic._format.scales_exactly else 0


def split_exponent(x: Array) -> tuple[Array, int]:
    """Return y, whose largest entry is of order 1, and e with x = y·baseᵉ."""
    exponent = leading_exponent(x)
    return x.scalb(-exponent), exponent


def exponent_for_squares(*scalars: Array) -> int:
    """Return 0 if a few squares of the scalars sum safely, or else an exponent to scale down by."""
    owner = scalars[0]._arithmetic
    if (safe := owner._format.exponents_for_squares) is None:
        return 0
    e = max([x._exponent() for x in scalars])
    return 0 if safe[0] <= e <= safe[1] or not math.isfinite(e) else int(e)


def has_room_for_squares(x: Array) -> bool:
    """Whether a few squares surely sum in range, once `leading_exponent` is scaled away."""
    format = x._arithmetic._format
    return format.scales_exactly and (format.exponent_range or (0, math.inf))[1] >= 5
