"""Relaxation on the Poisson grid, with no matrix."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from precisionlab.arrays import Array, array, zeros_like
from precisionlab.arrays.checks import check_matrix
from precisionlab.arrays.rational import RationalMatrix
from precisionlab.linalg.banded.elimination import lu_banded
from precisionlab.linalg.iterative.results import IterativeSolution
from precisionlab.options import check_choice
from precisionlab.sparse.krylov.monitor import Tolerance, checked_vector
from precisionlab.sparse.krylov.residuals import Judge
from precisionlab.sparse.stationary.sweeps import Sweep, repeat


def relax_poisson(
    F: Array,
    *,
    method: str = "jacobi",
    x0: Any = None,
    rtol: Tolerance = None,
    maxiter: int | None = None,
    history: str = "norms",
) -> IterativeSolution:
    """Solve 4U[i, j] - (the sum of its four neighbours) = F[i, j] on an n₁×n₂ grid.

    U is zero beyond the grid; add other boundary values to the edge of F. `x0` and the iterates
    have F's shape. The other arguments and the result are as for `jacobi`.

    Parameters
    ----------
    method
        With cᵢ = cos(π/(nᵢ + 1)), "jacobi" converges at the rate (c₁ + c₂)/2, and "gauss-seidel",
        which goes row by row, at its square. "alternating-direction" solves along every row and
        then along every column, at the rate c₁c₂/((2 - c₁)(2 - c₂)).

    References
    ----------
    Golub and Van Loan, section 11.2.6.

    Examples
    --------
    >>> print(pl.sparse.relax_poisson(pl.ones((1, 3), "exact"), method="gauss-seidel", maxiter=1).x)
    [[  1/4  5/16 21/64]]
    """
    check_choice("method", method, _METHODS)
    check_matrix(F)
    start = zeros_like(F) if x0 is None else x0
    start = checked_vector("x0", start, F.arithmetic, F.shape, F.is_complex)
    F = array(F, F.arithmetic, dtype=complex) if start.is_complex else F

    def residual(x: Array) -> Array:
        U = x.reshape(F.shape)
        r: Array = (_with_neighbours(F, U) - 4 * U).ravel()
        return r

    prepare, judge = partial(_METHODS[method], F), _GridJudge(F)
    result = repeat(prepare, residual, judge, start.ravel(), rtol, maxiter, history)
    steps = (s if s.x is None else replace(s, x=s.x.reshape(F.shape)) for s in result.history)
    return IterativeSolution(result.x.reshape(F.shape), result.status, tuple(steps))


def _with_row_neighbours(F: Any, U: Any) -> Any:
    total = F.copy()
    total[:, 1:] += U[:, :-1]
    total[:, :-1] += U[:, 1:]
    return total


def _with_neighbours(F: Any, U: Any) -> Any:
    return _with_row_neighbours(_with_row_neighbours(F, U).T, U.T).T


class _GridJudge(Judge):
    def __init__(self, F: Array):
        super().__init__(F.ravel())
        self._shape = F.shape

    def product(self, x: Array) -> RationalMatrix:
        exact = RationalMatrix.of(x)
        grids = (part.reshape(self._shape) for part in exact.parts)
        parts = (_with_neighbours(4 * U, -U).reshape(-1, 1) for U in grids)
        return RationalMatrix(tuple(parts), exact.scale)


def _jacobi(F: Array) -> Sweep:
    return lambda x, r: (_with_neighbours(F, x.reshape(F.shape)) / 4).ravel()


def _gauss_seidel(F: Array) -> Sweep:
    """The points of an antidiagonal are independent, and see what a row-by-row sweep shows them."""
    m, n = F.shape

    def step(x: Array, r: Array) -> Array:
        U = zeros_like(F, shape=(m + 2, n + 2))
        U[1:-1, 1:-1] = x.reshape(F.shape)
        for total in range(2, m + n + 1):
            i = np.arange(max(1, total - n), min(m, total - 1) + 1)
            j = total - i
            U[i, j] = (F[i - 1, j - 1] + U[i, j - 1] + U[i, j + 1] + U[i - 1, j] + U[i + 1, j]) / 4
        x = U[1:-1, 1:-1].ravel()
        return x

    return step


def _alternating_direction(F: Array) -> Sweep:
    column, row = (
        lu_banded((1, 1), array([[-1] * n, [4] * n, [-1] * n], F.arithmetic)) for n in F.shape
    )

    def step(x: Array, r: Array) -> Array:
        V = row.solve(_with_row_neighbours(F.T, x.reshape(F.shape).T)).T
        x = column.solve(_with_row_neighbours(F, V)).ravel()
        return x

    return step


_METHODS = {
    "jacobi": _jacobi,
    "gauss-seidel": _gauss_seidel,
    "alternating-direction": _alternating_direction,
}
