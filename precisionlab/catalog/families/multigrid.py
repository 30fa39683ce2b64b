"""Multigrid, judged against its error operators on dense matrices."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numpy as np

from precisionlab import linalg, measure, sparse
from precisionlab.arithmetics.real_results import Real
from precisionlab.arrays import Array, array
from precisionlab.catalog.entry import Entry, Standard
from precisionlab.catalog.preconditioning import (
    applies_inverse,
    diagonal_of,
    hermitian_five_point,
    identity,
    line_length,
    widened,
)
from precisionlab.catalog.standards import exactly

_METHODS = {
    "two-grid": ("Two-grid cycle", "Sec 11.6.3"),
    "v-cycle": ("Multigrid V-cycle", "Sec 11.6.4"),
    "full": ("Full multigrid", "Sec 11.6.4"),
}


def _grid(A: Array) -> tuple[int, ...]:
    return len(A) // line_length(A), line_length(A)


def _hats(grid: tuple[int, ...]) -> Any:
    """Sample the hat function of each coarse point on the fine grid."""

    def along(n: int) -> Any:
        distances = abs(np.subtract.outer(np.arange(n), np.arange(1, n, 2)))
        return np.maximum(1 - distances / 2, 0) if n > 1 else np.eye(n)

    return reduce(np.kron, map(along, grid))


def _transfer(restricts: bool) -> Standard:
    def run(function: Callable[..., Any], x: Array) -> Any:
        return function(len(x) if restricts else 2 * len(x) + 3, x.arithmetic) @ padded(x)

    def padded(x: Array) -> Any:
        return x if restricts else np.append(x, 0)

    def error(y: Array, x: Array) -> Real:
        T = _hats((len(x),)).T / (1 + (len(x) > 1)) if restricts else _hats((2 * len(x) + 3,))
        return (
            measure.product_error(T, padded(x)[:, None], y[:, None], "componentwise")
            if y.size
            else 0
        )

    return Standard(
        problem=lambda s: (s.vector(),),
        run=run,
        error=error,
        bound=lambda *_: 3,
        statement="|y − Tx| ≤ 3u|T||x| for the matrix T of (11.6.14)",
    )


def _smoothing(A: Array) -> Array:
    """The iteration matrix of weighted Jacobi."""
    return identity(A) - linalg.solve(diagonal_of(A), A) * 2 / 3


def _smoothing_error(x: Array, A: Array, b: Array, x0: Array) -> Real:
    A, b, x0 = map(widened, (A, b, x0))
    solution, G = linalg.solve(A, b), _smoothing(A)
    return measure.relative_error(x, solution + G @ (G @ (x0 - solution)))


def _cycle(A: Array, method: str, grid: tuple[int, ...] | None = None) -> Array:
    """Return M⁻¹ = (I - E)A⁻¹ for the error operator E of (11.6.19), applied recursively."""
    if len(A) == 1:
        return linalg.inv(A)
    grid = grid or _grid(A)
    P, G = array(_hats(grid), A.arithmetic), _smoothing(A)
    coarse, coarse_grid = P.T @ A @ P, tuple(max(n // 2, 1) for n in grid)

    def corrected(inner: str) -> Array:
        B = linalg.inv(coarse) if inner == "two-grid" else _cycle(coarse, inner, coarse_grid)
        return identity(A) - P @ B @ P.T @ A

    E = (
        G @ corrected("v-cycle") @ G @ corrected("full")
        if method == "full"
        else G @ corrected(method) @ G
    )
    return (identity(A) - E) @ linalg.inv(A)


def _residual(result: Any, A: Array, b: Array) -> Real:
    return measure.relative_error(exactly(A) @ exactly(result.x), b)


ENTRIES = (
    Entry(
        "weighted-jacobi",
        "Weighted Jacobi smoother",
        sparse.weighted_jacobi,
        ("Sec 11.6.2",),
        {"steps": 2},
        Standard(
            problem=lambda s: (hermitian_five_point(s), s.vector(), s.vector(draw=2)),
            run=lambda smooth, A, b, x0: smooth(A, b, x0=x0),
            error=_smoothing_error,
            bound=lambda *_: 16,
            statement="two steps on a five-point matrix err by at most 16u, empirical",
            scalable=(0, 1),
        ),
    ),
    Entry(
        "restriction",
        "Restriction by full weighting",
        sparse.restriction,
        ("Sec 11.6.3",),
        {},
        _transfer(restricts=True),
    ),
    Entry(
        "prolongation",
        "Prolongation by linear interpolation",
        sparse.prolongation,
        ("Sec 11.6.3",),
        {},
        _transfer(restricts=False),
    ),
    *(
        Entry(
            f"multigrid-preconditioner-{method}",
            f"{summary} as a preconditioner",
            sparse.multigrid_preconditioner,
            (reference,),
            {"method": method},
            applies_inverse(
                hermitian_five_point,
                partial(_cycle, method=method),
                lambda f, A: f(A, _grid(A)),
                sizes=(12,),
            ),
        )
        for method, (summary, reference) in _METHODS.items()
    ),
    *(
        Entry(
            f"solve-multigrid-{method}",
            f"{summary}, repeated until it converges",
            sparse.solve_multigrid,
            (reference,),
            {"method": method, "presmooth": 3, "postsmooth": 3},
            Standard(
                problem=lambda s: (hermitian_five_point(s), s.vector()),
                run=lambda f, A, b: f(
                    A, b, _grid(A), rtol=min(16 * b.arithmetic.u, 0.5), maxiter=200
                ),
                error=_residual,
                bound=lambda result, A, b: 16 * len(b) ** 0.5,
                statement="it reaches rtol = 16u if κ is small, and so ‖b − Ax‖∞ ≤ 16√n·u‖b‖∞",
                sizes=(6,),
                scalable=(0, 1),
            ),
        )
        for method, (summary, reference) in _METHODS.items()
    ),
)
