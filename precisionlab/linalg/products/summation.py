"""Sums and dot products: recursive, pairwise, blocked and compensated."""

from __future__ import annotations

import math
from typing import Any, cast

import numpy as np

from precisionlab.arrays import Array, block, fma, like, zeros_like
from precisionlab.arrays.checks import check_array, check_finite, stop_on_overflow
from precisionlab.linalg.products.operands import blocks, from_parts
from precisionlab.options import check_choice, check_count

SUMMATIONS = ("recursive", "pairwise", "blocked", "kahan", "doubly-compensated")


def sum(
    x: Array,
    axis: int | tuple[int, ...] | None = None,
    *,
    method: str = "recursive",
    block_size: int | None = None,
    keepdims: bool = False,
) -> Array:
    """Return the sum of the entries, over all axes or the given ones.

    Parameters
    ----------
    method
        With the error of n terms to first order, where S is the sum of their magnitudes:

        - "recursive" runs left to right, as ``x.sum()`` does: (n - 1)·u·S.
        - "pairwise" adds neighbours, then neighbouring sums, and so on: ⌈log₂n⌉·u·S.
        - "blocked" sums each block of b terms, then those sums: (b + ⌈n/b⌉ - 2)·u·S.
        - "kahan" feeds each rounding error into the next term: (3u + O(n·u²))·S.
        - "doubly-compensated" is Priest's method, which sorts the terms first. For
          n <= base^(t-3) the error is 2u times the sum itself, however much cancels.

        The last two bounds need a guard digit, and the last is for rounding to nearest.
    block_size
        The b of "blocked". The default, ⌈√n⌉, makes its bound least.

    Raises
    ------
    Breakdown
        On overflow.
    ValueError
        If a compensated method is given an infinite or NaN term.

    References
    ----------
    Higham, Accuracy and Stability of Numerical Algorithms, 2nd edition, chapter 4.

    Examples
    --------
    >>> x = pl.ones(5000, "fp16")
    >>> print(pl.linalg.sum(x), pl.linalg.sum(x, method="pairwise"))
    2048 5000
    """
    check_array(x)
    _check_options(method, block_size)
    axes = np.lib.array_utils.normalize_axis_tuple(range(x.ndim) if axis is None else axis, x.ndim)
    kept = [i for i in range(x.ndim) if i not in axes]
    length = math.prod(x.shape[i] for i in axes)
    terms = x.transpose(sorted(axes) + kept).reshape([length] + [x.shape[i] for i in kept])
    with stop_on_overflow("a sum"):
        total = _sum_rows(terms, method, block_size)
    if keepdims:
        return total.reshape([1 if i in axes else n for i, n in enumerate(x.shape)])
    return total


def dot(x: Array, y: Any, *, method: str = "recursive", block_size: int | None = None) -> Array:
    """Return the sum of x_i·y_i. As in NumPy, nothing is conjugated.

    Parameters
    ----------
    method, block_size
        As for `sum`. Rounding the products adds u·|x|'|y| to the bounds there, so the default's
        is n·u·|x|'|y|. "doubly-compensated" instead recovers each product's error with a fused
        multiply-add and sums all 2n numbers: its error is 2u·|x'y| unless one of them underflows.

    Raises
    ------
    Breakdown
        On overflow; ``x @ y`` is the recursive sum with IEEE 754's infinities instead.
    ValueError
        If a compensated method is given an infinite or NaN entry.

    References
    ----------
    Golub and Van Loan, Algorithm 1.1.1 and (2.7.11).

    Examples
    --------
    >>> x = pl.ones(4096, "fp16")
    >>> print(pl.linalg.dot(x, x), pl.linalg.dot(x, x, method="blocked"))
    2048 4096
    """
    check_array(x)
    _check_options(method, block_size)
    with stop_on_overflow("a dot product") as check:
        z = like(x, y)
        if x.ndim != 1 or x.shape != z.shape:
            raise ValueError(f"expected two vectors of one length, not {x.shape} and {z.shape}")
        if method == "recursive" or not len(x):
            return x @ z
        if method == "blocked":
            return block([x[k] @ z[k] for k in _blocks(len(x), block_size)]).sum()
        terms = _exact_products(x, z) if method == "doubly-compensated" else x * z
        check(None)
        return _sum_rows(terms, method, None)


def _check_options(method: str, block_size: int | None) -> None:
    check_choice("method", method, SUMMATIONS)
    if block_size is not None:
        check_count("block_size", block_size, least=1)


def _blocks(n: int, block_size: int | None) -> list[slice]:
    return blocks(n, block_size or math.isqrt(n - 1) + 1)


def _exact_products(x: Array, y: Array) -> Array:
    """Return numbers whose exact sum is x'y: the rounded products, and their errors."""
    if x.is_complex or y.is_complex:
        parts = block([x.real, x.imag])
        real, imaginary = block([y.real, -y.imag]), block([y.imag, y.real])
        return from_parts(_exact_products(parts, real), _exact_products(parts, imaginary))
    products = x * y
    return block([products, fma(x, y, -products)])


def _sum_rows(terms: Array, method: str, block_size: int | None) -> Array:
    if method == "recursive" or not terms.size:
        return terms.sum(0)
    if method == "pairwise":
        return _pairwise(terms)
    if method == "blocked":
        sums: Any = [terms[k].sum(0) for k in _blocks(len(terms), block_size)]
        return cast(Array, np.stack(sums)).sum(0)
    check_finite("a compensated sum", terms)
    return _kahan(terms) if method == "kahan" else doubly_compensated(terms)


def _pairwise(terms: Array) -> Array:
    terms = terms.copy()
    while len(terms) > 1:
        terms[:-1:2] += terms[1::2]
        terms = terms[::2]
    return terms[0]


def _kahan(terms: Array) -> Array:
    total = error = zeros_like(terms[0])
    for term in terms:
        corrected = term + error
        previous, total = total, total + corrected
        error = (previous - total) + corrected
    return total


def doubly_compensated(terms: Array) -> Array:
    """Sum along the first axis by Priest's method, largest magnitudes first."""
    if terms.is_complex:
        return from_parts(doubly_compensated(terms.real), doubly_compensated(terms.imag))
    order = (-abs(terms)).argsort(axis=0)
    terms = cast(Array, np.take_along_axis(cast(Any, terms), order, axis=0))
    total, carry = terms[0], zeros_like(terms[0])
    for term in terms[1:]:
        corrected, first_error = _sum_and_error(carry, term)
        rough, second_error = _sum_and_error(total, corrected)
        total, carry = _sum_and_error(rough, first_error + second_error)
    return total


def _sum_and_error(a: Array, b: Array) -> tuple[Array, Array]:
    total = a + b
    return total, b - (total - a)
