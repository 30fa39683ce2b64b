"""Estimates and bounds of the condition number."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

from precisionlab import linalg, measure
from precisionlab.arithmetics.real_results import Real
from precisionlab.arrays import Array
from precisionlab.catalog.entry import Entry, Problem, Standard
from precisionlab.catalog.families.inverses import (
    definite_problem,
    general_problem,
    n_kappa,
    rounding_error,
    triangular_problem,
)

_ESTIMATION = ("Sec 3.5.4",)


def _excess(value: Array, A: Array, p: float, low: float, high: float) -> Real:
    """Return how far value/κ lies outside [low, high], as a relative amount."""
    ratio = float(value) / measure.cond(A, p)
    return max(ratio / high - 1 - 1e-7, low / ratio - 1 - 1e-7, 0.0)  # κ has eight digits


def _if_solution_has_a_digit(estimate: Array, A: Array) -> Real:
    """A correction is at most about as large as x, so no estimate from it can go far past 1/u."""
    return 0 if measure.cond(A, math.inf) * float(A.arithmetic.u) < 1 else math.inf


def _estimator(
    method: str, summary: str, references: tuple[str, ...], problem: Problem, slack: int, p: float
) -> Entry:
    options: dict[str, Any] = {"method": method} | ({"p": 1} if p == 1 else {})

    def error(estimate: Array, A: Array) -> Real:
        rounding = rounding_error(partial(linalg.cond_estimate, **options), estimate, A)
        return max(rounding, _excess(estimate, A, p, 1 / slack, 1))

    interval = f"between κ/{slack} (empirical) and κ" if slack > 1 else "equal to κ"
    statement = f"{interval}, with a relative error ≤ (n + 3)κ∞u"
    sizes = (3, 7) if problem is triangular_problem else (4, 7)  # U is worse conditioned than A
    standard = Standard(
        problem=problem, error=error, bound=n_kappa, statement=statement, sizes=sizes
    )
    name = f"cond-estimate-{method}{'-1-norm' * (p == 1)}"
    return Entry(name, summary, linalg.cond_estimate, references, options, standard)


def _bound(method: str, positive_definite: bool, scale: bool) -> Entry:
    options: dict[str, Any] = {
        "method": method,
        "positive_definite": positive_definite,
        "scale": scale,
    }

    def error(bound: Array, A: Array) -> Real:
        rounding = rounding_error(partial(linalg.cond_bound, **options), bound, A)
        return max(rounding, _excess(bound, A, 2, 1, math.inf))

    return Entry(
        f"cond-bound-{method}{'-definite' * positive_definite}{'-scaled' * scale}",
        f"Condition bound of {method.title()} et al."
        + ", positive definite" * positive_definite
        + ", with diagonal scaling" * scale,
        linalg.cond_bound,
        ("Higham",),
        options,
        Standard(
            problem=definite_problem if positive_definite else general_problem,
            error=error,
            bound=n_kappa,
            statement="at least κ₂, with a relative error ≤ (n + 3)κ∞u, empirical",
        ),
    )


ENTRIES = (
    *(
        _bound(method, positive_definite, scale)
        for method in ("merikoski", "guggenheimer")
        for positive_definite in (False, True)
        for scale in (False, True)
    ),
    _estimator(
        "hager", "Hager-Higham condition estimate", _ESTIMATION, general_problem, 3, math.inf
    ),
    _estimator("hager", "Hager-Higham estimate in the 1-norm", _ESTIMATION, general_problem, 3, 1),
    _estimator(
        "inverse", "Condition number from the inverse", _ESTIMATION, general_problem, 1, math.inf
    ),
    _estimator(
        "linpack", "Condition estimate from PA = LU", _ESTIMATION, general_problem, 10, math.inf
    ),
    _estimator(
        "greedy", "Greedy triangular estimate", _ESTIMATION, triangular_problem, 10, math.inf
    ),
    _estimator(
        "look-ahead",
        "Look-ahead triangular estimate",
        ("Alg 3.5.1",),
        triangular_problem,
        10,
        math.inf,
    ),
    Entry(
        "cond-estimate-refinement",
        "Condition estimate from the first correction of refinement",
        linalg.cond_estimate,
        _ESTIMATION,
        {"method": "refinement"},
        Standard(
            problem=lambda s: (replace(s, cond=200).matrix(),),
            error=lambda estimate, A: _excess(estimate, A, math.inf, 0.01, 2),
            bound=_if_solution_has_a_digit,
            statement="between κ/100 and 2κ at small orders, if κ∞u < 1; empirical",
        ),
    ),
)
