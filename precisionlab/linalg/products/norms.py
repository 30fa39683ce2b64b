"""Vector and matrix norms."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

import numpy as np

from precisionlab.arrays import Array, sqrt, where, zeros
from precisionlab.arrays.checks import check_array, stop_on_overflow


def norm(
    x: Array, ord: Any = None, axis: int | tuple[int, int] | None = None, keepdims: bool = False
) -> Array:
    """Return a norm, with the arguments of `numpy.linalg.norm`.

    Vectors take any p >= 1 and infinity; matrices take 1, infinity and "fro". Entries are scaled
    by a power of the base before they are squared, so only a norm that is itself too large
    overflows. Sums run left to right: the relative error is at most about n·u.

    Raises
    ------
    Breakdown
        On overflow.

    References
    ----------
    Golub and Van Loan, sections 2.2.1 and 2.3.2.

    Examples
    --------
    >>> print(pl.linalg.norm(pl.array([200, 200, 200], "fp16")))
    346.5
    """
    check_array(x)
    axes = np.lib.array_utils.normalize_axis_tuple(range(x.ndim) if axis is None else axis, x.ndim)
    with stop_on_overflow("a norm"):
        if ord is None or (len(axes), ord) in ((1, 2), (2, "fro")):
            result = _p_norm(x, 2, axes)
        elif len(axes) == 1 and isinstance(ord, int | float | Fraction) and ord >= 1:
            result = _largest(abs(x), axes) if ord == math.inf else _p_norm(x, ord, axes)
        elif len(axes) == 2 and ord in (1, math.inf):
            summed, compared = axes if ord == 1 else axes[::-1]
            result = _largest(_p_norm(x, 1, (summed,)), (compared,))
        else:
            raise ValueError(
                f"no norm of order {ord!r} over {len(axes)} axes: vectors take p >= 1 or inf, "
                "and matrices 1, inf or 'fro'"
            )
    return result if keepdims else result.squeeze(axes)


def _largest(sizes: Array, axes: tuple[int, ...]) -> Array:
    if not sizes.size:
        return zeros([1 if i in axes else n for i, n in enumerate(sizes.shape)], sizes.arithmetic)
    largest: Array = sizes.max(axes, keepdims=True)
    return largest


def _p_norm(x: Array, p: Any, axes: tuple[int, ...]) -> Array:
    if p == 1:
        return abs(x).sum(axes, keepdims=True)
    if p == 2:
        return _euclidean_norm(x, axes)
    largest = _largest(abs(x), axes)
    scale = where((largest > 0) & (largest < math.inf), largest, 1)
    powers: Array = (abs(x) / scale) ** p
    return powers.sum(axes, keepdims=True) ** (1 / Fraction(p)) * scale


def _euclidean_norm(x: Array, axes: tuple[int, ...]) -> Array:
    exponents = np.max(x.logb(), axes, keepdims=True, initial=-math.inf)
    exponents = np.where(np.isfinite(exponents), exponents, 0)
    x = x.scalb(-exponents)
    squares = x.real**2 + x.imag**2 if x.is_complex else x**2
    return sqrt(squares.sum(axes, keepdims=True)).scalb(exponents)
