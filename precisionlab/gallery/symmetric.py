"""Classical symmetric matrices.

Indices count from 1. A parameter may be text, such as "0.1", which is taken exactly.
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

from flint import arb

from precisionlab.arithmetics.arithmetic import ArithmeticLike
from precisionlab.arrays import Array
from precisionlab.gallery.formulas import from_diagonals, from_formula, parameter
from precisionlab.gallery.irrational import evaluated
from precisionlab.options import check_count


def hilbert(n: int, arithmetic: ArithmeticLike = "fp64") -> Array:
    """Return 1/(i + j - 1), whose condition number grows like e^(3.5n).

    Examples
    --------
    >>> print(pl.gallery.hilbert(2, "exact"))
    [[  1 1/2]
     [1/2 1/3]]
    """
    return from_formula(n, lambda i, j: Fraction(1, i + j - 1), arithmetic)


def inverse_hilbert(n: int, arithmetic: ArithmeticLike = "fp64") -> Array:
    """Return the inverse of the Hilbert matrix, whose entries are integers."""

    def entry(i: int, j: int) -> int:
        binomials = (
            math.comb(n + i - 1, n - j)
            * math.comb(n + j - 1, n - i)
            * math.comb(i + j - 2, i - 1) ** 2
        )
        return (-1 if (i + j) % 2 else 1) * (i + j - 1) * binomials

    return from_formula(n, entry, arithmetic)


def cauchy(n: int, arithmetic: ArithmeticLike = "fp64") -> Array:
    """Return the Cauchy matrix 1/(i + j)."""
    return from_formula(n, lambda i, j: Fraction(1, i + j), arithmetic)


def pascal(n: int, arithmetic: ArithmeticLike = "fp64") -> Array:
    """Return the binomial coefficients C(i + j - 2, i - 1)."""
    return from_formula(n, lambda i, j: math.comb(i + j - 2, i - 1), arithmetic)


def lehmer(n: int, arithmetic: ArithmeticLike = "fp64") -> Array:
    """Return min(i, j) / max(i, j), whose inverse is tridiagonal."""
    return from_formula(n, lambda i, j: Fraction(min(i, j), max(i, j)), arithmetic)


def minij(n: int, arithmetic: ArithmeticLike = "fp64") -> Array:
    """Return min(i, j), whose inverse is tridiagonal."""
    return from_formula(n, lambda i, j: min(i, j), arithmetic)


def moler(n: int, arithmetic: ArithmeticLike = "fp64") -> Array:
    """Return U'U for U = `triw`: it has one tiny eigenvalue, but no small pivot."""
    return from_formula(n, lambda i, j: i if i == j else min(i, j) - 2, arithmetic)


def gcd(n: int, arithmetic: ArithmeticLike = "fp64") -> Array:
    """Return the greatest common divisors of i and j."""
    return from_formula(n, math.gcd, arithmetic)


def kms(n: int, arithmetic: ArithmeticLike = "fp64", *, rho: Any = 0.5) -> Array:
    """Return Kac, Murdock and Szegő's rho^|i - j|, positive definite for |rho| < 1."""
    r = parameter("rho", rho)
    return from_formula(n, lambda i, j: r ** abs(i - j), arithmetic)


def pei(n: int, arithmetic: ArithmeticLike = "fp64", *, alpha: Any = 1) -> Array:
    """Return alpha·I plus a matrix of ones."""
    a = parameter("alpha", alpha)
    return from_formula(n, lambda i, j: 1 + a * (i == j), arithmetic)


def fiedler(n: int, arithmetic: ArithmeticLike = "fp64") -> Array:
    """Return |i - j|, which has one positive eigenvalue and n - 1 negative ones."""
    return from_formula(n, lambda i, j: abs(i - j), arithmetic)


def ris(n: int, arithmetic: ArithmeticLike = "fp64") -> Array:
    """Return 1/(2(n - i - j) + 3), whose eigenvalues cluster at ±π/2."""
    return from_formula(n, lambda i, j: Fraction(1, 2 * (n - i - j) + 3), arithmetic)


def wilkinson(n: int, arithmetic: ArithmeticLike = "fp64") -> Array:
    """Return Wilkinson's W+, whose largest eigenvalues come in very close pairs."""
    return from_diagonals(
        n,
        {-1: lambda i: 1, 0: lambda i: Fraction(abs(n + 1 - 2 * i), 2), 1: lambda i: 1},
        arithmetic,
    )


def prolate(n: int, arithmetic: ArithmeticLike = "fp64", *, w: Any = 0.25) -> Array:
    """Return sin(2πw(i - j)) / (π(i - j)): for 0 < w < 1/2, eigenvalues cluster at 0 and 1."""
    width = parameter("w", w)

    def entry(i: int, j: int) -> Any:
        angle = 2 * arb(width.numerator) / width.denominator
        return angle if i == j else (angle * (i - j)).sin_pi() / (arb.pi() * (i - j))

    return evaluated((check_count("n", n), n), entry, arithmetic)
