"""Checks and exact scalings that the methods for pencils share."""

from __future__ import annotations

import math
from collections.abc import Sequence

from precisionlab.arrays import Array, like, where
from precisionlab.arrays.checks import check_matrix, stop_on_overflow
from precisionlab.arrays.matrices import as_complex
from precisionlab.arrays.scaling import leading_exponent, leading_exponents
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.orthogonal.number_formats import check_floating
from precisionlab.linalg.products.norms import norm


def matching(*matrices: Array) -> list[Array]:
    """Return checked copies of square matrices of one order, all complex if any is."""
    first = matrices[0]
    for X in matrices:
        check_matrix(X, square=True)
        check_floating(X)
        if X.shape != first.shape:
            raise ValueError(f"the matrices differ in shape: {first.shape} and {X.shape}")
        if X.arithmetic != first.arithmetic:
            raise TypeError(
                f"the matrices differ in arithmetic: {first.arithmetic} and {X.arithmetic}"
            )
    is_complex = any(X.is_complex for X in matrices)
    return [as_complex(X) if is_complex else X.copy() for X in matrices]


def largest_exponent(matrices: Sequence[Array], shifts: Sequence[int]) -> int:
    """Return the leading exponent of all the X·base^shift, without forming them."""
    pairs = zip(matrices, shifts, strict=True)
    return max((leading_exponent(X) + shift for X, shift in pairs if (X != 0).any()), default=0)


def unit_columns(X: Array) -> Array:
    if not X.size:
        return X
    X = X.scalb(-leading_exponents(X, 0))
    lengths = norm(X, axis=0)
    return X / where(lengths == 0, 1, lengths)


def quotients(alpha: Array, beta: Array) -> Array:
    """Return alpha/beta, with +∞ where only beta is zero, and NaN where both are."""
    vanishes = beta == 0
    with stop_on_overflow("the quotient alpha/beta"):
        values = alpha / where(vanishes, 1, beta)
    if vanishes.any():
        values[vanishes] = _infinity(values)
        if (undefined := vanishes & (alpha == 0)).any():
            values[undefined] = math.nan
    return values


def _infinity(owner: Array) -> Array:
    try:
        if (infinity := like(owner, math.inf)) == math.inf:
            return infinity
    except (ArithmeticError, ValueError):
        pass
    raise Breakdown(
        f"a quotient is infinite, and {owner.arithmetic} cannot hold it", Status.overflow
    )
