"""Norms and powers of two, from which degrees and scalings are chosen.

Sizes are computed in the arithmetic and then read as fractions, so that no choice is limited by
the arithmetic's range.
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

from precisionlab.arrays import Array
from precisionlab.arrays.checks import check_finite
from precisionlab.arrays.matrices import as_complex
from precisionlab.arrays.scaling import leading_exponent
from precisionlab.linalg.products.norms import norm


def roundoff(A: Array) -> Fraction:
    """Return u, for a method that runs until its error is that small."""
    if not A.arithmetic.u:
        raise ValueError(f"the method approximates to roundoff, and {A.arithmetic} has none")
    return A.arithmetic.u


def bits(A: Array) -> int:
    return max(ceil_log2(1 / roundoff(A)), 1)


def size(A: Array, ord: Any = math.inf) -> Fraction:
    check_finite("an intermediate result", A)
    exponent = leading_exponent(A)
    scaled: Fraction = norm(A.scalb(-exponent), ord).to_fractions().item()
    return scaled * Fraction(A.arithmetic.base) ** exponent


def ceil_log2(x: Fraction) -> int:
    """Return the least e with x ≤ 2^e, for a positive x."""
    e = x.numerator.bit_length() - x.denominator.bit_length()
    return e if x <= Fraction(2) ** e else e + 1


def halvings(x: Fraction, limit: Fraction | int) -> int:
    """Return how often x must be halved to be at most the limit."""
    return ceil_log2(x / limit) if x > limit else 0


def times(X: Array, c: Fraction | int) -> Array:
    """Return cX for a positive c, which need not be in the arithmetic's range."""
    base = X.arithmetic.base
    exponent = round(ceil_log2(Fraction(c)) / math.log2(base))
    digits = c / Fraction(base) ** exponent
    return (X if digits == 1 else X * digits).scalb(exponent)


def set_diagonal(X: Array, values: Any) -> None:
    X[range(len(X)), range(len(X))] = values


def shifted(X: Array, shift: Any) -> Array:
    """Return X + shift·I."""
    diagonal = X.diagonal() + shift
    Y = as_complex(X) if diagonal.is_complex and not X.is_complex else X.copy()
    set_diagonal(Y, diagonal)
    return Y
