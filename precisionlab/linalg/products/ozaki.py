"""Ozaki's splitting: a matrix product as a sum of products that commit no rounding error.

Ozaki, Ogita, Oishi and Rump, Numer. Algorithms 59 (2012). They extract a slice by adding and
subtracting a large constant. Here it is truncated off, which is exact in any base and mode.
"""

from __future__ import annotations

from typing import Any, cast

import numpy as np

from precisionlab.arithmetics.arithmetic import Arithmetic
from precisionlab.arrays import Array, array
from precisionlab.linalg.products.operands import blocks, zero_product
from precisionlab.linalg.products.summation import doubly_compensated


def ozaki(A: Array, B: Array, slices: int | None) -> Array:
    """Multiply real, finite matrices. With s slices, keep the s(s + 1)/2 leading products."""
    if not A.arithmetic.u:
        return A @ B
    digits, run = _slice_width(A.arithmetic, len(B))
    left, right = _split(A, 1, digits, slices), _split(B, 0, digits, slices)
    if not (left and right):
        return zero_product(A, B)

    # Small entries are summed at a larger scale, where their trailing terms do not underflow.
    lift = np.maximum(-(left[0][1] + right[0][1]), 0)
    terms: Any = [
        (X[:, k] @ Y[k]).scalb(rows + columns + lift)
        for p, (X, rows) in enumerate(left)
        for q, (Y, columns) in enumerate(right)
        if slices is None or p + q < slices
        for k in blocks(len(B), run)
    ]
    return doubly_compensated(cast(Array, np.stack(terms))).scalb(-lift)


def _slice_width(arithmetic: Arithmetic, n: int) -> tuple[int, int]:
    """Return the digits in a slice, and how many products of such digits can be summed exactly."""
    base, capacity = arithmetic.base, int(1 / arithmetic.u_product)
    if arithmetic.max is not None:
        capacity = min(capacity, int(arithmetic.max))
    while capacity > 1 and array(capacity - 1, arithmetic) != capacity - 1:
        capacity //= base  # a tapered format has fewer digits away from 1
    if (base - 1) ** 2 > capacity:
        raise ValueError(f"{arithmetic} is too short to multiply two digits exactly")
    digits = 1
    while max(n, 1) * (base ** (digits + 1) - 1) ** 2 <= capacity:
        digits += 1
    return digits, capacity // (base**digits - 1) ** 2


def _split(A: Array, axis: int, digits: int, count: int | None) -> list[tuple[Array, Any]]:
    """Return pairs (X, e) of short integers and exponents, where the X·base^e add up to A.

    Each pass removes the leading digits of every line's largest entry, which bounds their number.
    """
    slices: list[tuple[Array, Any]] = []
    most = A.shape[axis] * (A.arithmetic.t or 1)
    while (A != 0).any() and len(slices) != count:
        if len(slices) == most:
            raise ValueError(f"the numbers of {A.arithmetic} cannot be split into digits")
        exponents = np.nan_to_num(A.logb().max(axis, keepdims=True), neginf=0) + 1 - digits
        integers = cast(Array, np.trunc(A.scalb(-exponents)))
        slices.append((integers, exponents))
        A = A - integers.scalb(exponents)
    return slices
