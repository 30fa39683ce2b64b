"""How a measured number is handed to the user."""

from __future__ import annotations

import sys
from typing import Any, TypeAlias

from precisionlab.arithmetics.exact import Exact, Scaled
from precisionlab.arithmetics.formats.floating import FloatFormat
from precisionlab.arithmetics.rounding import Rounding

# A float; or an mpmath.mpf, for a nonzero value that a float would turn into 0 or infinity.
Real: TypeAlias = Any

_UNBOUNDED_BINARY64 = FloatFormat(2, 53, -(10**13), 10**13)


def as_real(x: Exact) -> Real:
    if not isinstance(x, Scaled) or sys.float_info.min <= abs(float(x)) <= sys.float_info.max:
        return float(x)
    import mpmath

    rounded = _UNBOUNDED_BINARY64.round(x, Rounding.NEAREST, 1.0)[0]
    assert isinstance(rounded, Scaled)
    return mpmath.mp.make_mpf(mpmath.libmp.from_man_exp(rounded.numerator, rounded.exponent))
