"""Exact scaling by powers of the base, which keeps intermediate results in range."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from precisionlab.arrays import Array, max_abs


def leading_exponents(x: Array, axes: Any) -> NDArray[np.int64]:
    """Return the exponent of the largest entry along the axes, which are kept with length 1.

    It is 0 where that entry is zero, infinite or NaN, and in fixed point, where scaling would lose
    digits. So scaling by its negative is always safe.
    """
    exponents = np.max(x.logb(), axes, keepdims=True, initial=-math.inf)
    usable = np.isfinite(exponents) & x.arithmetic._format.scales_exactly
    return np.where(usable, exponents, 0).astype(np.int64)


def leading_exponent(x: Array) -> int:
    """Return `leading_exponents` of the whole array."""
    return int(leading_exponents(max_abs(x), ()))
