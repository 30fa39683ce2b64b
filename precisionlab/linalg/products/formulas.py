"""Two formulas in which cancellation decides the accuracy (Golub and Van Loan, section 2.7.4)."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from precisionlab.arrays import Array, like, sqrt, where
from precisionlab.arrays.checks import check_array, check_finite, stop_on_overflow
from precisionlab.arrays.scaling import usable_exponents
from precisionlab.options import check_choice


def forward_difference(f: Callable[[Array], Array], x: Array, *, step: Any = None) -> Array:
    """Return (f(x + h) - f(x)) / h, an estimate of f'(x), entry by entry.

    Truncation contributes about h|f''|/2 to the error and roundoff about u(2|f| + |x·f'|)/h, so a
    smaller step is not always a better one.

    Parameters
    ----------
    f
        Maps an Array to an Array in the same arithmetic, as ``np.sin`` does.
    step
        h: one number, or one for each entry. The default, √u·max(1, |x|), balances the two errors
        where f and its derivatives are of like size, and leaves a total of order √u.

    Raises
    ------
    Breakdown
        On overflow.
    ValueError
        If the step is zero in the arithmetic, or a value of f is not finite.

    References
    ----------
    Golub and Van Loan, section 2.7.4, Maxim 2.

    Examples
    --------
    >>> x = pl.array(1, "fp64")
    >>> for step in (1e-4, None, 1e-16):
    ...     print(f"{float(pl.linalg.forward_difference(np.sin, x, step=step)):.7f}")
    0.5402602
    0.5403023
    0.0000000
    """
    check_array(x)
    check_finite("x", x)
    with stop_on_overflow("a forward difference") as check:
        if step is None:
            step = sqrt(like(x, x.arithmetic.u)) * where(abs(x) > 1, abs(x), 1)
        h = like(x, step)
        _check_entrywise(x, h)
        check_finite("the step", h)
        if (h == 0).any():
            raise ValueError(f"the step is zero in {x.arithmetic}; give a larger one")
        ahead, here = f(x + h), f(x)
        check(None)
        for value in (ahead, here):
            if not isinstance(value, Array):
                raise TypeError(f"f must return an Array, not {type(value).__name__}")
            check_finite("the value of f", value)
        return (like(x, ahead) - here) / h


def quadratic_small_root(p: Array, q: Any, *, method: str = "stable") -> Array:
    """Return the root of x² - 2px - q that is nearer zero, for real p and q, entry by entry.

    Parameters
    ----------
    method
        With r = √(p² + q) given the sign of p, "cancelling" is p - r, which loses all its digits as
        q/p² falls to u. "stable" is -q/(p + r), whose relative error is at most 4u to first order
        if q >= 0.

    Raises
    ------
    Breakdown
        On overflow.
    ValueError
        If the computed p² + q is negative, so that the roots are not real.

    References
    ----------
    Golub and Van Loan, section 2.7.4, Maxim 3.

    Examples
    --------
    >>> p = pl.array(12345678, "fp64")
    >>> for method in ("cancelling", "stable"):
    ...     print(f"{float(pl.linalg.quadratic_small_root(p, 1, method=method)):.9e}")
    -4.097819328e-08
    -4.050000332e-08
    """
    check_array(p)
    check_choice("method", method, ("stable", "cancelling"))
    with stop_on_overflow("the root of a quadratic") as check:
        q = like(p, q)
        check(None)
        _check_entrywise(p, q)
        for name, coefficient in (("p", p), ("q", q)):
            check_finite(name, coefficient)
            if coefficient.is_complex:
                raise TypeError(f"{name} must be real")
        r = _root_of_discriminant(p, q)
        r = where(p < 0, -r, r)
        if method == "cancelling":
            return p - r
        large_root = p + r  # zero only where q is
        small_root: Array = -q / where(large_root == 0, 1, large_root)
        return small_root


def _root_of_discriminant(p: Array, q: Array) -> Array:
    """Return √(p² + q), scaled by a power of the base so that p² stays in range."""
    exponents = usable_exponents(np.maximum(p.logb(), np.floor(q.logb() / 2)), p)
    discriminant = p.scalb(-exponents) ** 2 + q.scalb(-2 * exponents)
    if (discriminant < 0).any():
        raise ValueError("p² + q is negative, so the roots are not real")
    return sqrt(discriminant).scalb(exponents)


def _check_entrywise(x: Array, y: Array) -> None:
    if x.ndim and y.ndim and x.shape != y.shape:
        raise ValueError(f"expected a scalar or arrays of one shape, not {x.shape} and {y.shape}")
