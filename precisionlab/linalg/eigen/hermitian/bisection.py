"""Counting eigenvalues, and finding them by bisection."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from precisionlab.arithmetics.flags import attempt
from precisionlab.arrays import Array, block, like, where, zeros_like
from precisionlab.arrays.checks import stop_on_overflow
from precisionlab.arrays.scaling import leading_exponent
from precisionlab.failures import Breakdown, Status, Stepped
from precisionlab.linalg.eigen.hermitian.storage import (
    check_rounds,
    checked_diagonals,
    gershgorin_radii,
    negligible,
    precision_bits,
    real_operand,
    scaled,
)
from precisionlab.linalg.symmetric.hermitian import hermitian_copy
from precisionlab.linalg.symmetric.ldl import ldl
from precisionlab.options import check_count


@dataclass(frozen=True, eq=False)
class Bisection(Stepped):
    """The middle of the last interval. `history` holds each interval's ends, from the first."""

    value: Array
    status: Status
    history: tuple[Array, ...]


def count_eigenvalues(A: Array, shift: Any) -> int:
    """Return the number of eigenvalues of a Hermitian matrix that are less than `shift`.

    By Sylvester's law of inertia it is the number of negative eigenvalues of D in the pivoted
    factorization LDLᴴ of A - shift·I. It is right for a matrix within the backward error of `ldl`.

    Raises
    ------
    Breakdown
        On overflow.

    References
    ----------
    Golub and Van Loan, section 8.4.2.

    Examples
    --------
    >>> pl.linalg.count_eigenvalues(pl.gallery.hilbert(8, "exact"), "1e-6")
    2
    """
    A = hermitian_copy(A)
    shift, i = real_operand("the shift", A, shift, 0), np.arange(len(A))
    with stop_on_overflow("shifting the matrix"):
        exponent = leading_exponent(block([A.ravel(), shift[None]]))
        A = A.scalb(-exponent)
        A[i, i] -= shift.scalb(-exponent)
    return ldl(A).inertia.negative


def count_eigenvalues_tridiagonal(d: Array, e: Any, shift: Any) -> Any:
    """Return the number of eigenvalues less than `shift`, or an array for an array of shifts.

    The matrix has diagonal d and subdiagonal e. The count is that of the sign changes in its Sturm
    sequence. It takes O(n) flops and is right for a matrix within about 5u‖T‖₂ of T.

    References
    ----------
    Golub and Van Loan, Theorem 8.4.1.

    Examples
    --------
    >>> pl.linalg.count_eigenvalues_tridiagonal(pl.array([2, 2, 2], "fp16"), [1, 1], [0, 2, 3])
    array([0, 1, 2])
    """
    d, e = checked_diagonals(d, e)
    shifts = real_operand("the shift", d, shift, None)
    check_rounds(d)
    with stop_on_overflow("a Sturm sequence"):
        d, e, exponent = scaled(d, e)
        e, points = abs(e), _scaled_points(shifts.ravel(), exponent)
        counts = _sturm_counts(d, e, points, negligible(d, e))
    return counts.reshape(shifts.shape) if shifts.ndim else int(counts[0])


