"""Errors and sensitivity of least-squares solutions."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from precisionlab.arithmetics.real_results import Real
from precisionlab.arrays.rational import RationalMatrix
from precisionlab.failures import Breakdown, Status
from precisionlab.measure.certified import CertifiedSolver
from precisionlab.measure.conditioning import rational_sqrt, spectral_norm
from precisionlab.measure.eight_digits import settled
from precisionlab.measure.errors import exact_system, ratio
from precisionlab.measure.least_squares_truth import Pseudoinverse, identity, inner, squared_norm
from precisionlab.options import check_choice


def lstsq_forward_error(A: Any, x: Any, b: Any) -> Real:
    """Return ‖x - x*‖ / ‖x*‖ in the ∞-norm, where x* = A⁺b is certified.

    That is the least-squares solution, and the shortest one if A is wide or exactly rank deficient.
    With several columns it is the worst column's, and for an x that is not finite it is infinity.

    References
    ----------
    Golub and Van Loan, sections 5.3.1 and 5.5.1.

    Examples
    --------
    >>> pl.measure.lstsq_forward_error([[1], [1]], [2.5], [1, 3])
    0.25
    """
    A, x, b = exact_system(A, x, b)
    if x is None:
        return math.inf
    truth = Pseudoinverse(A)

    def column_error(j: int, bits: int) -> Fraction | float:
        error = truth.error(x[:, j, None], b[:, j, None], bits)
        return ratio(error.norm(bits), truth.solution(b[:, j, None], bits).norm(bits))

    columns = range(b.shape[1])
    return settled(lambda bits: max((column_error(j, bits) for j in columns), default=0.0))


def lstsq_backward_error(A: Any, x: Any, b: Any, kind: str = "optimal") -> Real:
    """Return the least relative change to A and b that makes x a least-squares solution.

    A change has the size (‖ΔA‖²/‖A‖² + ‖Δb‖²/‖b‖²)^½, in the Frobenius norm. "optimal" is the
    minimum that Waldén, Karlson and Sun found. "estimate" is Karlson and Waldén's: it needs one
    linear solve rather than a few, and lies between the minimum over √2 and the minimum. Neither
    asks that x be the shortest solution. With several columns it is the worst column's, and for an
    x that is not finite it is infinity.

    References
    ----------
    Higham, *Accuracy and Stability of Numerical Algorithms*, 2nd ed., section 20.7.

    Examples
    --------
    >>> [pl.measure.lstsq_backward_error([[1], [1]], [x], [1, 3]) > 0.05 for x in (2, 2.5)]
    [False, True]
    """
    check_choice("kind", kind, ("optimal", "estimate"))
    A, x, b = exact_system(A, x, b)
    if x is None:
        return math.inf
    gram = A.conj().T @ A if A.shape[0] >= A.shape[1] else A @ A.conj().T

    def column_error(j: int, bits: int) -> Fraction:
        square = _squared_backward_error(A, gram, x[:, j, None], b[:, j, None], kind, bits)
        return rational_sqrt(square, bits)

    columns = range(b.shape[1])
    return settled(lambda bits: max((column_error(j, bits) for j in columns), default=0.0))


def _squared_backward_error(
    A: RationalMatrix,
    gram: RationalMatrix,
    x: RationalMatrix,
    b: RationalMatrix,
    kind: str,
    bits: int,
) -> Fraction:
    """Find min(φ, σ_min[A, φ(I - rr⁺)])² without forming that matrix of order m.

    With g = Aᴴr and c = φ²/‖r‖², it is the least root e of q(e) = e, where q(e) is
    c·gᴴ(AᴴA + (φ² - e)I)⁻¹g, and the estimate is q(0). Since q is convex, Newton's method climbs
    to the root from below.
    """
    r = b - A @ x
    g = A.conj().T @ r
    if not g.any():
        return Fraction(0)
    size, (m, n) = squared_norm(A), A.shape
    c = 1 / (squared_norm(x) + squared_norm(b) / size)
    ceiling, e, digits = c * squared_norm(r), Fraction(0), 2 * bits + 32
    cancellation = size * squared_norm(r) / squared_norm(g)
    for _ in range(8 * digits):
        t = _shortened(ceiling - e, digits)
        solver = CertifiedSolver(gram + RationalMatrix(identity(gram.shape[0]).parts, t))
        more = digits + int(m * n * cancellation * (size + t) / t).bit_length()
        y = solver.solve(g, more) if m >= n else A.conj().T @ solver.solve(r, more)
        q, slope = c * inner(g, y), c * squared_norm(y)
        if kind == "estimate":
            return q / size
        if q <= e or slope >= 1:  # a double root, to all the digits that are carried
            return e / size
        step = (q - e) / (1 - slope)
        margin = (e + step) / 2**bits
        beyond = step + min(step, margin)
        # q(e + d) ≤ q + slope·d·t/(t - d), so this proves that the root comes before e + beyond.
        if step + margin >= t or q + slope * beyond * t / (t - beyond) <= e + beyond:
            return (e + step) / size
        e = _shortened(e + step, digits)
    raise Breakdown("the backward error did not settle", Status.not_converged)


def _shortened(x: Fraction, bits: int) -> Fraction:
    unit = Fraction(2) ** (x.numerator.bit_length() - x.denominator.bit_length() - bits)
    return x // unit * unit


@dataclass(frozen=True, eq=False)
class LeastSquaresSensitivity:
    """How x and r = b - Ax respond to relative changes of size ε in A and b, in the 2-norm.

    Attributes
    ----------
    cond, residual_norm
        κ = κ₂(A) and ‖r‖.
    sin_theta, nu
        ‖r‖/‖b‖, and ν = ‖Ax‖/(σₙ‖x‖), which lies between 1 and κ, or is NaN if x = 0.
    solution
        To first order x changes by at most ε times this, relatively: ν/cos θ + κ + κ²‖r‖/(‖A‖‖x‖).
    residual
        Likewise for r: 1/sin θ + κ + κ/(ν·tan θ). Either is infinity if its vector is zero.
    """

    cond: Real
    residual_norm: Real
    sin_theta: Real
    nu: Real
    solution: Real
    residual: Real


def lstsq_sensitivity(A: Any, b: Any) -> LeastSquaresSensitivity:
    """Return the condition of minimizing ‖Ax - b‖₂, for a vector b and A of full column rank.

    Raises
    ------
    Breakdown
        If the columns of A are exactly dependent.

    References
    ----------
    Golub and Van Loan, Theorem 5.3.1.

    Examples
    --------
    >>> A = [[1, 0], [0, "1e-6"], [0, 0]]
    >>> [pl.measure.lstsq_sensitivity(A, b).solution for b in ([1, 0, 0], [1, 0, 1])]
    [2000000.0, 1000002400000.0]
    """
    A, _, b = exact_system(A, np.zeros(np.shape(A)[1:] + np.shape(b)[1:]), b)
    (m, n), truth = A.shape, Pseudoinverse(A)
    if b.shape[1] != 1 or not m >= n > 0:
        raise ValueError(f"expected m ≥ n ≥ 1 and one right-hand side, not {A.shape} and {b.shape}")
    if not truth.has_full_column_rank:
        raise Breakdown("the columns of A are exactly dependent", Status.singular)

    @cache
    def quantities(bits: int) -> tuple[Fraction | float, ...]:
        def length(v: RationalMatrix) -> Fraction:
            return rational_sqrt(squared_norm(v), bits + 4)

        more = bits + m.bit_length() + 4
        # Both norms are at most 2^-bits off, which the margin of `settled` allows for.
        inverse = rational_sqrt(spectral_norm(truth.solver.solve(identity(n), more), bits), more)
        largest = rational_sqrt(spectral_norm(truth.solver.A, bits), more)
        x, r, kappa = (
            length(truth.solution(b, more)),
            length(truth.residual(b, more)),
            largest * inverse,
        )
        fitted = length(truth.fitted(b, more))
        return (
            kappa,
            r,
            ratio(r, length(b)),
            fitted * inverse / x if x else math.nan,
            (length(b) + kappa * r) * inverse / x + kappa if x else math.inf,
            (length(b) + largest * x) / r + kappa if r else math.inf,
        )

    def field(k: int) -> Callable[[int], Fraction | float]:
        return lambda bits: quantities(bits)[k]

    return LeastSquaresSensitivity(*(settled(field(k)) for k in range(6)))
