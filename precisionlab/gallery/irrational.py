"""Irrational entries: evaluated in balls with bits to spare, and then rounded once."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from flint import arb_mat, ctx

from precisionlab.arithmetics.arithmetic import Arithmetic, ArithmeticLike
from precisionlab.arithmetics.arithmetic import arithmetic as make_arithmetic
from precisionlab.arithmetics.backends.reference import Values, build
from precisionlab.arithmetics.exact import from_ratio
from precisionlab.arrays import Array
from precisionlab.arrays.array import round_values

GUARD_BITS = 64


def bits_for(owner: Arithmetic) -> int:
    """Round the need up to whole words, so that similar arithmetics share one evaluation."""
    return 64 * math.ceil((owner.t or 64) * math.log2(owner.base) / 64) + GUARD_BITS


def snapped(A: Any, bits: int) -> Values:
    """Round to multiples of 2^-bits, which drops the evaluation's own errors."""

    def nearest(significand: Any, exponent: Any) -> int:
        shift = int(exponent) + bits + 1
        return (int(significand) << shift if shift >= 0 else int(significand) >> -shift) + 1 >> 1

    entries = (from_ratio(nearest(*x.mid().man_exp()), 1, 2, -bits) for x in A.entries())
    return build(entries, (A.nrows(), A.ncols()))


def evaluated(
    shape: tuple[int, int], entry: Callable[[int, int], Any], arithmetic: ArithmeticLike
) -> Array:
    """Return the matrix of entry(i, j), counting from 1, for entries of ordinary size."""
    owner, (m, n) = make_arithmetic(arithmetic), shape
    bits = bits_for(owner)
    with ctx.workprec(bits + GUARD_BITS):
        balls = arb_mat(m, n, [entry(i + 1, j + 1) for i in range(m) for j in range(n)])
        return round_values((snapped(balls, bits),), owner)