def bisect_eigenvalue(
    d: Array, e: Any, lower: Any, upper: Any, *, tol: Any = None, maxiter: int | None = None
) -> Bisection:
    """Find an eigenvalue of a tridiagonal matrix by bisection on p(x) = det(T - xI).

    p must change sign between `lower` and `upper`, so they must enclose an odd number of
    eigenvalues. Each step takes O(n) flops and halves the interval. The final error is a few u‖T‖₂.

    Parameters
    ----------
    d, e
        The diagonal and the subdiagonal of T.
    lower, upper
        An end that is far outside the spectrum is first brought in.
    tol
        The iteration stops at an interval [y, z] with z - y ≤ tol·(|y| + |z|); the default is u/2.
        So that it can close on zero, it also stops at a width of about u²‖T‖.
    maxiter
        By default, enough steps to reach that width.

    Raises
    ------
    ValueError
        If p has the same sign at both ends.

    References
    ----------
    Golub and Van Loan, section 8.4.1.

    Examples
    --------
    >>> result = pl.linalg.bisect_eigenvalue(pl.array([2, 2, 2]), [1, 1], 0, 1, tol=1e-6)
    >>> print(f"{result.value:.5f}", result.iterations)  # 2 - √2
    0.58579 20
    """
    d, e = checked_diagonals(d, e)
    check_rounds(d)
    ends = block([real_operand("an end of the interval", d, x, 0)[None] for x in (lower, upper)])
    tol = real_operand("tol", d, d.arithmetic.u / 2 if tol is None else tol, 0)
    maxiter = _step_limit(d) if maxiter is None else check_count("maxiter", maxiter)
    if tol < 0:
        raise ValueError(f"tol must be at least 0, not {tol}")
    if ends[0] > ends[1]:
        raise ValueError(f"lower must not exceed upper, but they are {lower} and {upper}")

    with stop_on_overflow("bisection"):
        d, e, exponent = scaled(d, e)
        e, (y, z) = abs(e), _scaled_points(ends, exponent)
        left, right = _determinant_sign(d, e, y), _determinant_sign(d, e, z)
        if left * right > 0:
            raise ValueError("the characteristic polynomial has the same sign at both ends")
        if not left * right:
            y = z = z if left else y
        history, floor = [block([y[None], z[None]])], negligible(d, e)
        while True:
            x, is_open = _halved(y, z, tol, floor)
            if not is_open or len(history) > maxiter:
                break
            sign = _determinant_sign(d, e, x)
            y, z = (y if sign == -left else x), (z if sign == left else x)
            history.append(block([y[None], z[None]]))
        status = Status.not_converged if is_open else Status.ok
        return Bisection(x.scalb(exponent), status, tuple(h.scalb(exponent) for h in history))


def bisect_by_index(d: Array, e: Array, wanted: range) -> Array:
    """Return those of the ascending eigenvalues of a scaled real T, bisecting for all at once."""
    radii = gershgorin_radii(e)
    index, active = np.array(wanted), np.arange(len(wanted))
    lower, upper = (end[None].repeat(len(index)) for end in ((d - radii).min(), (d + radii).max()))
    values, tol, floor = zeros_like(lower), like(d, d.arithmetic.u / 2), negligible(d, e)
    for _ in range(_step_limit(d)):
        values[active], is_open = _halved(lower[active], upper[active], tol, floor)
        active = active[is_open]
        if not len(active):
            return values[values.argsort()]
        is_past = _sturm_counts(d, e, values[active], floor) > index[active]
        upper[active[is_past]] = values[active[is_past]]
        lower[active[~is_past]] = values[active[~is_past]]
    raise Breakdown("bisection did not converge", Status.not_converged, _step_limit(d))


def _step_limit(d: Array) -> int:
    return 2 * precision_bits(d) + 16


def _halved(lower: Array, upper: Array, tol: Array, floor: Array) -> tuple[Array, Any]:
    """Return the middle of each interval, and whether the interval is still too wide."""
    width = upper - lower
    middle = lower + width / 2  # in base 10, (lower + upper) / 2 can fall outside
    is_wide = (width > floor) & (width > tol * (abs(lower) + abs(upper)))
    return middle, is_wide & (lower < middle) & (middle < upper)


def _scaled_points(x: Array, exponent: int) -> Array:
    """Scale points as T was scaled, and bring in those that are far outside its spectrum."""
    if not x.arithmetic._format.scales_exactly:
        return x
    reach = like(x, 6).scalb(1)
    with attempt():
        y = x.scalb(-exponent)
    return where(abs(y) <= reach, y, where(x < 0, -reach, reach))


def _sturm_counts(d: Array, e: Array, shifts: Array, floor: Array) -> NDArray[np.intp]:
    """Count the negative ratios pₖ/pₖ₋₁, which stay in range where the polynomials would not."""
    counts, coupling = np.zeros(len(shifts), np.intp), zeros_like(shifts)
    for k, shifted in enumerate(d[:, None] - shifts):
        ratio = shifted - coupling
        is_negative = ratio < 0
        counts += is_negative
        if k < len(e):
            if (is_tiny := abs(ratio) < floor).any():
                ratio = where(is_tiny, where(is_negative, -floor, floor), ratio)
            coupling = e[k] / ratio * e[k]
    return counts


def _determinant_sign(d: Array, e: Array, x: Array) -> int:
    """Run the recurrence (8.4.2), rescaling its two terms so that they stay in range."""
    before, p = like(d, 0), like(d, 1)
    for a, b in zip(d - x, [before, *e], strict=False):
        before, p = p, a * p - b * (b * before)
        exponent = leading_exponent(max(abs(before), abs(p)))
        before, p = before.scalb(-exponent), p.scalb(-exponent)
    return int(p > 0) - int(p < 0)
