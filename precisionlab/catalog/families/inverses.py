"""Inverses, their updates, and determinants."""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial, reduce
from operator import matmul
from typing import Any

import numpy as np

from precisionlab import linalg, measure
from precisionlab.arithmetics.real_results import Real
from precisionlab.arrays import Array, eye, triu
from precisionlab.catalog.entry import Entry, Instability, Problem, Standard
from precisionlab.catalog.samples import Sample
from precisionlab.catalog.standards import backward_stable, exactly

# Roots, moduli and logarithms have no exact arithmetic; this is far beyond any that is judged.
_WIDE = "mp:bits=1024"


def general_problem(s: Sample) -> tuple[Array]:
    return (s.matrix(),)


def definite_problem(s: Sample) -> tuple[Array]:
    return (s.positive_definite(),)


def triangular_problem(s: Sample) -> tuple[Array]:
    return (linalg.lu(s.matrix()).U,)


def n_kappa(answer: Any, A: Array, *others: Any) -> Real:
    """Return (n + 3)κ∞(A). The 3 is for the scalar operations that remain when n = 1."""
    return (len(A) + 3) * measure.cond(A, math.inf)


def rounding_error(function: Callable[..., Array], answer: Array, *arguments: Any) -> Real:
    wide = (x.to(_WIDE) if isinstance(x, Array) else x for x in arguments)
    return measure.relative_error(answer, function(*wide))


def _formula(function: Callable[..., Array], problem: Problem, **details: Any) -> Standard:
    """The standard of a formula, whose value in a far wider arithmetic is the truth."""
    usual: dict[str, Any] = {
        "bound": n_kappa,
        "statement": "relative error ≤ (n + 3)κ∞(A)u, empirical",
    }
    return Standard(problem=problem, error=partial(rounding_error, function), **usual | details)


def _right_residual(X: Array, A: Array) -> Real:
    return measure.product_error(A, X, np.eye(len(A)))


def _both_residuals(X: Array, T: Array, *blocks: Any) -> Real:
    return max(_right_residual(X, T), _right_residual(T, X))


def _near_identity(s: Sample) -> tuple[Array]:
    return (eye(s.n, s.arithmetic) - s.matrix() / 2,)


def _block_triangular(s: Sample) -> tuple[Array, list[int]]:
    numbers = np.arange(s.n) // 2
    return s.dominant() * (numbers[:, None] <= numbers), np.bincount(numbers).tolist()


def _triangular_power(s: Sample) -> tuple[Array]:
    T = exactly(triu(s.random(s.n, s.n)))
    return (s.rounded(reduce(matmul, [T] * 12)),)


def _nearly_rank_one(s: Sample) -> tuple[Array]:
    return (s.vector()[:, None] * s.vector(1) + s.matrix() * Fraction(1, 10**7),)


def _log_determinant_error(answer: linalg.LogDeterminant, A: Array) -> Real:
    sign, logarithm = (x.to(_WIDE) for x in answer)
    value = sign * np.exp(logarithm)
    return measure.relative_error(value, linalg.det(exactly(A)))


def _system_with_small_solution(s: Sample) -> tuple[Array, Array]:
    A = replace(s, cond=1e10).matrix()
    return A, A @ s.vector()


def _update(s: Sample, *shape: int) -> tuple[Array, ...]:
    """Return A, b, U and V, with an update too small to spoil the condition of A."""
    U, V = (s.random(s.n, *shape, draw=draw) for draw in (1, 2))
    return s.dominant(), s.vector(), U / max(s.n, 1), V / 4


def _singular_middle(s: Sample) -> tuple[Array, ...]:
    return *_update(s, 2), s.random(2, 1) * s.rounded([1, -1])


def _healing_update(make: Problem) -> Instability:
    def problem(s: Sample) -> tuple[Array, ...]:
        _, b, *update = make(s)
        A = s.dominant()
        A[-1] = A[0] + A[-1] * 1e-10
        return A, b, *update

    return Instability("A is nearly singular, and the updated matrix is not", problem)


def _updated_backward_error(x: Array, A: Array, b: Array, *update: Array) -> Real:
    U, V, *middle = (exactly(X[:, None] if X.ndim == 1 else X) for X in update)
    U = U @ middle[0] if middle else U
    return measure.backward_error(exactly(A) + U @ V.conj().T, x, b)


def _updated_solve(problem: Problem) -> Standard:
    return Standard(
        problem=problem,
        run=lambda woodbury, A, b, *update: woodbury(linalg.lu(A), *update).solve(b),
        error=_updated_backward_error,
        bound=lambda x, A, *others: 2 * len(A),
        statement="backward error ≤ 2nu if A is well conditioned, empirical",
        instability=_healing_update(problem),
        scalable=(0, 1, 2),
    )


_DETERMINANT = Standard(
    problem=general_problem,
    error=lambda d, A: measure.relative_error(d, linalg.det(exactly(A))),
    bound=n_kappa,
    statement="relative error ≤ (n + 3)κ∞(A)u, empirical",
)
_TRIANGULAR_INVERSE = Standard(
    problem=triangular_problem,
    error=_both_residuals,
    bound=lambda X, T, *blocks: 2 * len(T),
    statement="‖TX − I‖ and ‖XT − I‖ ≤ 2nu‖T‖‖X‖ if T is well conditioned, empirical",
)

