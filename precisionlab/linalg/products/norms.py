"""Vector and matrix norms."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

import numpy as np

from precisionlab.arrays import Array, sqrt, where, zeros
from precisionlab.arrays.checks import check_array, first_in_range, stop_on_overflow
from precisionlab.arrays.scaling import leading_exponents
from precisionlab.linalg.products.summation import SUMMATIONS, sum
from precisionlab.options import check_choice


def norm(
    x: Array,
    ord: Any = None,
    axis: int | tuple[int, int] | None = None,
    keepdims: bool = False,
    *,
    summation: str = "recursive",
) -> Array:
    """Return a norm, with the arguments of `numpy.linalg.norm`.

    Vectors take any p >= 1 and infinity; matrices take 1, 2, infinity and "fro"; and "max" is the
    largest modulus of any entry. Entries are scaled by a power of the base before they are squared,
    so an overflow means that the norm is too large, or that n·base² is.

    The 2-norm of a matrix is its largest singular value, from `svd`: it takes O(mn²) flops, finite
    entries and no choice of summation. `norm_bounds` brackets it in O(mn).

    Parameters
    ----------
    summation
        A method of `sum`. The default runs left to right, with a relative error of at most about
        n·u, and stagnates on a long vector in a short format. "pairwise" has about u·log₂n.

    Raises
    ------
    Breakdown
        On overflow.

    References
    ----------
    Golub and Van Loan, sections 2.2.1, 2.3.2 and 2.3.3.

    Examples
    --------
    >>> print(pl.linalg.norm(pl.array([200, 200, 200], "fp16")))
    346.5
    >>> x = pl.ones(10000, "fp16")
    >>> print(pl.linalg.norm(x), pl.linalg.norm(x, summation="pairwise"))
    45.25 100
    """
    check_array(x)
    ord = ord.item() if isinstance(ord, np.generic) else ord
    check_choice("summation", summation, SUMMATIONS)
    axes = np.lib.array_utils.normalize_axis_tuple(range(x.ndim) if axis is None else axis, x.ndim)
    with stop_on_overflow("a norm"):
        if ord is None or (len(axes), ord) in ((1, 2), (2, "fro")):
            result = _p_norm(x, 2, axes, summation)
        elif ord == "max" or (len(axes), ord) == (1, math.inf):
            result = _largest(abs(x), axes)
        elif len(axes) == 1 and isinstance(ord, int | float | Fraction) and ord >= 1:
            result = _p_norm(x, ord, axes, summation)
        elif len(axes) == 2 and ord in (1, math.inf):
            summed, compared = axes if ord == 1 else axes[::-1]
            result = _largest(_p_norm(x, 1, (summed,), summation), (compared,))
        elif (len(axes), ord) == (2, 2):
            result = _largest_singular_values(x, axes)
        else:
            raise ValueError(
                f"no norm of order {ord!r} over {len(axes)} axes: vectors take p >= 1 or inf, "
                "and matrices 1, 2, inf, 'fro' or 'max'"
            )
    return result if keepdims else result.squeeze(axes)


def _largest(sizes: Array, axes: tuple[int, ...]) -> Array:
    if not sizes.size:
        return zeros([1 if i in axes else n for i, n in enumerate(sizes.shape)], sizes.arithmetic)
    largest: Array = sizes.max(axes, keepdims=True)
    return largest


def _largest_singular_values(x: Array, axes: tuple[int, ...]) -> Array:
    from precisionlab.linalg.eigen.singular.solvers import svd  # which is built on vector norms

    result = zeros([1 if i in axes else n for i, n in enumerate(x.shape)], x.arithmetic)
    for place in np.ndindex(result.shape) if x.size else ():
        matrix = x[tuple(slice(None) if i in axes else k for i, k in enumerate(place))]
        result[place] = svd(matrix, vectors=False).s[0]
    return result


def _p_norm(x: Array, p: Any, axes: tuple[int, ...], summation: str) -> Array:
    def total(terms: Array) -> Array:
        return sum(terms, axes, method=summation, keepdims=True)

    if p == 1:
        return total(abs(x))
    if p == 2:

        def scaled_by(exponents: Any) -> Array:
            y = x.scalb(-exponents)
            return sqrt(total(y.real**2 + y.imag**2 if y.is_complex else y**2)).scalb(exponents)

        # With the largest entry near 1, a narrow format may lack room for the sum of n squares.
        exponents, terms = leading_exponents(x, axes), 2 * math.prod(x.shape[i] for i in axes)
        room = 1
        while x.arithmetic.base ** (2 * room - 2) < terms:
            room += 1
        return first_in_range(scaled_by, [exponents + lower for lower in range(room + 1)])
    largest = _largest(abs(x), axes)
    scale = where((largest > 0) & (largest < math.inf), largest, 1)
    return total((abs(x) / scale) ** p) ** (1 / Fraction(p)) * scale
