"""The textbook's error bounds for real data, to set beside the measures.

They hold to first order in u, and only while nothing underflows or overflows.
"""

from __future__ import annotations

from fractions import Fraction

from precisionlab.arithmetics.arithmetic import ArithmeticLike
from precisionlab.arithmetics.arithmetic import arithmetic as make_arithmetic
from precisionlab.arithmetics.exact import to_fraction
from precisionlab.arithmetics.inputs import exact_parts
from precisionlab.arithmetics.real_results import Real
from precisionlab.measure.eight_digits import eight_digits
from precisionlab.options import check_count


def _roundoffs(count: int | Fraction | float, arithmetic: ArithmeticLike) -> Real:
    return eight_digits(count * make_arithmetic(arithmetic).u_product)


def product_bound(n: int, arithmetic: ArithmeticLike) -> Real:
    """Return n·u, the bound (2.7.19) on `product_error` for an inner dimension n.

    Where factors or sums are rounded more coarsely than the arithmetic, it is (n + 2)·u_product.

    Examples
    --------
    >>> pl.measure.product_bound(64, "fp16")
    0.03125
    """
    owner = make_arithmetic(arithmetic)
    return _roundoffs(check_count("n", n) + 2 * (owner.u_product > owner.u), owner)


def lu_bound(n: int, arithmetic: ArithmeticLike) -> Real:
    """Return 2(n - 1)·u, the bound (3.3.2) on the componentwise `lu_error`.

    Examples
    --------
    >>> pl.measure.lu_bound(3, "float:base=10:t=3")
    0.02
    """
    return _roundoffs(2 * max(check_count("n", n) - 1, 0), arithmetic)


def solve_bound(n: int, growth_factor: Real, arithmetic: ArithmeticLike) -> Real:
    """Return 6n³·ρ·u, the bound (3.4.9) on the normwise `backward_error` of pivoted LU.

    Examples
    --------
    >>> pl.measure.solve_bound(10, 2.0, "float:base=10:t=8")
    0.0006
    """
    growth = to_fraction(exact_parts(growth_factor)[0])
    return _roundoffs(6 * check_count("n", n) ** 3 * growth, arithmetic)
