"""Toeplitz systems by the O(n²) recurrences of Durbin, Levinson and Trench.

The book scales the diagonal to 1. Here the pivots start from c[0] instead, which rounds nothing.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from precisionlab.arrays import Array, zeros_like
from precisionlab.arrays.checks import right_hand_side, stop_on_overflow
from precisionlab.arrays.matrices import as_columns
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.structured.vectors import check_hermitian_column
from precisionlab.linalg.symmetric.hermitian import check_positive_pivot
from precisionlab.options import check_choice


@dataclass(frozen=True, eq=False)
class YuleWalker:
    """The solution of Ty = -c[1:], where T is Hermitian Toeplitz with first column c[:-1].

    `reflections` holds the last entry α of the solution of each order; their negatives are the
    partial autocorrelations. `prediction_error` is c[0] + c[1:]ᴴy, or c[0]·∏(1 - |α|²).
    """

    y: Array
    reflections: Array
    prediction_error: Array


def yule_walker(c: Array, *, method: str = "durbin") -> YuleWalker:
    """Solve the Yule-Walker equations Ty = -c[1:] for autocovariances c, by Durbin's recurrence.

    T is the positive definite Toeplitz matrix with first column c[:-1]. The residual is about
    u·c[0]·∏(1 + |α|), over the reflection coefficients α.

    Parameters
    ----------
    method
        "durbin" updates each pivot from the last, for 2n² operations in all. "inner-product"
        computes each afresh, for 3n².

    Raises
    ------
    Breakdown
        If T is not positive definite in the arithmetic, or on overflow.

    References
    ----------
    Golub and Van Loan, Algorithm 4.7.1, (4.7.1) and section 4.7.6.

    Examples
    --------
    >>> fit = pl.linalg.yule_walker(pl.array([10, 5, 2, 1], "exact"))
    >>> print(fit.y, fit.reflections)
    [-15/28   3/35  -1/28] [ -1/2  1/15 -1/28]
    """
    check_hermitian_column(c)
    check_choice("method", method, ("durbin", "inner-product"))
    if not len(c):
        raise ValueError("c must hold at least the diagonal entry")
    y, reflections, pivot = zeros_like(c[1:]), zeros_like(c[1:]), c[0].real
    with stop_on_overflow("Durbin's recurrence") as check:
        for k in range(len(y)):
            check_positive_pivot(pivot, k)
            durbin_step(c, y, k, pivot)
            reflections[k] = y[k]
            pivot = next_pivot(pivot, y[k]) if method == "durbin" else fresh_pivot(c, y[: k + 1])
            check(k)
    return YuleWalker(y, reflections, pivot.copy())


def solve_toeplitz(
    c_or_cr: Array | tuple[Array, Any], b: Any, *, method: str = "levinson"
) -> Array:
    """Solve Tx = b for a Toeplitz matrix T, by default by Levinson's recurrence in O(n) storage.

    That takes 4n² operations given c alone, and 6n² given (c, r). There is no pivoting. For a
    positive definite T the residual is usually comparable to Cholesky's, but otherwise an ill
    conditioned leading block spoils the solution, however well conditioned T is.

    Parameters
    ----------
    c_or_cr
        The first column c, or a tuple (c, r) with the first row. As in SciPy, r[0] is ignored, and
        r is the conjugate of c by default.
    b
        A vector, or a matrix of right-hand sides.
    method
        "levinson", or "fourier" or "trigonometric", which convert T to Cauchy-like form and pivot.
        They take O(n²) operations and storage; `solve_displacement` has their errors and failures.

    Raises
    ------
    Breakdown
        If T, or for "levinson" a leading block, is singular in the arithmetic, or on overflow.

    References
    ----------
    Golub and Van Loan, Algorithm 4.7.2, and sections 4.7.8 and 12.1.8.

    Examples
    --------
    >>> c = pl.array([1, 3, 6, 10], "exact")
    >>> print(pl.linalg.solve_toeplitz((c, [1, -1, -2, -3]), [1, 2, 2, 5]))
    [ 5/3   -1 -8/3  7/3]
    """
    # Deferred, because that package imports this one.
    from precisionlab.linalg.rank_structured.conversion import TRANSFORMS, solve_by_conversion
    from precisionlab.linalg.rank_structured.operands import column_and_row

    check_choice("method", method, ("levinson", *TRANSFORMS))
    if method != "levinson":
        return solve_by_conversion(c_or_cr, None, b, method)
    c, r = column_and_row(c_or_cr)
    if r is None and c[:1].imag.any():  # so T is not Hermitian
        r = c.conj()
    x = right_hand_side(c, b)
    X, n = as_columns(x), len(c)
    # The leading block T of each order has Tw = -c[1:] and Tᵀy = -r[1:].
    w, y = zeros_like(c), zeros_like(c)
    with stop_on_overflow("Levinson's recurrence") as check:
        for k in range(n):
            if k == 0:
                pivot = c[0] if r is not None else c[0].real
            elif r is None:
                durbin_step(c, w, k - 1, pivot)
                y[:k] = w[:k].conj()
                pivot = next_pivot(pivot, w[k - 1])
            else:
                w_reversed, y_reversed = w[: k - 1][::-1].copy(), y[: k - 1][::-1]
                _border(c, w[:, None], -c[k], y_reversed, pivot)
                _border(r, y[:, None], -r[k], w_reversed, pivot)
                pivot = (1 - w[k - 1] * y[k - 1]) * pivot
            check(k)
            _check_nonzero(pivot, k, n)
            _border(c, X, X[k], y[:k][::-1], pivot)
            check(k)
    return x


def inv_toeplitz(c: Array) -> Array:
    """Invert the Hermitian positive definite Toeplitz matrix with first column c, by Trench.

    It takes about 3n² operations, and the result is exactly Hermitian and persymmetric. Its
    relative error in the 1-norm is about u·∏(1 + |α|)/(1 - |α|), over the reflection coefficients.

    Raises
    ------
    Breakdown
        If the matrix is not positive definite in the arithmetic, or on overflow.

    References
    ----------
    Golub and Van Loan, Algorithm 4.7.3 and section 4.7.6.

    Examples
    --------
    >>> print(pl.linalg.inv_toeplitz(pl.array([2, -1, 0], "exact")))
    [[3/4 1/2 1/4]
     [1/2   1 1/2]
     [1/4 1/2 3/4]]
    """
    check_hermitian_column(c)
    n = len(c)
    B = zeros_like(c, shape=(n, n))
    if not n:
        return B
    y = yule_walker(c).y
    with stop_on_overflow("Trench's algorithm") as check:
        pivot = fresh_pivot(c, y)
        check_positive_pivot(pivot, n - 1)
        # The book's v·v/γ is v·y here, which does not square the range of the inverse.
        v = y / pivot
        B[0, 0], B[0, 1:] = 1 / pivot, v.conj()
        for i in range((n + 1) // 2):
            wedge, shifted = slice(i, n - i), slice(i - 1, n - i - 1)
            if i:
                change = y[i - 1] * v[shifted].conj() - y[n - i - 1].conj() * v[::-1][shifted]
                B[i, wedge] = B[i - 1, shifted] + change
                B[i, i] = B[i, i].real
            row = B[i, wedge].copy()
            B[wedge, i], B[wedge, n - 1 - i] = row.conj(), row[::-1]
            B[n - 1 - i, wedge] = row[::-1].conj()
            check(i)
    return B


def durbin_step(c: Array, y: Array, k: int, pivot: Array) -> None:
    """Extend the solution of the Yule-Walker equations from y[:k] to y[:k + 1]."""
    _border(c, y[:, None], -c[k + 1], y[:k][::-1].conj(), pivot)


def next_pivot(pivot: Array, reflection: Array) -> Array:
    return (1 - (reflection.conj() * reflection).real) * pivot


def fresh_pivot(c: Array, y: Array) -> Array:
    return (c[0] + c[1 : len(y) + 1].conj() @ y).real


def _border(c: Array, X: Array, target: Array, z: Array, pivot: Array) -> None:
    """Extend solutions X[:k] by one equation, whose right-hand side is `target`.

    The Toeplitz matrix of order k + 1 has first column c, and maps [z, 1] to [0, pivot].
    """
    k = len(z)
    last = (target - c[k:0:-1] @ X[:k]) / pivot
    X[:k].add_product(z[:, None], last[None])
    X[k] = last


def _check_nonzero(pivot: Array, k: int, n: int) -> None:
    if pivot:
        return
    cause = f"is singular in {pivot.arithmetic}: pivot {k} is zero"
    if k == n - 1:
        raise Breakdown(f"the matrix {cause}", Status.singular, k)
    raise Breakdown(f"the leading block of order {k + 1} {cause}", Status.breakdown, k)
