"""The 2×2 Hermitian Schur decomposition, from which Jacobi's methods are built."""

from __future__ import annotations

from dataclasses import dataclass

from precisionlab.arrays import Array, like, sqrt, where
from precisionlab.arrays.checks import stop_on_overflow
from precisionlab.arrays.scaling import leading_exponent
from precisionlab.linalg.symmetric.hermitian import hermitian_copy
from precisionlab.options import check_count


@dataclass(frozen=True, eq=False)
class JacobiRotation:
    """J = [c s; -conj(s) c], with c real, and the two diagonal `values` that it leaves."""

    c: Array
    s: Array
    values: Array


def jacobi_rotation(A: Array, p: int = 0, q: int = 1) -> JacobiRotation:
    """Return the rotation J in the (p, q) plane for which JᴴAJ has a zero at (p, q).

    A is symmetric or Hermitian. Of the two such rotations this is the smaller, with |θ| ≤ π/4.
    It lowers the sum of squares off the diagonal by 2|A[p, q]|². The computed J is unitary, and
    diagonalizes the 2×2 submatrix, to a few u.

    Raises
    ------
    Breakdown
        If an eigenvalue of the submatrix overflows.

    References
    ----------
    Golub and Van Loan, Algorithm 8.5.1.

    Examples
    --------
    >>> J = pl.linalg.jacobi_rotation(pl.array([[2, 12], [12, 9]], "float:base=10:t=3"))
    >>> print(J.c, J.s, J.values)
    0.800 0.600 [-7.00  18.0]
    """
    A = hermitian_copy(A)
    plane = [check_count("p", p), check_count("q", q)]
    if p == q or max(plane) >= len(A):
        raise ValueError(f"p and q must be different indices under {len(A)}, not {p} and {q}")
    B = A[plane][:, plane]
    values = B.diagonal().real.copy()
    with stop_on_overflow("a Jacobi rotation"):
        shift = leading_exponent(B)
        scaled = B.scalb(-shift)
        gap, b = scaled[0, 0].real - scaled[1, 1].real, scaled[0, 1]
        if not b:  # zero, or too small beside the diagonal to matter
            return JacobiRotation(like(A, 1), b, values)
        c, s, transfer = diagonalizing_rotation(gap, b)
        values[0] += transfer.scalb(shift)
        values[1] -= transfer.scalb(shift)
    return JacobiRotation(c, -s, values)


def diagonalizing_rotation(gap: Array, b: Array) -> tuple[Array, Array, Array]:
    """Return c, s and x with G·[a b; conj(b) d]·Gᴴ = diag(a + x, d - x), entry by entry.

    G = [c s; -conj(s) c] is what `rotate` applies. gap = a - d, and gap and b are not both zero.
    """
    # The book's τ = gap/2b and its square overflow in a short format; this form cannot.
    twice = b + b
    t = twice / (abs(gap) + hypotenuse(abs(gap), abs(twice)))
    t = where(gap < 0, -t, t) if t.ndim else -t if gap < 0 else t
    c = cosine(t)
    return c, c * t, (t.conj() * b).real


def hypotenuse(x: Array, y: Array) -> Array:
    """Return sqrt(x² + y²) for x, y ≥ 0, not both zero, with no square out of range."""
    scale = x + y
    x, y = x / scale, y / scale
    return scale * sqrt(x * x + y * y)


def cosine(tangent: Array) -> Array:
    """Return 1/sqrt(1 + |t|²), for |t| ≤ 1."""
    return 1 / sqrt(1 + (tangent.conj() * tangent).real)
