"""The least-squares problem, by every method."""

from __future__ import annotations

from functools import partial
from typing import Any, Literal

import numpy as np

from precisionlab.arrays import Array, array, zeros_like
from precisionlab.arrays.checks import check_matrix, right_hand_side, stop_on_overflow
from precisionlab.arrays.scaling import leading_exponent, leading_exponents, usable_exponents
from precisionlab.linalg.least_squares.ordinary import any_rank, full_rank, thin_factors
from precisionlab.linalg.orthogonal.number_formats import check_floating
from precisionlab.linalg.orthogonal.numerical_rank import Tolerance, check_rank_options
from precisionlab.linalg.systems.lu import lu
from precisionlab.options import check_choice

_FULL_RANK = {
    "householder": thin_factors.by_reflectors,
    "givens": thin_factors.by_rotations,
    "mgs": thin_factors.by_gram_schmidt,
    "mgs-explicit": thin_factors.by_explicit_gram_schmidt,
    "normal": thin_factors.by_normal_equations,
}
_ANY_RANK = {
    "svd": any_rank.by_svd,
    "complete-orthogonal": any_rank.by_complete_orthogonal,
    "pivoted": any_rank.by_pivoting,
    "subset": any_rank.by_subset,
}


def lstsq(
    A: Array,
    b: Any,
    method: str = "householder",
    *,
    rtol: Tolerance = None,
    rank: int | Literal["least-bound"] | None = None,
) -> Array:
    """Return the x that minimizes ‖Ax - b‖₂, for a vector or a matrix b.

    A backward stable method has a relative error of about u·(κ + κ²·‖b - Ax‖/(‖A‖‖x‖)), where
    κ = κ₂(A); see `measure.lstsq_sensitivity`.

    Parameters
    ----------
    method
        These need full rank, and give the shortest solution if A is wide: "householder", "givens"
        and "mgs" (modified Gram-Schmidt on [A b]), which are backward stable; "mgs-explicit" (with
        Qᴴb as a product) and "normal" (Cholesky on AᴴA), whose error is about κ²u even if the
        residual is small; and for a square A "preprocessed", which needs no substitution.

        These take any rank r: "svd" and "complete-orthogonal" give the shortest solution; "pivoted"
        (QR with column pivoting) and "subset" (`select_columns`) one with r nonzero entries.
    rtol
        For full rank, the least singular value that A may have once its columns, or the rows of a
        wide A, have unit length. By default that is 4u, and the factors must also be able to tell
        it from their own roundoff. With 0, only a zero pivot is refused.

        For any rank, the threshold of `matrix_rank`. By default, a matrix that has full column rank
        once its columns are scaled is solved as such.
    rank
        The rank to truncate to, in place of `rtol`. For "svd", "least-bound" takes the one that
        best balances roundoff against truncation, on the premise that A has full rank.

    Raises
    ------
    Breakdown
        With the status `singular` if the rank is less than the method needs,
        `not_positive_definite` if the Cholesky factorization fails, and on overflow.

    References
    ----------
    Golub and Van Loan, sections 5.3, 5.5 and 5.6.

    Examples
    --------
    >>> print(pl.linalg.lstsq(pl.array([[0, 1], [1, 0]], "fp16"), [1, 2]))
    [2 1]
    >>> print(pl.linalg.lstsq(pl.array([[1, 0], [1, 1], [1, 2]], "exact"), [1, 2, 4], "normal"))
    [5/6 3/2]
    """
    check_matrix(A)
    _check_options(A, method, rtol, rank)
    b, (m, n) = right_hand_side(A, b), A.shape
    B = b if b.ndim == 2 else b[:, None]
    if not A.size:
        return zeros_like(b, shape=(n, *b.shape[1:]))
    if b.is_complex and not A.is_complex:
        A = array(A, A.arithmetic, dtype=complex)
    with stop_on_overflow(f"least squares in {A.arithmetic}"):
        if method in _ANY_RANK:
            X = _truncated(method, A, B, rank, rtol)
        elif method == "normal" and not A.arithmetic.u and rtol is None:
            X = _without_square_roots(A, B)
        elif method == "preprocessed":
            X = _scaled(partial(full_rank.solve_preprocessed, rtol=rtol), A, B, 0, _columns(A))
        elif m >= n:
            solve = partial(full_rank.solve_tall, _FULL_RANK[method], rtol=rtol)
            X = _scaled(solve, A, B, 0, _columns(A))
        else:
            solve = partial(full_rank.solve_wide, _FULL_RANK[method], rtol=rtol)
            X = _scaled(solve, A, B, leading_exponents(A, 1), 0)
    return X if b.ndim == 2 else X[:, 0]


def _check_options(A: Array, method: str, rtol: Tolerance, rank: int | str | None) -> None:
    check_choice("method", method, [*_FULL_RANK, "preprocessed", *_ANY_RANK])
    if method != "normal":
        check_floating(A)
    if method == "preprocessed":
        check_matrix(A, square=True)
    if rank is not None and method not in _ANY_RANK:
        raise ValueError(f"method {method!r} needs full rank, so it takes no rank")
    if isinstance(rank, str) and (rank, method) != ("least-bound", "svd"):
        raise ValueError(f"rank must be an integer, or 'least-bound' for 'svd', not {rank!r}")
    check_rank_options(A, 0 if isinstance(rank, str) else rank, rtol)


def _columns(A: Array) -> Any:
    return leading_exponents(A, 0).T


def _scaled(solve: Any, A: Array, B: Array, rows: Any, columns: Any) -> Array:
    """Solve with A's rows and columns scaled down by these exponents, and each b of order 1."""
    sides = usable_exponents(np.max(B.logb() - rows, 0, keepdims=True), B)
    X: Array = solve(A.scalb(-rows - np.transpose(columns)), B.scalb(-rows - sides))
    return X.scalb(sides - columns)


def _truncated(method: str, A: Array, B: Array, rank: int | str | None, rtol: Tolerance) -> Array:
    whole = leading_exponent(A)
    if isinstance(rank, str):
        return _scaled(any_rank.solve_with_least_bound, A, B, 0, whole)
    if rank is None and rtol is None and len(A) >= A.shape[1]:
        # Scaling the columns changes which solution is shortest, but not one that is unique.
        columns = _columns(A)
        found, solve = _ANY_RANK[method](A.scalb(-columns.T), None, None)
        if found == A.shape[1] or (columns == whole).all():
            return _scaled(lambda _, C: solve(C), A, B, 0, columns)
    return _scaled(lambda S, C: _ANY_RANK[method](S, rank, rtol)[1](C), A, B, 0, whole)


def _without_square_roots(A: Array, B: Array) -> Array:
    """Solve the normal equations by elimination, as exact arithmetic has no Cholesky factor."""
    H = A.conj().T
    X: Array = lu(H @ A).solve(H @ B) if len(A) >= len(H) else H @ lu(A @ H).solve(B)
    return X
