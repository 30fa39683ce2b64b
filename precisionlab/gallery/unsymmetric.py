"""Classical unsymmetric matrices.

Indices count from 1. A parameter may be text, such as "0.1", which is taken exactly.
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

from precisionlab.arithmetics.arithmetic import ArithmeticLike
from precisionlab.arithmetics.arithmetic import arithmetic as make_arithmetic
from precisionlab.arrays import Array
from precisionlab.gallery.formulas import from_diagonals, from_formula, parameter
from precisionlab.gallery.irrational import bits_for


def wilkinson_growth(n: int, arithmetic: ArithmeticLike = "fp64") -> Array:
    """Return the matrix on which partial pivoting has its worst growth factor, 2^(n-1).

    References
    ----------
    Golub and Van Loan, section 3.4.5.

    Examples
    --------
    >>> print(pl.gallery.wilkinson_growth(3))
    [[ 1  0  1]
     [-1  1  1]
     [-1 -1  1]]
    """
    return from_formula(n, lambda i, j: 1 if j in (i, n) else -(i > j), arithmetic)


def triw(n: int, arithmetic: ArithmeticLike = "fp64") -> Array:
    """Return ones on the diagonal and -1 above it: the determinant is 1, but κ∞ is n·2^(n-1)."""
    return from_formula(n, lambda i, j: 1 if i == j else -(i < j), arithmetic)


def kahan(n: int, arithmetic: ArithmeticLike = "fp64", *, s: Any = "0.99") -> Array:
    """Return Kahan's triangular matrix, whose near singularity column pivoting misses.

    Row i is s^(i-1) times (0, ..., 0, 1, -c, ..., -c), where c² + s² = 1.
    """
    sine = parameter("s", s)
    if not 0 < sine <= 1:
        raise ValueError(f"s must lie in (0, 1], not {s!r}")
    bits, square = bits_for(make_arithmetic(arithmetic)), 1 - sine**2
    c = Fraction(
        math.isqrt(square.numerator * square.denominator << 2 * bits), square.denominator << bits
    )
    return from_formula(
        n, lambda i, j: sine ** (i - 1) * (1 if i == j else -c * (i < j)), arithmetic
    )


def frank(n: int, arithmetic: ArithmeticLike = "fp64") -> Array:
    """Return Frank's matrix: the determinant is 1, and the small eigenvalues are sensitive."""
    return from_formula(n, lambda i, j: (n + 1 - max(i, j)) * (j >= i - 1), arithmetic)


def lotkin(n: int, arithmetic: ArithmeticLike = "fp64") -> Array:
    """Return the Hilbert matrix with ones in its first row."""
    return from_formula(n, lambda i, j: 1 if i == 1 else Fraction(1, i + j - 1), arithmetic)


def parter(n: int, arithmetic: ArithmeticLike = "fp64") -> Array:
    """Return 1/(i - j + 1/2), whose singular values cluster at π."""
    return from_formula(n, lambda i, j: Fraction(2, 2 * (i - j) + 1), arithmetic)


def clement(n: int, arithmetic: ArithmeticLike = "fp64") -> Array:
    """Return Clement's tridiagonal matrix, with eigenvalues 1 - n, 3 - n, ..., n - 1."""
    return from_diagonals(n, {-1: lambda i: n + 1 - i, 1: lambda i: i}, arithmetic)


def grcar(n: int, arithmetic: ArithmeticLike = "fp64") -> Array:
    """Return -1 below the diagonal, and 1 on it and on three above: far from normal."""
    return from_formula(n, lambda i, j: -1 if j == i - 1 else int(0 <= j - i <= 3), arithmetic)


def jordan_block(n: int, arithmetic: ArithmeticLike = "fp64", *, eigenvalue: Any = 1) -> Array:
    """Return the Jordan block of one eigenvalue."""
    value = parameter("eigenvalue", eigenvalue)
    return from_diagonals(n, {0: lambda i: value, 1: lambda i: 1}, arithmetic)


def forsythe(n: int, arithmetic: ArithmeticLike = "fp64", *, alpha: Any = 2.0**-26) -> Array:
    """Return a nilpotent Jordan block with alpha in its corner: eigenvalues move by alpha^(1/n)."""
    corner = parameter("alpha", alpha)
    return from_formula(n, lambda i, j: corner if (i, j) == (n, 1) else int(j == i + 1), arithmetic)


def lesp(n: int, arithmetic: ArithmeticLike = "fp64") -> Array:
    """Return a tridiagonal matrix whose real eigenvalues grow ever more sensitive."""
    return from_diagonals(
        n, {-1: lambda i: Fraction(1, i), 0: lambda i: -2 * i - 3, 1: lambda i: i + 1}, arithmetic
    )


def chow(n: int, arithmetic: ArithmeticLike = "fp64") -> Array:
    """Return ones on and below the first superdiagonal; half its eigenvalues are zero."""
    return from_formula(n, lambda i, j: int(j <= i + 1), arithmetic)


def redheffer(n: int, arithmetic: ArithmeticLike = "fp64") -> Array:
    """Return 1 where j = 1 or i divides j: the determinant is the Mertens function."""
    return from_formula(n, lambda i, j: int(j == 1 or j % i == 0), arithmetic)


def riemann(n: int, arithmetic: ArithmeticLike = "fp64") -> Array:
    """Return i where i + 1 divides j + 1, and -1 elsewhere."""
    return from_formula(n, lambda i, j: -1 if (j + 1) % (i + 1) else i, arithmetic)


def circulant(n: int, arithmetic: ArithmeticLike = "fp64") -> Array:
    """Return the circulant matrix with first row 1, 2, ..., n."""
    return from_formula(n, lambda i, j: (j - i) % n + 1, arithmetic)


def lauchli(n: int, arithmetic: ArithmeticLike = "fp64", *, mu: Any = 2.0**-27) -> Array:
    """Return a row of ones above mu·I: the (n + 1)×n matrix on which A'A loses mu."""
    small = parameter("mu", mu)
    return from_formula(
        n, lambda i, j: 1 if i == 1 else small * (i == j + 1), arithmetic, rows=n + 1
    )
