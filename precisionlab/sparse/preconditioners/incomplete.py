"""Incomplete Cholesky and LU factorizations."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from precisionlab.arrays import Array
from precisionlab.arrays.checks import stop_on_overflow
from precisionlab.arrays.sparse import SparseMatrix
from precisionlab.options import check_count
from precisionlab.sparse.preconditioners.by_position import eliminate, fill_pattern
from precisionlab.sparse.preconditioners.by_value import eliminate_by_value
from precisionlab.sparse.preconditioners.entries import (
    coordinates,
    hermitian_matrix,
    pattern_coordinates,
    restricted,
    square_matrix,
)
from precisionlab.sparse.preconditioners.interface import (
    Map,
    Preconditioner,
    adjoint_on_demand,
    no_columns,
)
from precisionlab.sparse.triangular import solve_triangular


@dataclass(frozen=True, eq=False, repr=False)
class IncompleteCholesky(Preconditioner):
    """The preconditioner M = LLᴴ, with a sparse lower triangular `L`."""

    L: SparseMatrix


@dataclass(frozen=True, eq=False, repr=False)
class IncompleteLU(Preconditioner):
    """The preconditioner M = LU, with a sparse unit lower triangular `L` and upper `U`."""

    L: SparseMatrix
    U: SparseMatrix


def incomplete_cholesky(
    A: Any,
    *,
    level: int = 0,
    pattern: Any = None,
    drop_tol: Any = None,
    extra_fill: int | None = None,
    shift: Any = 0,
) -> IncompleteCholesky:
    """Factorize a positive definite A as LLᴴ - R, discarding fill so that L stays sparse.

    Off the discarded positions |R| <= (m + 1)u|L||Lᴴ| to first order, for rows of L with at most m
    entries. In exact arithmetic the factor of a Stieltjes matrix always exists. That of another
    positive definite matrix may not, unless it is shifted.

    Parameters
    ----------
    level, pattern
        Discard by position: keep the fill up to this level, as in `incomplete_lu`, or keep the
        diagonal and the nonzeros in the lower triangle of `pattern`. By default L has A's pattern.
    drop_tol
        Discard by value: drop the entry (i, j) if, once it has had all its updates, it is at most
        drop_tol·√(aᵢᵢaⱼⱼ). With 0 the factorization is complete.
    extra_fill
        Lin and Moré's rule: each column of L keeps its largest entries, as many as that column of
        A's lower triangle stores and this many more. It can be combined with `drop_tol`.
    shift
        Factorize A + shift·diag(A).

    Raises
    ------
    Breakdown
        For a pivot that is not positive, which is its step, and on overflow.

    References
    ----------
    Golub and Van Loan, section 11.5.8.

    Examples
    --------
    >>> A = pl.SparseMatrix(pl.array([[4, 2, 2], [2, 5, 0], [2, 0, 10]], "fp16"))
    >>> print(pl.sparse.incomplete_cholesky(A).L.to_dense())
    [[2 0 0]
     [1 2 0]
     [1 0 3]]
    """
    A = hermitian_matrix(A)
    if drop_tol is None and extra_fill is None:
        L = eliminate(_in_pattern(_shifted(A, shift), level, pattern).tril(0), cholesky=True)
    else:
        if level != 0 or pattern is not None:
            raise ValueError("give level or pattern, or else drop_tol or extra_fill, but not both")
        if drop_tol is not None and not 0 <= drop_tol < math.inf:
            raise ValueError(f"drop_tol must be finite and at least 0, not {drop_tol}")
        extra_fill = None if extra_fill is None else check_count("extra_fill", extra_fill)
        lower = _in_pattern(_shifted(A, shift), 0, None).tril(0)
        L = eliminate_by_value(lower, drop_tol, extra_fill)
    return IncompleteCholesky(no_columns(A), cholesky_inverse(L), L)


def incomplete_lu(A: Any, *, level: int = 0, pattern: Any = None, shift: Any = 0) -> IncompleteLU:
    """Factorize A as LU - R without pivoting, keeping the fill up to a level: ILU(ℓ).

    A stored entry has level 0, and fill made by two entries has the sum of their levels plus 1. On
    the positions kept, |R| <= m·u|L||U| to first order, for rows of L with at most m entries.

    Parameters
    ----------
    pattern
        In place of a level, a matrix whose nonzeros are the positions to keep, with the diagonal.
    shift
        Factorize A + shift·diag(A).

    Raises
    ------
    Breakdown
        For a zero pivot, which is its step, and on overflow.

    References
    ----------
    Golub and Van Loan, section 11.5.8.

    Examples
    --------
    >>> A = pl.SparseMatrix(pl.gallery.poisson(4))
    >>> [pl.sparse.incomplete_lu(A, level=level).U.nnz for level in (0, 1, 16)]
    [40, 49, 67]
    """
    A = square_matrix(A)
    factors = eliminate(_in_pattern(_shifted(A, shift), level, pattern), cholesky=False)
    L, U = factors.tril(0), factors.triu(0)
    values = L.data.copy()
    values[np.equal(*coordinates(L))] = 1
    L = L.with_data(values)
    lower, upper = triangular_inverse(L, True, unit_diagonal=True), triangular_inverse(U, False)

    def inverse(r: Array, adjoint: bool) -> Array:
        return lower(upper(r, True), True) if adjoint else upper(lower(r, False), False)

    return IncompleteLU(no_columns(A), inverse, L, U)


def triangular_inverse(T: SparseMatrix, lower: bool, *, unit_diagonal: bool = False) -> Map:
    oriented = adjoint_on_demand(T)
    return lambda r, adjoint: solve_triangular(
        oriented(adjoint), r, lower=lower != adjoint, unit_diagonal=unit_diagonal
    )


def cholesky_inverse(L: SparseMatrix) -> Map:
    substitute = triangular_inverse(L, True)
    return lambda r, adjoint: substitute(substitute(r, False), True)


def _in_pattern(A: SparseMatrix, level: int, pattern: Any) -> SparseMatrix:
    if pattern is None:
        return restricted(A, *fill_pattern(A, check_count("level", level)))
    if level != 0:
        raise ValueError("give a level or a pattern, but not both")
    return restricted(A, *pattern_coordinates(pattern, A.shape))


def _shifted(A: SparseMatrix, shift: Any) -> SparseMatrix:
    if not 0 <= shift < math.inf:
        raise ValueError(f"shift must be finite and at least 0, not {shift}")
    if shift == 0:
        return A
    values, on_diagonal = A.data.copy(), np.equal(*coordinates(A))
    with stop_on_overflow("shifting the diagonal"):
        values[on_diagonal] += values[on_diagonal] * shift
    return A.with_data(values)
