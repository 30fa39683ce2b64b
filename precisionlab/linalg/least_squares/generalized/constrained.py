"""Least squares over a sphere, and under equality constraints."""

from __future__ import annotations

from typing import Any

import numpy as np

from precisionlab.arrays import Array, block, sqrt, where, zeros_like
from precisionlab.arrays.checks import check_matrix, right_hand_side, stop_on_overflow
from precisionlab.arrays.matrices import as_columns, identity_columns
from precisionlab.arrays.scaling import (
    leading_exponent,
    leading_exponents,
    split_exponent,
    usable_exponents,
)
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.eigen.singular.solvers import svd
from precisionlab.linalg.least_squares.generalized.full_rank import (
    augmented_scale,
    dependent,
    independent_qr,
    solve_factored,
    solve_stiff,
)
from precisionlab.linalg.least_squares.generalized.pairs import gsvd
from precisionlab.linalg.least_squares.generalized.problems import (
    adjoint,
    in_one_field,
    nonnegative,
    operand,
)
from precisionlab.linalg.least_squares.generalized.regularized import hypotenuse
from precisionlab.linalg.orthogonal.numerical_rank import noise_level
from precisionlab.linalg.products.norms import norm
from precisionlab.linalg.symmetric.ldl import ldl
from precisionlab.linalg.systems.triangular import solve_triangular
from precisionlab.options import check_choice

_ROWS, _COLUMNS = "the rows of B", "the columns of [A; B]"


