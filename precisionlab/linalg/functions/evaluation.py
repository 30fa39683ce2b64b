"""Each function by its best method, and its integral along a ray."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import Any

from precisionlab.arrays import Array, like, zeros_like
from precisionlab.arrays.checks import check_finite, check_matrix, in_range
from precisionlab.linalg.functions.exponential import expm
from precisionlab.linalg.functions.general import funm
from precisionlab.linalg.functions.logarithm import logm
from precisionlab.linalg.functions.scalars import Derivative, Function, analytic
from precisionlab.linalg.functions.sizes import times
from precisionlab.linalg.functions.square_root import sqrtm
from precisionlab.linalg.functions.trigonometric import cosm, sinm
from precisionlab.options import check_count

DEDICATED: dict[str, Callable[[Array], Array]] = {
    "exp": expm,
    "log": logm,
    "sqrt": sqrtm,
    "sin": sinm,
    "cos": cosm,
}


def evaluate(A: Array, f: Function, derivative: Derivative | None) -> Array:
    name = analytic(f, derivative).name
    return DEDICATED[name](A) if name else funm(A, f, derivative=derivative)


def real_scalar(A: Array, name: str, value: Any, *, least: int | None = None) -> Array:
    x = like(A, value)
    if x.ndim or x.is_complex:
        raise ValueError(f"{name} must be one real number, not {value!r}")
    check_finite(name, x)
    if least is not None and x < least:
        raise ValueError(f"{name} must be at least {least}, not {value!r}")
    return x


def funm_integral(
    A: Array, f: Function, a: Any, b: Any, *, intervals: int, derivative: Derivative | None = None
) -> Array:
    """Integrate f(At) over a ≤ t ≤ b by Simpson's rule, on an even number of intervals.

    With intervals of length h, the truncation error is at most n·h⁴(b - a)/180 times the largest
    ‖A⁴f⁽⁴⁾(At)‖₂. See `funm` for f, `derivative` and the failures.

    References
    ----------
    Golub and Van Loan, (9.2.6) and (9.2.7).

    Examples
    --------
    >>> print(pl.linalg.funm_integral(pl.array([[0, 1], [0, 0]]), "exp", 0, 6, intervals=2))
    [[ 6 18]
     [ 0  6]]
    """
    check_matrix(A, square=True)
    m = check_count("intervals", intervals, 2)
    if m % 2:
        raise ValueError(f"Simpson's rule needs an even number of intervals, not {m}")
    with in_range("Simpson's rule"):
        a, b = real_scalar(A, "a", a), real_scalar(A, "b", b)
        total = zeros_like(A)
        for k in range(m + 1):
            weight = 1 if k in (0, m) else 4 if k % 2 else 2
            t = b if k == m else a + (b - a) * Fraction(k, m)
            total = total + weight * evaluate(A * t, f, derivative)
        return total * times(b - a, Fraction(1, m)) / 3
