"""Positive definite and symmetric indefinite systems."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from precisionlab import linalg, measure
from precisionlab.arithmetics.real_results import Real
from precisionlab.arrays import Array, block, zeros_like
from precisionlab.catalog.entry import Entry, Instability, Problem, Standard
from precisionlab.catalog.samples import Sample
from precisionlab.catalog.standards import backward_stable, exactly, factor_and_solve


def _factor_error(kind: str, middle: str | None = None) -> Callable[[Any, Array], Real]:
    """Measure L·M·Lᴴ as an LU factorization, with U = M·Lᴴ formed exactly."""

    def error(factors: Any, A: Array) -> Real:
        U = exactly(factors.L).conj().T
        if middle:
            U = exactly(getattr(factors, middle)) @ U
        rows = getattr(factors, "rows", np.arange(len(A)))
        return measure.lu_error(A, SimpleNamespace(L=factors.L, U=U, rows=rows, cols=rows), kind)

    return error


def _solver(matrix: Callable[[Sample], Array], **details: Any) -> Standard:
    return backward_stable(lambda s: (matrix(s), s.vector()), run=factor_and_solve, **details)


def _tiny_entry(i: int) -> Problem:
    def problem(s: Sample) -> tuple[Array, Array]:
        A = s.indefinite()
        A[i, 0] = A[0, i] = "1e-9"
        return A, s.vector()

    return problem


def _semidefinite(s: Sample) -> tuple[Array]:
    B = exactly(s.random(s.n, s.n // 2))
    return (s.rounded(B @ B.conj().T),)


def _in_pivot_order(s: Sample) -> Array:
    A = s.indefinite()
    rows = linalg.ltl(A).rows
    return A[rows][:, rows]


def _factor_packed(factorize: Callable[..., Any], A: Array) -> Any:
    return factorize(A.T[np.triu(np.ones(A.T.shape, dtype=bool))], block_size=2)


def _wrong_verdicts(verdicts: list[bool], *matrices: Array) -> int:
    """Count disagreements with Sylvester's criterion, applied exactly."""

    def is_definite(A: Array) -> bool:
        return all(linalg.det(exactly(A[:k, :k])).real > 0 for k in range(1, len(A) + 1))

    return sum(verdict != is_definite(A) for verdict, A in zip(verdicts, matrices, strict=True))


def _is_clear_of_singular(A: Array, multiple: int) -> bool:
    """Whether multiple·κ₂u < 1. A zero matrix counts too, since nothing in it is rounded."""
    return not A.any() or multiple * measure.cond(A) * float(A.arithmetic.u) < 1


def _verdicts_bound(verdicts: list[bool], *matrices: Array) -> Real:
    is_sure = all(_is_clear_of_singular(A, len(A) * (len(A) + 1)) for A in matrices)
    return 0 if is_sure else math.inf