def lstsq_sphere(A: Array, b: Any, radius: Any) -> Array:
    """Minimize ‖Ax - b‖₂ subject to ‖x‖₂ ≤ radius, for each column of b.

    The answer is the least squares solution of least norm if that is short enough, and otherwise
    the `ridge` solution of length `radius`, to within roundoff. Singular values that roundoff
    could explain count as zero. The SVD is nearly all of the cost.

    Raises
    ------
    Breakdown
        On overflow, or if the SVD or the secular equation does not converge.

    References
    ----------
    Golub and Van Loan, Algorithm 6.2.1.

    Examples
    --------
    >>> print(pl.linalg.lstsq_sphere(pl.eye(2, "fp64"), [6, 8], 5).to_numpy().round(12))
    [3. 4.]
    """
    check_matrix(A)
    b, radius = right_hand_side(A, b), nonnegative(A, "radius", radius)
    x = zeros_like(b, shape=(A.shape[1], *b.shape[1:]))
    if not (radius and (A != 0).any()):
        return x
    with stop_on_overflow("least squares over a sphere"):
        (A, a), (radius, r) = split_exponent(A), split_exponent(radius)
        factors = svd(A)
        kept = factors.s > factors.s[0] * noise_level(A)
        U, sigma, V = factors.U[:, kept], factors.s[kept], adjoint(factors.Vh[kept])
        for j, column in enumerate(as_columns(b).T):
            column, size = split_exponent(column)
            beta, excess = adjoint(U) @ column, size - a - r
            free = beta / sigma
            if _is_within(norm(free), radius, excess):
                as_columns(x)[:, j] = (V @ free).scalb(size - a)
            else:  # scaling σ and β alike changes nothing, and their product comes to order 1
                shift = max(excess // 2, 0)
                y = _on_unit_sphere(sigma.scalb(-shift), (beta / radius).scalb(excess - shift))
                as_columns(x)[:, j] = (V @ y * radius).scalb(r)
    return x


def _is_within(length: Array, radius: Array, excess: int) -> bool:
    """Whether length·base^excess ≤ radius, for a radius of order 1, where that may overflow."""
    return not length or (
        leading_exponent(length) + excess <= 1 and bool(length.scalb(excess) <= radius)
    )


def _on_unit_sphere(sigma: Array, beta: Array) -> Array:
    """Return y = σβ/(σ² + lam) of length 1.

    1/‖y‖ is concave in lam, so Newton's method on it climbs to the root from any lower bound
    (Reinsch). The iterate is √lam, which needs only half the exponent range.
    """
    gaps = abs(beta) - sigma
    root = (sqrt(sigma) * sqrt(where(gaps > 0, gaps, 0))).max()  # no |yᵢ| exceeds 1
    limit = 100 + sigma.arithmetic.u.denominator.bit_length()
    for _ in range(limit):
        lengths = hypotenuse(sigma, root)
        y = sigma / lengths * beta / lengths
        length = norm(y)
        if length <= 1 + 2 * sigma.arithmetic.u:
            return y / length
        previous, root = root, hypotenuse(root, sqrt(length - 1) * length / norm(y / lengths))
        if root <= previous:
            return y / length
    raise Breakdown("the secular equation did not converge", Status.not_converged, limit)


def lstsq_constrained(
    A: Array, b: Any, B: Any, d: Any, method: str = "nullspace", *, lam: Any = None
) -> Array:
    """Minimize ‖Ax - b‖₂ subject to Bx = d.

    B must have independent rows, and [A; B] independent columns; A alone need not.

    Parameters
    ----------
    method
        "nullspace" satisfies the constraints by a QR factorization of Bᴴ, and minimizes over the
        null space of B; it is backward stable. "augmented" solves the indefinite system of x, the
        residual and the multipliers by `ldl`, in O(m³) flops. "gsvd" diagonalizes A and B
        together; its error grows with κ(X). "weighting" minimizes ‖Ax - b‖₂² + lam·‖Bx - d‖₂², with
        the sorting and pivoting of `lstsq_weighted`, which make a huge lam safe.
    lam
        For "weighting", whose answer is off by a term of order 1/lam. By default the rows of B
        outweigh those of A by about 1/u, which puts that term under the roundoff.

    Raises
    ------
    Breakdown
        On overflow, or if either rank condition fails to within roundoff.

    References
    ----------
    Golub and Van Loan, Algorithm 6.2.2 and sections 6.2.4 to 6.2.6.

    Examples
    --------
    >>> print(pl.linalg.lstsq_constrained(pl.eye(2, "exact"), [1, 2], [[3, 4]], [1]))
    [-1/5  2/5]
    """
    check_matrix(A)
    check_choice("method", method, _METHODS)
    if lam is not None and method != "weighting":
        raise ValueError('lam applies only to method="weighting"')
    b, B = right_hand_side(A, b), operand(A, "B", B, None, A.shape[1])
    d = operand(A, "d", d, len(B), *b.shape[1:])
    A, f, B, g = in_one_field(A, as_columns(b), B, as_columns(d))
    with stop_on_overflow("constrained least squares"):
        (A, a), rows = split_exponent(A), leading_exponents(B, 1)
        # Scaling an equation of Bx = d changes nothing, and x is linear in b and d together.
        logs = np.vstack([f.logb() - a, g.logb() - rows]).max(0, initial=-np.inf)
        sizes = usable_exponents(logs, A)
        f, B, g = f.scalb(-a - sizes), B.scalb(-rows), g.scalb(-rows - sizes)
        if lam is None:
            x = _METHODS[method](A, f, B, g)
        else:
            weights = sqrt(nonnegative(A, "lam", lam)).scalb(rows - a)
            x = _penalized(A, f, weights * B, weights * g)
        x = x.scalb(sizes)
    return x if b.ndim == 2 else x[:, 0]


def _nullspace(A: Array, b: Array, B: Array, d: Array) -> Array:
    p, constraints = len(B), independent_qr(adjoint(B), _ROWS)
    y = solve_triangular(adjoint(constraints.R), d, lower=True)
    AQ = constraints.Q.apply(A, side="right")
    z = solve_factored(independent_qr(AQ[:, p:], _COLUMNS, A), b - AQ[:, :p] @ y)
    return constraints.Q.apply(block([[y], [z]]))


def _augmented(A: Array, b: Array, B: Array, d: Array) -> Array:
    (m, n), stack = A.shape, block([[A], [B]])
    independent_qr(adjoint(B), _ROWS)
    system = zeros_like(A, shape=(n + len(stack),) * 2)
    system[n:, :n], system[:n, n:] = stack, adjoint(stack)
    system[n : n + m, n : n + m] = augmented_scale(stack, _COLUMNS) * identity_columns(A, m)
    return ldl(system).solve(block([[zeros_like(b, shape=(n, b.shape[1]))], [b], [d]]))[:n]


def _through_gsvd(A: Array, b: Array, B: Array, d: Array) -> Array:
    independent_qr(adjoint(B), _ROWS)
    factors, free = gsvd(A, B), A.shape[1] - len(B)
    fitted = adjoint(factors.U1[:, :free]) @ b / factors.c[:free, None]
    if (factors.s[free:] == 0).any():
        raise dependent(_ROWS, B)
    return factors.X @ block([[fitted], [adjoint(factors.U2) @ d / factors.s[free:, None]]])


def _weighting(A: Array, b: Array, B: Array, d: Array) -> Array:
    independent_qr(adjoint(B), _ROWS)
    half = ((A.arithmetic.t or 0) + 1) // 2
    if not usable_exponents(half, A):
        raise ValueError(f"give lam: {A.arithmetic} has no default weight")
    return _penalized(A.scalb(-half), b.scalb(-half), B.scalb(half), d.scalb(half))


def _penalized(A: Array, b: Array, B: Array, d: Array) -> Array:
    return solve_stiff(block([[B], [A]]), block([[d], [b]]), _COLUMNS)


_METHODS = {
    "nullspace": _nullspace,
    "augmented": _augmented,
    "gsvd": _through_gsvd,
    "weighting": _weighting,
}
