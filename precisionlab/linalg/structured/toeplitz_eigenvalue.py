"""The smallest eigenvalue of a positive definite Toeplitz matrix, by Cybenko and Van Loan.

Throughout, T is that matrix, and B is T without its first row and column.
"""

from __future__ import annotations

from dataclasses import dataclass

from precisionlab.arrays import Array, array, zeros_like
from precisionlab.arrays.checks import stop_on_overflow
from precisionlab.arrays.scaling import leading_exponent
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.structured.levinson import durbin_step, fresh_pivot, next_pivot
from precisionlab.linalg.structured.vectors import check_hermitian_column


@dataclass(frozen=True, eq=False)
class SmallestEigenvalue:
    """The eigenvalue, and the way to it.

    `start` is the starting value that took `bisections` steps to find. `iterates` holds it and
    Newton's decreasing iterates, and ends with `value`.
    """

    value: Array
    start: Array
    iterates: Array
    bisections: int


def eigmin_toeplitz(c: Array) -> SmallestEigenvalue:
    """Find the smallest eigenvalue of the positive definite Toeplitz matrix with first column c.

    Bisection finds a starting value between the smallest eigenvalues of T and of its trailing
    block. Newton's method then descends from there. Each step of either is one pass of Durbin's
    recurrence. If the two eigenvalues coincide to working precision, bisection does all the work.

    No error bound is known. The error is usually a small multiple of u·‖T‖, so an eigenvalue far
    below ‖T‖ has few correct digits.

    Raises
    ------
    Breakdown
        If T is not positive definite in the arithmetic, on overflow, or with no convergence.
    ValueError
        In exact arithmetic, where the iteration would not end.

    References
    ----------
    Golub and Van Loan, (4.7.10) and (4.7.11).

    Examples
    --------
    >>> print(f"{pl.linalg.eigmin_toeplitz(pl.array([2, -1, 0])).value:.12f}")  # 2 - √2
    0.585786437627
    """
    check_hermitian_column(c)
    if not len(c):
        raise ValueError("an empty matrix has no eigenvalue")
    if not c.arithmetic.u:
        raise ValueError("the iteration needs an arithmetic that rounds, not exact")

    with stop_on_overflow("the Toeplitz eigenvalue iteration"):
        exponent = leading_exponent(c)
        c = c.scalb(-exponent)
        if not _is_definite(c):
            raise Breakdown(
                f"the matrix is not positive definite in {c.arithmetic}",
                Status.not_positive_definite,
            )
        # A shift acts only through c[0] - shift, so a smaller change than this may do nothing.
        resolution = c[0].real * (2 * c.arithmetic.u)
        limit = 4 * int(1 / c.arithmetic.u).bit_length() + len(c)
        start, bisections, separates = _bisect(c, resolution, limit)
        path = _descend(c, start, resolution, limit) if separates else [start]
        iterates = array(path, c.arithmetic).scalb(exponent)
    return SmallestEigenvalue(iterates[-1].copy(), iterates[0].copy(), iterates, bisections)


def _bisect(c: Array, resolution: Array, limit: int) -> tuple[Array, int, bool]:
    """Return a shift, the number tried, and whether it leaves B positive definite but not T."""
    left, right = zeros_like(c[0].real), c[0].real - abs(c[1:2]).sum()
    if len(c) <= 2:
        return right, 0, False
    for step in range(limit):
        if right - left <= resolution:
            return right, step, False
        middle = left + (right - left) / 2  # in base 10, (left + right) / 2 can fall outside
        w = _shifted_solution(c, middle)
        if w is None:
            right = middle
        elif abs(w[-1]) < 1:
            left = middle
        else:
            return middle, step + 1, True
    raise Breakdown(f"bisection did not converge in {limit} steps", Status.not_converged, limit)


def _descend(c: Array, start: Array, resolution: Array, limit: int) -> list[Array]:
    """Return Newton's iterates for the zero of f(λ) = c[0] - λ + c[1:]ᴴw(λ)."""
    path, shift = [start], start
    for _ in range(limit):
        w = _shifted_solution(c, shift)
        if w is not None and abs(w[-1]) < 1:
            return path
        step = zeros_like(shift) if w is None else _newton_step(c, shift, w)
        if step < 0 and shift + step < path[-1]:
            path.append(shift + step)
        # Steps are tiny beside the pole at B's eigenvalue as well as beside the zero. So only a
        # positive definite T - λI ends the descent, and each try is at least `resolution` lower.
        if shift < path[-1]:
            path.append(shift)
        shift = min(path[-1], shift - resolution)
    raise Breakdown(
        f"Newton's method did not converge in {limit} steps", Status.not_converged, limit
    )


def _newton_step(c: Array, shift: Array, w: Array) -> Array:
    """Return f/(1 + wᴴw), scaled because w is large near the pole."""
    exponent = max(leading_exponent(w), 0)
    f, w = fresh_pivot(_shifted(c, shift), w), w.scalb(-exponent)
    slope = (zeros_like(f) + 1).scalb(-2 * exponent) + (w.conj() @ w).real
    return (f / slope).scalb(-2 * exponent)


def _is_definite(c: Array) -> bool:
    w = _shifted_solution(c, zeros_like(c[0].real))
    return bool(c[0].real > 0 and w is not None and (abs(w[-1:]) < 1).all())


def _shifted_solution(c: Array, shift: Array) -> Array | None:
    """Solve (B - shift·I)w = -c[1:], or return None if that matrix is not positive definite.

    T - shift·I is then positive definite too if the last entry of w is less than 1 in modulus.
    """
    w, pivot = zeros_like(c[1:]), c[0].real - shift
    for k in range(len(w)):
        if k:
            if abs(w[k - 1]) >= 1:  # tested first, since its square might overflow
                return None
            pivot = next_pivot(pivot, w[k - 1])
        if not pivot > 0:
            return None
        durbin_step(c, w, k, pivot)
    return w


def _shifted(c: Array, shift: Array) -> Array:
    c = c.copy()
    c[0] -= shift
    return c