def _saddle_point(s: Sample) -> tuple[Array, Array, Array]:
    return s.positive_definite(), s.matrix()[:, : s.n // 2], s.random(s.n + s.n // 2)


def _nearly_singular_corner(s: Sample) -> tuple[Array, Array, Array]:
    C, B, b = _saddle_point(s)
    C[0] = C[:, 0] = 0
    C[0, 0] = "1e-10"
    return C, B, b


def _saddle_point_error(x: Array, C: Array, B: Array, b: Array) -> Real:
    corner = zeros_like(B, shape=(B.shape[1], B.shape[1]))
    return measure.backward_error(block([[C, B], [B.conj().T, corner]]), x, b)


_CHOLESKY = Standard(
    problem=lambda s: (s.positive_definite(),),
    error=_factor_error("componentwise"),
    bound=lambda factors, A: len(A) + 1,
    statement="|LLᴴ − A| ≤ (n+1)u(|A| + |L||Lᴴ|)",
)
_DEFINITE_LDL = replace(
    _CHOLESKY,
    error=_factor_error("componentwise", "D"),
    statement="|LDLᴴ − PAPᵀ| ≤ (n+1)u(|PAPᵀ| + |L||D||Lᴴ|)",
)
# It stops at a pivot under 2nu·max|A|, and what it drops is small only beside ‖A‖.
_PIVOTED_LDL = replace(
    _DEFINITE_LDL,
    bound=lambda factors, A: len(A) + 1 if _is_clear_of_singular(A, 2 * len(A)) else math.inf,
    statement=f"{_DEFINITE_LDL.statement}, if 2nκ₂u < 1",
)
_INDEFINITE_LDL = Standard(
    problem=lambda s: (s.indefinite(),),
    error=_factor_error("normwise", "D"),
    bound=lambda factors, A: 2 * len(A) * factors.growth_factor,
    statement="‖LDLᴴ − PAPᵀ‖ ≤ 2nρu‖A‖, empirical",
)
_LTL = replace(
    _INDEFINITE_LDL,
    error=_factor_error("normwise", "T"),
    statement="‖LTLᴴ − PAPᵀ‖ ≤ 2nρu‖A‖, empirical",
)
_SMALL_SUBDIAGONAL = Instability("a tiny a₂₁ makes huge multipliers", _tiny_entry(1))


def _with_solve(entry: Entry, matrix: Callable[[Sample], Array], **details: Any) -> list[Entry]:
    """The entry of a factorization, and one for solving with it."""
    name, summary = f"{entry.name}-solve", f"Linear system by {entry.summary}"
    return [entry, replace(entry, name=name, summary=summary, standard=_solver(matrix, **details))]


ENTRIES = (
    *_with_solve(
        Entry("cholesky", "Cholesky", linalg.cholesky, ("Alg 4.2.1",), {}, _CHOLESKY),
        Sample.positive_definite,
    ),
    Entry(
        "cholesky-recursive",
        "Recursive block Cholesky",
        linalg.cholesky,
        ("Alg 4.2.3",),
        {"method": "recursive", "block_size": 3},
        _CHOLESKY,
    ),
    Entry(
        "cholesky-block",
        "Nonrecursive block Cholesky",
        linalg.cholesky,
        ("Alg 4.2.4",),
        {"method": "block", "block_size": 3},
        _CHOLESKY,
    ),
    Entry(
        "cholesky-packed",
        "Recursive Cholesky in packed storage",
        linalg.cholesky_packed,
        ("Sec 4.2.10",),
        {},
        replace(_CHOLESKY, run=_factor_packed),
    ),
    Entry(
        "is-positive-definite",
        "Definiteness test by trying Cholesky",
        linalg.is_positive_definite,
        ("Sec 4.2.6",),
        {},
        Standard(
            problem=lambda s: (s.positive_definite(), s.indefinite()),
            run=lambda test, *matrices: [test(A) for A in matrices],
            error=_wrong_verdicts,
            bound=_verdicts_bound,
            statement="the verdict is right if n(n+1)κ₂u < 1",
            scalable=(0, 1),
        ),
    ),
    *_with_solve(
        Entry(
            "ldl-none",
            "LDLᴴ without pivoting",
            linalg.ldl,
            ("Alg 4.1.1",),
            {"pivoting": "none"},
            _DEFINITE_LDL,
        ),
        Sample.positive_definite,
        instability=Instability("an indefinite matrix with a tiny first pivot", _tiny_entry(0)),
    ),
    *_with_solve(
        Entry(
            "ldl-diagonal",
            "LDLᴴ with symmetric pivoting",
            linalg.ldl,
            ("Alg 4.2.2",),
            {"pivoting": "diagonal"},
            _PIVOTED_LDL,
        ),
        Sample.positive_definite,
    ),
    Entry(
        "ldl-semidefinite",
        "Rank-revealing LDLᴴ of a semidefinite matrix",
        linalg.ldl,
        ("Sec 4.2.8",),
        {"pivoting": "diagonal"},
        replace(_INDEFINITE_LDL, problem=_semidefinite),
    ),
    *_with_solve(
        Entry(
            "ldl-bunch-parlett",
            "Bunch-Parlett diagonal pivoting",
            linalg.ldl,
            ("Sec 4.4.3",),
            {"pivoting": "bunch-parlett"},
            _INDEFINITE_LDL,
        ),
        Sample.indefinite,
    ),
    *_with_solve(
        Entry(
            "ldl-bunch-kaufman",
            "Bunch-Kaufman diagonal pivoting",
            linalg.ldl,
            ("Sec 4.4.4",),
            {"pivoting": "bunch-kaufman"},
            _INDEFINITE_LDL,
        ),
        Sample.indefinite,
    ),
    Entry(
        "ltl-parlett-reid",
        "Parlett-Reid reduction to tridiagonal form",
        linalg.ltl,
        ("Sec 4.4.1",),
        {"method": "parlett-reid"},
        _LTL,
    ),
    Entry(
        "ltl-parlett-reid-none-solve",
        "Linear system by Parlett-Reid without pivoting",
        linalg.ltl,
        ("Sec 4.4.1",),
        {"pivoting": "none", "method": "parlett-reid"},
        _solver(_in_pivot_order, instability=_SMALL_SUBDIAGONAL),
    ),
    *_with_solve(
        Entry("ltl-aasen", "Aasen's method with pivoting", linalg.ltl, ("Sec 4.4.2",), {}, _LTL),
        Sample.indefinite,
    ),
    Entry(
        "ltl-aasen-none-solve",
        "Linear system by Aasen's method without pivoting",
        linalg.ltl,
        ("Sec 4.4.2",),
        {"pivoting": "none"},
        _solver(_in_pivot_order, instability=_SMALL_SUBDIAGONAL),
    ),
    Entry(
        "solve-saddle-point",
        "Equilibrium system by two Cholesky factorizations",
        linalg.solve_saddle_point,
        ("Sec 4.4.5",),
        {},
        Standard(
            problem=_saddle_point,
            error=_saddle_point_error,
            bound=lambda x, C, B, b: 2 * len(b),
            statement="backward error ≤ 2(n+p)u for a well conditioned C, empirical",
            instability=Instability(
                "C is nearly singular, though the whole matrix is well conditioned",
                _nearly_singular_corner,
            ),
            scalable=(0, 1),
        ),
    ),
)