ENTRIES = (
    Entry(
        "inv",
        "Inverse from LU",
        linalg.inv,
        ("Sec 3.4.9",),
        {},
        Standard(
            problem=general_problem,
            error=_right_residual,
            bound=lambda X, A: 2 * len(A),
            statement="‖AX − I‖ ≤ 2nu‖A‖‖X‖, barring growth",
        ),
    ),
    Entry(
        "inv-neumann",
        "Inverse of I − F by the Neumann series",
        linalg.inv,
        ("Sec 2.3.4",),
        {"method": "neumann"},
        Standard(
            problem=_near_identity,
            error=lambda X, A: measure.relative_error(X, linalg.inv(exactly(A))),
            bound=lambda X, A: 2 * len(A),
            statement="relative error ≤ 2nu for ‖F‖₂ = 1/2, empirical",
        ),
    ),
    Entry(
        "inv-triangular",
        "Triangular inverse by divide and conquer",
        linalg.inv_triangular,
        ("Higham",),
        {},
        replace(
            _TRIANGULAR_INVERSE,
            instability=Instability("the 12th power of a random matrix", _triangular_power),
            sizes=(4, 15),
        ),
    ),
    Entry(
        "inv-block-triangular",
        "Block triangular inverse by divide and conquer",
        linalg.inv_triangular,
        ("Higham",),
        {},
        replace(
            _TRIANGULAR_INVERSE,
            problem=_block_triangular,
            run=lambda invert, T, blocks: invert(T, blocks=blocks),
        ),
    ),
    Entry(
        "schur-complement",
        "Schur complement of a leading block",
        linalg.schur_complement,
        ("Higham",),
        {},
        _formula(
            linalg.schur_complement,
            lambda s: (s.dominant(), s.n // 2),
            bound=lambda S, A, k: 2 * len(A),
            statement="relative error ≤ 2nu if A is diagonally dominant, empirical",
        ),
    ),
    Entry(
        "sherman-morrison",
        "Solve with A + uvᴴ from the LU factors of A",
        linalg.woodbury,
        ("Sec 2.1.4", "Higham"),
        {},
        _updated_solve(_update),
    ),
    Entry(
        "woodbury",
        "Solve with A + UVᴴ from the LU factors of A",
        linalg.woodbury,
        ("Sec 2.1.4", "Higham"),
        {},
        _updated_solve(lambda s: _update(s, 2)),
    ),
    Entry(
        "woodbury-middle-factor",
        "Solve with A + UWVᴴ, where W may be singular",
        linalg.woodbury,
        ("Higham",),
        {},
        _updated_solve(_singular_middle),
    ),
    Entry(
        "inverse-sensitivity",
        "Change in the inverse for a step in each entry",
        linalg.inverse_sensitivity,
        ("Higham",),
        {},
        _formula(
            linalg.inverse_sensitivity, lambda s: (s.matrix(), s.rounded("0.03")), scalable=(0, 1)
        ),
    ),
    Entry("det", "Determinant from LU", linalg.det, ("Sec 3.2.5", "Higham"), {}, _DETERMINANT),
    Entry(
        "det-cofactor",
        "Determinant by cofactor expansion",
        linalg.det,
        ("Sec 2.1.6",),
        {"method": "cofactor"},
        replace(_DETERMINANT, instability=Instability("A is nearly of rank 1", _nearly_rank_one)),
    ),
    Entry(
        "slogdet",
        "Sign and logarithm of the determinant",
        linalg.slogdet,
        ("Higham",),
        {},
        Standard(
            problem=general_problem,
            error=_log_determinant_error,
            bound=lambda d, A: n_kappa(d, A) + 3 * abs(float(d.logabsdet)),
            statement="relative error of sign·exp(log) ≤ ((n + 3)κ∞(A) + 3|log|)u, empirical",
        ),
    ),
    Entry(
        "adjugate",
        "Adjugate, of a singular matrix too",
        linalg.adjugate,
        ("Higham",),
        {},
        _formula(linalg.adjugate, general_problem),
    ),
    Entry(
        "solve-cramer",
        "Linear system by Cramer's rule",
        linalg.solve_cramer,
        ("Higham",),
        {},
        backward_stable(
            lambda s: (s.matrix(), s.vector()),
            instability=Instability("A is ill conditioned", _system_with_small_solution),
            scalable=(0, 1),
        ),
    ),
    Entry(
        "hadamard-bound",
        "Hadamard's bound on the determinant, from the columns",
        linalg.hadamard_bound,
        ("Higham",),
        {},
        _formula(
            linalg.hadamard_bound,
            general_problem,
            bound=lambda h, A: len(A) * (len(A) + 6) / 2,
            statement="relative error ≤ n(n + 6)u/2",
        ),
    ),
    Entry(
        "hadamard-bound-definite",
        "Hadamard's bound on the determinant, from the diagonal",
        linalg.hadamard_bound,
        ("Higham",),
        {"positive_definite": True},
        _formula(
            partial(linalg.hadamard_bound, positive_definite=True),
            definite_problem,
            bound=lambda h, A: len(A),
            statement="relative error ≤ nu",
        ),
    ),
    Entry(
        "hadamard-ratio",
        "Hadamard's bound over the determinant",
        linalg.hadamard_ratio,
        ("Higham",),
        {},
        _formula(linalg.hadamard_ratio, general_problem),
    ),
)
