"""Exact scaling by powers of the base, which keeps intermediate results in range."""

from __future__ import annotations

import math

from precisionlab.arrays import Array, max_abs


def leading_exponent(x: Array) -> int:
    """Return the exponent of the largest entry; 0 if that is zero, infinite or NaN."""
    exponent = max_abs(x).logb()
    return int(exponent) if math.isfinite(exponent) else 0
