"""Polynomials and powers of a matrix."""

from __future__ import annotations

import math
import operator
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from precisionlab.arrays import Array, like, zeros_like
from precisionlab.arrays.checks import check_finite, check_matrix, in_range
from precisionlab.arrays.matrices import identity_like
from precisionlab.linalg.functions.scalars import check_unused
from precisionlab.linalg.functions.sizes import shifted, times
from precisionlab.linalg.inverses.direct import inv
from precisionlab.options import check_choice, check_count


def polyvalm(p: Any, A: Array, method: str = "horner", *, block_size: int | None = None) -> Array:
    """Return p[0]·A^q + ... + p[q]·I, with the highest power first as in `numpy.polyval`.

    The error is at most about q·n·u times the same polynomial in |p| and |A|.

    Parameters
    ----------
    method
        "horner" takes q - 1 products. "paterson-stockmeyer" is Horner's scheme in A^s, and takes
        about 2√q.
    block_size
        s, by default the integer part of √q.

    Raises
    ------
    Breakdown
        On overflow.

    References
    ----------
    Golub and Van Loan, Algorithm 9.2.1 and (9.2.5).

    Examples
    --------
    >>> print(pl.linalg.polyvalm([1, -5, -2], pl.array([[1, 2], [3, 4]])))  # Cayley-Hamilton
    [[0 0]
     [0 0]]
    """
    check_matrix(A, square=True)
    check_choice("method", method, ("horner", "paterson-stockmeyer"))
    check_unused(method, ("paterson-stockmeyer",), block_size=block_size)
    with in_range("the matrix polynomial"):
        b = like(A, p)
        if b.ndim != 1:
            raise ValueError(f"the coefficients form a vector, not an array of shape {b.shape}")
        check_finite("the polynomial", b)
        b, q = b[::-1], len(b) - 1
        if q < 1:
            return shifted(zeros_like(A), b.sum())
        s = 1 if method == "horner" else math.isqrt(q)
        s = s if block_size is None else min(check_count("block_size", block_size, 1), q)
        powers, (top, *lower) = first_powers(A, s), _block_starts(q, s)
        F = _combination(b[top:], powers)
        for k in lower:
            F = powers[-1] @ F + _combination(b[k : k + s], powers)
        return F


def matrix_power(A: Array, exponent: int) -> Array:
    """Return A to an integer power s by binary powering, in at most 2·log₂|s| products.

    The error is at most about s·n·u·|A|^s. A negative power is that of the inverse.

    Raises
    ------
    Breakdown
        On overflow, or for a negative power of a singular matrix.

    References
    ----------
    Golub and Van Loan, Algorithm 9.2.2.

    Examples
    --------
    >>> print(pl.linalg.matrix_power(pl.array([[1, 1], [1, 0]]), 13))
    [[377 233]
     [233 144]]
    """
    check_matrix(A, square=True)
    s = operator.index(exponent)
    Z, F = inv(A) if s < 0 else A.copy(), None
    with in_range("the matrix power") as check:
        for k in range(abs(s).bit_length()):
            Z = Z @ Z if k else Z
            if abs(s) >> k & 1:
                F = Z if F is None else F @ Z
            check(k)
    return identity_like(A) if F is None else F


def first_powers(A: Array, count: int) -> list[Array]:
    """Return A, A², ..., A^count."""
    powers = [A]
    while len(powers) < count:
        powers.append(A @ powers[-1])
    return powers


def decaying_polynomial(c: Sequence[Fraction], powers: Sequence[Array]) -> Array:
    """Return Σ cₖAᵏ for positive cₖ that may lie far under the range, by Paterson-Stockmeyer.

    Each block is divided by its first coefficient, so that only ratios of neighbors are rounded.
    """

    def normalized(k: int, stop: int) -> Array:
        B = zeros_like(powers[0])
        for j in reversed(range(k + 1, stop)):
            B += times(powers[j - k - 1], c[j] / c[k])
        return B

    s = len(powers)
    top, *lower = _block_starts(max(len(c) - 1, 1), s)
    F = shifted(normalized(top, len(c)), 1)
    for k in lower:
        F = shifted(times(powers[-1] @ F, c[k + s] / c[k]) + normalized(k, k + s), 1)
    return times(F, c[0])


def _block_starts(degree: int, s: int) -> range:
    """The top block may reach A^s itself, which saves a product."""
    return range((degree - 1) // s * s, -1, -s)


def _combination(b: Array, powers: Sequence[Array]) -> Array:
    B = zeros_like(powers[0])
    for j in reversed(range(1, len(b))):
        B = B + b[j] * powers[j - 1]
    return shifted(B, b[0])
