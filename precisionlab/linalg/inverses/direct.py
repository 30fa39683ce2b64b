"""Explicit inverses, and the Schur complement."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from precisionlab.arrays import Array, max_abs, where, zeros_like
from precisionlab.arrays.checks import check_array, check_matrix, stop_on_overflow
from precisionlab.arrays.matrices import identity_like
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.systems.lu import lu
from precisionlab.options import check_choice, check_count


def inv(A: Array, *, method: str = "lu", terms: int | None = None) -> Array:
    """Return the inverse.

    Parameters
    ----------
    method
        "lu" solves AX = I with partial pivoting. Each column is backward stable, so the right
        residual AX - I is about n·u·‖A‖‖X‖; XA - I need not be. "neumann" sums I + F + F² + ⋯ for
        F = I - A, doubling the number of terms until the rest is under roundoff. It converges if
        ‖F‖ < 1 in some p-norm, with a relative error of about n·u/(1 - ‖F‖).
    terms
        Stop the Neumann series after this many terms, which leaves an error of at most
        ‖F‖^terms/(1 - ‖F‖). Exact arithmetic needs it.

    Raises
    ------
    Breakdown
        If a pivot is zero, or on overflow. The series stops as `not_converged` if an entry of a
        power of F reaches 1, or the sum nears 1/u.

    References
    ----------
    Golub and Van Loan, section 3.4.9 and Lemma 2.3.3.

    Examples
    --------
    >>> print(pl.linalg.inv(pl.gallery.hilbert(2, "exact")))
    [[ 4 -6]
     [-6 12]]
    >>> print(pl.linalg.inv(pl.array([[0.5]], "exact"), method="neumann", terms=4))
    [[15/8]]
    """
    check_choice("method", method, ("lu", "neumann"))
    check_matrix(A, square=True)
    identity = identity_like(A)
    if method == "lu":
        if terms is not None:
            raise ValueError("only method 'neumann' takes terms")
        return lu(A).solve(identity)
    with stop_on_overflow("the Neumann series"):
        if terms is None:
            return _whole_series(identity, identity - A)
        return _partial_sum(identity, identity - A, check_count("terms", terms, 1))


def _whole_series(identity: Array, F: Array) -> Array:
    u = F.arithmetic.u
    if not u:
        raise ValueError(f"the Neumann series never ends in {F.arithmetic}; give terms")
    X, power = identity, F
    for step in range(2 * u.denominator.bit_length() + 4):  # enough even for (1 - u)^k
        _check_power(power, step)
        if max_abs(X) > max(1 / (4 * u), 2):  # the rounding of I - A would decide the sum
            break
        if max_abs(power) <= u / max(len(F), 1):
            return X
        X = X + X @ power
        power = power @ power
    raise Breakdown("the powers of I - A die out too slowly, if at all", Status.not_converged, step)


def _partial_sum(identity: Array, F: Array, terms: int) -> Array:
    X = power = identity
    for step in range(1, terms):
        power = power @ F
        _check_power(power, step)
        X = X + power
    return X


def _check_power(power: Array, step: int) -> None:
    if max_abs(power) >= 1:  # no entry exceeds any p-norm
        message = "the Neumann series needs ‖I - A‖ < 1, which holds in no p-norm"
        raise Breakdown(message, Status.not_converged, step)


def inv_triangular(T: Array, *, lower: bool = False, blocks: Sequence[int] | None = None) -> Array:
    """Invert a triangular or block triangular matrix by divide and conquer.

    The two halves of the diagonal are inverted, and then X₁₂ = -X₁₁T₁₂X₂₂. Only the (block)
    triangle of T is read. Nearly all the work is matrix products, at a price: for an ill
    conditioned T, neither TX - I nor XT - I is sure to stay near n·u·‖T‖‖X‖.

    Parameters
    ----------
    blocks
        The orders of the diagonal blocks, which are inverted by LU. By default all are 1.

    Raises
    ------
    Breakdown
        If a diagonal block is singular, with its number as the step, or on overflow.

    References
    ----------
    N. J. Higham, "What Is a Block Matrix?".

    Examples
    --------
    >>> T = pl.array([[0, 1, 2], [1, 0, 3], [0, 0, 1]], "exact")
    >>> print(pl.linalg.inv_triangular(T, blocks=(2, 1)))
    [[ 0  1 -3]
     [ 1  0 -2]
     [ 0  0  1]]
    """
    check_array(T)
    if T.ndim != 2 or T.shape[0] != T.shape[1]:
        raise ValueError(f"expected a square matrix, not an array of shape {T.shape}")
    orders = [1] * len(T) if blocks is None else [check_count("a block", k, 1) for k in blocks]
    if sum(orders) != len(T):
        raise ValueError(f"blocks of orders {orders} do not add up to {len(T)}")
    edges, numbers = np.cumsum([0, *orders]), np.repeat(np.arange(len(orders)), orders)
    T = where(numbers[:, None] <= numbers, T.T if lower else T, 0)
    check_matrix(T)
    X = zeros_like(T)

    def invert(first: int, last: int) -> None:
        middle = (first + last) // 2
        top, bottom = slice(edges[first], edges[middle]), slice(edges[middle], edges[last])
        if middle == first:
            X[bottom, bottom] = _invert_block(T[bottom, bottom], first)
        else:
            invert(first, middle)
            invert(middle, last)
            X[top, bottom].subtract_product(X[top, top] @ T[top, bottom], X[bottom, bottom])

    with stop_on_overflow("the triangular inverse"):
        if orders:
            invert(0, len(orders))
    return X.T if lower else X


def _invert_block(B: Array, number: int) -> Array:
    try:
        return inv(B)
    except Breakdown as failure:
        raise Breakdown(f"in diagonal block {number}, {failure}", failure.status, number) from None


def schur_complement(A: Array, k: int) -> Array:
    """Return A₂₂ - A₂₁A₁₁⁻¹A₁₂, where A₁₁ is the leading k×k block of the m×n matrix A.

    A₁₁ is factorized with partial pivoting, not inverted. With Z = A₁₁⁻¹A₁₂, the error is about
    k·u·(‖A₂₂‖ + κ(A₁₁)‖A₂₁‖‖Z‖) at most.

    Raises
    ------
    Breakdown
        If A₁₁ has a zero pivot, or on overflow.

    References
    ----------
    N. J. Higham, "What Is a Block Matrix?".

    Examples
    --------
    >>> print(pl.linalg.schur_complement(pl.gallery.hilbert(3, "exact"), 2))
    [[1/180]]
    """
    check_matrix(A)
    if (k := check_count("k", k)) > min(A.shape):
        raise ValueError(f"a matrix of shape {A.shape} has no leading {k}×{k} block")
    S, Z = A[k:, k:].copy(), lu(A[:k, :k]).solve(A[:k, k:])
    with stop_on_overflow("the Schur complement"):
        S.subtract_product(A[k:, :k], Z)
    return S
