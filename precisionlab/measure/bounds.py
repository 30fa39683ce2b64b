"""The textbook's error bounds for real data, to set beside the measures.

Those in u hold to first order, and only while nothing underflows or overflows.
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

from precisionlab.arithmetics.arithmetic import ArithmeticLike
from precisionlab.arithmetics.arithmetic import arithmetic as make_arithmetic
from precisionlab.arithmetics.exact import to_fraction
from precisionlab.arithmetics.inputs import exact_parts
from precisionlab.arithmetics.real_results import Real
from precisionlab.measure.conditioning import cond, skeel_cond
from precisionlab.measure.eight_digits import eight_digits
from precisionlab.options import check_choice, check_count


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

    For a tall matrix, whose last column is divided too, take n one more than its columns.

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
    return _roundoffs(6 * check_count("n", n) ** 3 * _exact(growth_factor), arithmetic)


def perturbation_bound(A: Any, epsilon: Real, kind: str = "normwise") -> Real:
    """Bound the relative change of x, in the ∞-norm, when A and b change by a relative epsilon.

    This bound is rigorous: with r = epsilon·κ∞(A) it is 2r / (1 - r), and infinity if r >= 1. For
    "componentwise" changes, Skeel's condition number takes the place of κ∞(A).

    References
    ----------
    Golub and Van Loan, Theorems 2.6.2 and 2.6.3.

    Examples
    --------
    >>> pl.measure.perturbation_bound([[1, 0], [0, "1e-6"]], "1e-7")
    0.22222222
    """
    check_choice("kind", kind, ("normwise", "componentwise"))
    size = _exact(epsilon)
    if not 0 <= size < math.inf:
        raise ValueError(f"epsilon must be finite and not negative, not {epsilon!r}")
    r = size * _exact(cond(A, math.inf) if kind == "normwise" else skeel_cond(A))
    return eight_digits(2 * r / (1 - r)) if r < 1 else math.inf


def _exact(value: Any) -> Fraction | float:
    return to_fraction(exact_parts(value)[0])
