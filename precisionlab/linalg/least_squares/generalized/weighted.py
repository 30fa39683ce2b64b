"""Least squares with weighted rows or columns, or with correlated errors."""

from __future__ import annotations

from typing import Any

import numpy as np

from precisionlab.arrays import Array, block, like, where, zeros_like
from precisionlab.arrays.checks import check_matrix, right_hand_side
from precisionlab.arrays.scaling import leading_exponent, leading_exponents, split_exponent
from precisionlab.linalg.least_squares.generalized.cosine_sine import diagonal_matrix
from precisionlab.linalg.least_squares.generalized.full_rank import (
    augmented_scale,
    independent_qr,
    solve_factored,
    solve_normal,
    solve_stiff,
)
from precisionlab.linalg.least_squares.generalized.problems import (
    adjoint,
    centered,
    in_one_field,
    operand,
    positive_weights,
    solve_in_range,
    weight_vector,
)
from precisionlab.linalg.least_squares.generalized.regularized import filtered_solution
from precisionlab.linalg.products.norms import norm
from precisionlab.linalg.symmetric.ldl import ldl
from precisionlab.linalg.systems.lu import lu
from precisionlab.linalg.systems.triangular import padded, solve_triangular
from precisionlab.options import check_choice

_COLUMNS = "the columns of A"


def lstsq_weighted(
    A: Array,
    b: Any,
    row_weights: Any = None,
    method: str = "householder",
    *,
    column_weights: Any = None,
) -> Array:
    """Minimize ‖D(Ax - b)‖₂ for D = diag(row_weights). A zero weight drops its equation.

    Parameters
    ----------
    method
        "householder" sorts the rows of DA by size and pivots its columns. Its backward error is
        small in each row, however widely the weights differ. "normal" solves AᴴD²Ax = AᴴD²b, with
        an error of order κ(DA)²u. "augmented" solves [D⁻² A; Aᴴ 0]·[r; x] = [b; 0] by `ldl`, with
        D⁻² scaled to σₙ(A), in O(m³) flops. "svd" takes any rank: it drops the singular values of
        DAG⁻¹ that roundoff could explain, and returns the minimizer of least ‖Gx‖₂.
    column_weights
        A nonsingular matrix G, its positive diagonal, or "norms" for the lengths of the columns of
        DA, which nearly minimizes κ(DAG⁻¹). The problem is solved for y = Gx. At full rank G
        changes only the roundoff; it can change the numerical rank.

    Raises
    ------
    Breakdown
        On overflow; except from "svd", for columns that are dependent to within roundoff.

    References
    ----------
    Golub and Van Loan, sections 6.1.1 and 6.1.3.

    Examples
    --------
    >>> print(pl.linalg.lstsq_weighted(pl.array([[1], [1]], "exact"), [0, 1], [3, 4]))
    [16/25]
    """
    check_matrix(A)
    check_choice("method", method, _ROW_METHODS)
    b, d = right_hand_side(A, b), weight_vector(A, "row_weights", row_weights, len(A))
    A, b, d = A[d != 0], b[d != 0], centered(d[d != 0])
    G = _column_weights(A, column_weights)

    def solver(A: Array, b: Array) -> Array:
        if column_weights is None:
            return _ROW_METHODS[method](A, b, d)
        if G is not None and G.ndim == 2:
            y = _ROW_METHODS[method](lu(G.T).solve(A.T).T, b, d)
            return lu(G).solve(y)
        g = norm(d[:, None] * A, axis=0) if G is None else G
        g = where(g == 0, 1, g)
        return _ROW_METHODS[method](A / g, b, d) / g[:, None]

    return solve_in_range(solver, A if G is None else in_one_field(A, G)[0], b)


def _column_weights(A: Array, weights: Any) -> Array | None:
    n = A.shape[1]
    if isinstance(weights, str):
        check_choice("column_weights", weights, ("norms",))
    if weights is None or isinstance(weights, str):
        return None
    if np.ndim(weights) == 2:
        return split_exponent(operand(A, "column_weights", weights, n, n))[0]
    return centered(positive_weights(A, "column_weights", weights, n))


def _householder(A: Array, b: Array, d: Array) -> Array:
    return solve_stiff(d[:, None] * A, d[:, None] * b, "the weighted columns of A")


def _svd(A: Array, b: Array, d: Array) -> Array:
    return filtered_solution(d[:, None] * A, d[:, None] * b, like(d, 0))


def _normal(A: Array, b: Array, d: Array) -> Array:
    A, b = d[:, None] * A, d[:, None] * b
    sizes, size = leading_exponents(A, 0), leading_exponent(b)
    A = A.scalb(-sizes)
    return solve_normal(adjoint(A) @ A, adjoint(A) @ b.scalb(-size), A).scalb(size - sizes.T)


def _augmented(A: Array, b: Array, d: Array) -> Array:
    m, n = A.shape
    ratios = d.min() / d if m else d
    variances = augmented_scale(A, _COLUMNS) * ratios * ratios
    corner = zeros_like(A, shape=(n, n))
    system = block([[diagonal_matrix(variances, (m, m)), A], [adjoint(A), corner]])
    return ldl(system).solve(padded(b, m + n))[m:]


_ROW_METHODS = {
    "householder": _householder,
    "normal": _normal,
    "augmented": _augmented,
    "svd": _svd,
}


def lstsq_generalized(A: Array, b: Any, B: Any, method: str = "paige") -> Array:
    """Return the x that minimizes ‖v‖₂ subject to b = Ax + Bv.

    It is the best linear unbiased estimate when the errors in b have a covariance proportional to
    BBᴴ. For a nonsingular B, it minimizes ‖B⁻¹(Ax - b)‖₂.

    Parameters
    ----------
    method
        "paige" uses only unitary transformations and two triangular solves. It is backward stable,
        and B may be singular or rectangular if [A B] has full row rank. "inverse" forms B⁻¹A and
        B⁻¹b, and can lose κ(B)·u even when x is well determined.

    Raises
    ------
    Breakdown
        On overflow, or if the columns of A or the rows of [A B] are dependent to within roundoff.
        From "inverse", also for a singular B.

    References
    ----------
    Golub and Van Loan, section 6.1.2.

    Examples
    --------
    The second observation has no error, so it is fitted exactly:

    >>> print(pl.linalg.lstsq_generalized(pl.array([[0], [2]], "exact"), [1, 6], [[1], [0]]))
    [3]
    """
    check_matrix(A)
    check_choice("method", method, ("paige", "inverse"))
    A, B = in_one_field(A, operand(A, "B", B, len(A), len(A) if method == "inverse" else None))
    noise, solver = split_exponent(B)[0], _paige if method == "paige" else _through_inverse
    return solve_in_range(lambda A, b: solver(A, b, noise), A, b)


def _paige(A: Array, b: Array, B: Array) -> Array:
    n, factors = A.shape[1], independent_qr(A, _COLUMNS)
    c, C = factors.Q.apply(b, adjoint=True), factors.Q.apply(B, adjoint=True)
    # The book's triangle S, with its rows and columns reversed, is the adjoint of this R.
    rows = independent_qr(adjoint(C[n:]), "the rows of [A B]", B)
    v = rows.Q.apply(padded(solve_triangular(adjoint(rows.R), c[n:], lower=True), B.shape[1]))
    return solve_triangular(factors.R, c[:n] - C[:n] @ v)


def _through_inverse(A: Array, b: Array, B: Array) -> Array:
    factors = lu(B)
    return solve_factored(independent_qr(factors.solve(A), "the columns of B⁻¹A"), factors.solve(b))
