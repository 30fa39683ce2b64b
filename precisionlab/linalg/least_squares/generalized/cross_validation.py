"""Choosing the ridge parameter by leaving out one equation at a time."""

from __future__ import annotations

from typing import Any

import numpy as np

from precisionlab.arrays import Array, like, sqrt, where, zeros_like
from precisionlab.arrays.checks import check_matrix, right_hand_side, stop_on_overflow
from precisionlab.arrays.matrices import as_columns
from precisionlab.arrays.scaling import split_exponent
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.eigen.singular.solvers import svd
from precisionlab.linalg.least_squares.generalized.problems import (
    adjoint,
    nonnegative,
    weight_vector,
)
from precisionlab.linalg.least_squares.generalized.regularized import hypotenuse
from precisionlab.linalg.orthogonal.numerical_rank import noise_level
from precisionlab.linalg.products.norms import norm

# The search reaches this factor beyond the singular values, where the fit is within 0.1% of its
# limit.
_MARGIN = 32


class _LeaveOneOut:
    """Formula (6.1.19) for data scaled to order 1, as a function of √lam."""

    def __init__(self, A: Array, b: Any, weights: Any) -> None:
        check_matrix(A)
        if not len(A):
            raise ValueError("cross-validation needs at least one equation")
        b, self.b_exponent = split_exponent(as_columns(right_hand_side(A, b)))
        self.roots = sqrt(weight_vector(A, "weights", weights, len(A)))[:, None]
        A, self.exponent = split_exponent(A)
        factors = svd(A)
        self.U, self.sigma, self.noise = factors.U, factors.s, noise_level(A)
        self.projections, self.squares = adjoint(self.U) @ b, (self.U.conj() * self.U).real
        # The parts outside the range of U are kept apart, so that a small lam causes no
        # cancellation. For a square U there are none, and no roundoff of theirs.
        if len(A) > A.shape[1]:
            self.residual = b - self.U @ self.projections
            self.slack, self.floor = 1 - self.squares.sum(1), self.noise
        else:
            self.residual, self.slack = zeros_like(b), zeros_like(self.sigma)
            self.floor = 0 * self.noise

    def error(self, root: Array) -> Array | None:
        """Return sqrt(m·C), or None if some equation alone determines part of the fit."""
        lengths = hypotenuse(self.sigma, root)
        if (lengths <= self.sigma[:1] * self.noise).any():
            return None
        ratios = root / lengths
        if not self.floor and root:  # only their proportions matter, and the squares may underflow
            ratios = lengths[-1:] / lengths
        damping = ratios * ratios
        slopes = (self.slack + self.squares @ damping)[:, None]
        if ((slopes <= self.floor) & (self.roots != 0)).any():
            return None
        residual = self.residual + self.U @ (damping[:, None] * self.projections)
        return norm(self.roots * residual / where(self.roots == 0, 1, slopes))


def ridge_cross_validation(A: Array, b: Any, lam: Any, *, weights: Any = None) -> Array:
    """Return C(lam) = Σ wₖ·|aₖxₖ - bₖ|²/m, where xₖ is the `ridge` solution without equation k.

    lam is a number or a vector of them. One SVD serves all, and each then costs O(mn). The weights
    are 1 by default, and the scores of the columns of b are added. The error grows as the leverage
    of an equation approaches 1.

    Raises
    ------
    Breakdown
        On overflow, or if lam is so small that some xₖ is not determined.

    References
    ----------
    Golub and Van Loan, (6.1.15) to (6.1.19).

    Examples
    --------
    >>> scores = pl.linalg.ridge_cross_validation(pl.ones((2, 1), "fp64"), [2, 4], [0, 1])
    >>> print(scores.to_numpy().round(12))
    [4.  4.5]
    """
    with stop_on_overflow("cross-validation"):
        model = _LeaveOneOut(A, b, weights)
        values = nonnegative(A, "lam", lam, *([None] if np.ndim(lam) else []))
        errors = zeros_like(values, shape=values.size)
        for k, root in enumerate(sqrt(values.reshape(-1)).scalb(-model.exponent)):
            if (error := model.error(root)) is None:
                raise Breakdown(
                    f"lam is too small in {A.arithmetic} to determine the fit with an equation "
                    "left out",
                    Status.singular,
                    k,
                )
            errors[k] = error
        errors = (errors / sqrt(like(A, len(A)))).scalb(model.b_exponent)
        return (errors * errors).reshape(values.shape)


def ridge_parameter(A: Array, b: Any, *, weights: Any = None) -> Array:
    """Return the lam that minimizes `ridge_cross_validation`.

    It scans √lam from 32σ₁ down to σₙ/32 by factors of √2, as far as roundoff allows, and then
    narrows in on the best point. The minimum is flat, so lam has about half the digits of the
    arithmetic. If the score falls all the way to an end of the scan, that end is returned.

    Raises
    ------
    Breakdown
        If lam is out of the range of the arithmetic, or A is zero, so that lam has no effect.

    References
    ----------
    Golub, Heath and Wahba, Technometrics 21 (1979); Golub and Van Loan, section 6.1.4.

    Examples
    --------
    >>> print(f"{pl.linalg.ridge_parameter(pl.ones((3, 1), 'fp64'), [1, 2, 3]):.4f}")
    0.2727
    """
    with stop_on_overflow("cross-validation"):
        model = _LeaveOneOut(A, b, weights)
        if not (A != 0).any():
            raise Breakdown("A is zero, so no ridge parameter is best", Status.singular)
        digits = (A.arithmetic.u.denominator // max(A.arithmetic.u.numerator, 1)).bit_length()
        lowest = max(model.sigma[-1] / _MARGIN, model.sigma[0] * model.noise)
        roots, step = [model.sigma[0] * _MARGIN], sqrt(like(A, 2))
        while roots[-1] > lowest and len(roots) < 2 * digits + 24:
            roots.append(roots[-1] / step)
        for _ in range(digits // 2 + 1):
            high, best, low = _bracket(model, roots)
            roots = [high, (high + best) / 2, best, (best + low) / 2, low]
        root = best.scalb(model.exponent)
        lam = root * root
    if not lam:
        raise Breakdown(f"the best ridge parameter underflows in {A.arithmetic}")
    return lam


def _bracket(model: _LeaveOneOut, roots: list[Array]) -> tuple[Array, Array, Array]:
    """Return the best of the descending points, between its neighbours."""
    scored = [
        (error, k) for k, root in enumerate(roots) if (error := model.error(root)) is not None
    ]
    if not scored:
        raise Breakdown("no ridge parameter determines every fit", Status.singular)
    _, k = min(scored, key=lambda pair: pair[0])
    above = next((root for root in reversed(roots[:k]) if root > roots[k]), roots[k])
    below = next((root for root in roots[k:] if root < roots[k]), roots[k])
    return above, roots[k], below
