"""The truncated SVD from which the tensor decompositions are built."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from precisionlab.arrays import Array, like, sqrt
from precisionlab.linalg.products.norms import norm
from precisionlab.tensor.checks import checked_tolerance


def size_of(A: Array) -> Array:
    """Return the Frobenius norm, by a sum that does not stagnate on a large tensor."""
    return norm(A.ravel(), summation="pairwise")


def allowance(A: Array, rtol: Any, truncations: int) -> Array | None:
    """Return what each truncation may drop, for a total error of rtol·‖A‖_F."""
    if rtol is None:
        return None
    rtol = min(checked_tolerance("rtol", rtol, Fraction(0)), 1)
    allowed: Array = size_of(A) / sqrt(like(A, truncations)) * rtol
    return allowed


def kept_rank(s: Array, limit: int | None, allowed: Array | None) -> int:
    """Return how many of the descending singular values to keep: at least one."""
    rank = len(s)
    while allowed is not None and rank > 1 and size_of(s[rank - 1 :]) <= allowed:
        rank -= 1
    return min(rank, limit or rank)
