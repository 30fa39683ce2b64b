"""Ridge regression and Tikhonov regularization."""

from __future__ import annotations

from typing import Any

from precisionlab.arrays import Array, block, sqrt, where
from precisionlab.arrays.checks import check_matrix
from precisionlab.arrays.matrices import identity_columns
from precisionlab.arrays.scaling import leading_exponent, split_exponent
from precisionlab.linalg.eigen.singular.solvers import svd
from precisionlab.linalg.least_squares.generalized.full_rank import (
    dependent,
    solve_normal,
    solve_stiff,
)
from precisionlab.linalg.least_squares.generalized.pairs import gsvd
from precisionlab.linalg.least_squares.generalized.problems import (
    adjoint,
    in_one_field,
    nonnegative,
    operand,
    solve_in_range,
)
from precisionlab.linalg.orthogonal.numerical_rank import noise_level
from precisionlab.linalg.systems.triangular import padded
from precisionlab.options import check_choice

_STACK = "the columns of A, even with the penalty,"


def ridge(A: Array, b: Any, lam: Any, method: str = "stacked") -> Array:
    """Minimize ‖Ax - b‖₂² + lam·‖x‖₂², for lam ≥ 0 and A of any shape.

    Parameters
    ----------
    method
        "stacked" solves the least squares problem of [A; √lam·I], and "svd" damps each singular
        component by σ²/(σ² + lam). Both are backward stable for that problem, and at lam = 0 "svd"
        gives the solution of least norm. "normal" solves (AᴴA + lam·I)x = Aᴴb, which squares the
        condition number.

    Raises
    ------
    Breakdown
        On overflow; except from "svd", if lam is too small to make up for dependent columns.

    References
    ----------
    Golub and Van Loan, section 6.1.4.

    Examples
    --------
    >>> print(pl.linalg.ridge(pl.array([[1], [2]], "exact"), [1, 1], 4))
    [1/3]
    """
    check_matrix(A)
    check_choice("method", method, ("stacked", "normal", "svd"))
    return _regularized(A, b, identity_columns(A.T, A.shape[1]), lam, method)


def tikhonov(A: Array, b: Any, B: Any, lam: Any, method: str = "stacked") -> Array:
    """Minimize ‖Ax - b‖₂² + lam·‖Bx‖₂², for lam ≥ 0 and any B with as many columns as A.

    Parameters
    ----------
    method
        "stacked" solves the least squares problem of [A; √lam·B], and is backward stable for it.
        "normal" solves (AᴴA + lam·BᴴB)x = Aᴴb, which squares the condition number. "gsvd" sums the
        columns of X with weights c·(U1ᴴb)/(c² + lam·s²); its error also grows with κ(X).

    Raises
    ------
    Breakdown
        On overflow, or if A and √lam·B share a null vector, to within roundoff.

    References
    ----------
    Golub and Van Loan, sections 6.1.5 and 6.1.6.

    Examples
    --------
    >>> print(pl.linalg.tikhonov(pl.eye(2, "fp64"), [0, 3], [[1, -1]], 1).to_numpy().round(12))
    [1. 2.]
    """
    check_matrix(A)
    check_choice("method", method, ("stacked", "normal", "gsvd"))
    A, B = in_one_field(A, operand(A, "B", B, None, A.shape[1]))
    return _regularized(A, b, B, lam, method)


def _regularized(A: Array, b: Any, B: Array, lam: Any, method: str) -> Array:
    lam = nonnegative(A, "lam", lam)
    B, size = split_exponent(B)
    exponent = leading_exponent(A)
    if lam and (B != 0).any():  # the larger of A and √lam·B comes to order 1
        exponent = max(exponent, size + leading_exponent(lam) // 2)
    else:
        lam = lam - lam

    def solver(A: Array, b: Array) -> Array:
        if method == "normal":
            gram = adjoint(A) @ A + lam.scalb(2 * (size - exponent)) * (adjoint(B) @ B)
            return solve_normal(gram, adjoint(A) @ b, A)
        root = sqrt(lam).scalb(size - exponent)
        if method == "stacked":
            return solve_stiff(block([[A], [root * B]]), padded(b, len(A) + len(B)), _STACK)
        return filtered_solution(A, b, root) if method == "svd" else _through_gsvd(A, b, B, root)

    return solve_in_range(solver, A, b, exponent)


def hypotenuse(x: Array, y: Array) -> Array:
    """Return sqrt(x² + y²) for x, y ≥ 0, with no square out of range."""
    larger, smaller = where(x < y, y, x), where(x < y, x, y)
    ratio = smaller / where(larger == 0, 1, larger)
    return larger * sqrt(1 + ratio * ratio)


def filtered_solution(A: Array, b: Array, root: Array) -> Array:
    """Return the ridge solution for lam = root², less any components that are all roundoff."""
    factors = svd(A)
    lengths = hypotenuse(factors.s, root)
    kept = lengths > factors.s[:1] * noise_level(A)
    sigma, lengths = factors.s[kept, None], lengths[kept, None]
    return adjoint(factors.Vh[kept]) @ (
        adjoint(factors.U[:, kept]) @ b * (sigma / lengths) / lengths
    )


def _through_gsvd(A: Array, b: Array, B: Array, root: Array) -> Array:
    factors = gsvd(A, B)
    lengths = hypotenuse(factors.c, root * factors.s)[:, None]
    if (lengths <= noise_level(A)).any():
        raise dependent(_STACK, A)
    projections = padded(adjoint(factors.U1) @ b, len(lengths))
    return factors.X @ (projections * (factors.c[:, None] / lengths) / lengths)
