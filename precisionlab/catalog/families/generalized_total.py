"""Total least squares."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

from precisionlab import linalg
from precisionlab.arithmetics.real_results import Real
from precisionlab.arrays import Array, block, zeros_like
from precisionlab.catalog import generalized_errors as reference
from precisionlab.catalog.entry import Entry, Problem, Standard
from precisionlab.catalog.generalized_errors import distance, size, wide
from precisionlab.catalog.generalized_problems import SIZES, fitting_problem, mild_weights
from precisionlab.catalog.samples import Sample


def _nongeneric(sample: Sample) -> tuple[Array, ...]:
    """Add a short column that is orthogonal to b and to all the others."""
    A, b = fitting_problem(sample, Fraction(1, 8))
    larger = zeros_like(A, shape=(len(A) + 1, sample.n + 1))
    larger[1:, 1:], larger[0, 0] = A, 1 / (100 * Fraction(sample.cond))
    return larger, block([zeros_like(b, shape=1), b])


def _total(
    problem: Problem, rank: Callable[[Array], int | None] = lambda A: None, **details: Any
) -> Standard:
    def judge(fit: Any, A: Array, *others: Array) -> tuple[Real, float]:
        return reference.total_error(fit, A, *others, rank=rank(A))

    return Standard(
        problem=problem,
        error=lambda *arguments: judge(*arguments)[0],
        bound=lambda fit, *arguments: 2 * (len(fit.x) + 2) * judge(fit, *arguments)[1],
        statement="errors of x over 1 + ‖x‖², and of [E r] over ‖C‖, "
        "≤ 2(n+2)u·σ₁/(σᵣ - σᵣ₊₁); empirical constant",
        sizes=SIZES,
        scalable=(0, 1),
        **details,
    )


def _if_rank_is_decidable(standard: Standard) -> Standard:
    """The deciding singular vector has about 1/‖x‖ along b, which its error must not hide."""

    def bound(fit: Any, A: Array, b: Array) -> Real:
        roundoffs = standard.bound(fit, A, b)
        x = linalg.lstsq_total(wide(A), wide(b), "nongeneric").x
        return roundoffs if roundoffs * float(A.arithmetic.u) * float(size(x)) < 1 else math.inf

    statement = standard.statement.replace(";", ", if that is under 1/‖x‖;")
    return replace(standard, bound=bound, statement=statement)


def _with_weights(sample: Sample, columns: int) -> tuple[Array, ...]:
    weights = mild_weights(sample, sample.n + 3), mild_weights(sample, sample.n + max(columns, 1))
    return *fitting_problem(sample, columns=columns), *weights


def _pass_weights(function: Callable[..., Any], *arguments: Array) -> Any:
    return function(*arguments[:-2], row_weights=arguments[-2], column_weights=arguments[-1])


def _hyperplane(sample: Sample) -> tuple[Array, ...]:
    A, b, d, t = _with_weights(sample, 0)
    return A, b, sample.vector(), d, t


def _objective_error(psi: Array, *arguments: Array) -> Real:
    A, b, x, d, t = map(wide, arguments)
    truth = size(d * (A @ x - b)) ** 2 / (size(x / t[:-1]) ** 2 + 1 / t[-1] ** 2)
    return distance(psi, truth, size(d[:, None] * block([[A, b[:, None]]]) * t) ** 2)


ENTRIES = (
    Entry(
        "lstsq-total",
        "Total least squares with one right-hand side",
        linalg.lstsq_total,
        ("Alg 6.3.1",),
        standard=_total(partial(_with_weights, columns=0), run=_pass_weights),
    ),
    Entry(
        "lstsq-total-several",
        "Weighted total least squares with several right-hand sides",
        linalg.lstsq_total,
        ("Sec 6.3.1",),
        standard=_total(partial(_with_weights, columns=2), run=_pass_weights),
    ),
    Entry(
        "lstsq-total-nongeneric",
        "Total least squares where no solution exists",
        linalg.lstsq_total,
        ("Sec 6.3.4",),
        {"method": "nongeneric"},
        _if_rank_is_decidable(_total(_nongeneric)),
    ),
    Entry(
        "lstsq-total-truncated",
        "Total least squares at a lower rank",
        linalg.lstsq_total,
        ("Sec 6.3.4",),
        {"method": "truncated"},
        _total(
            fitting_problem,
            lambda A: A.shape[1] // 2,
            run=lambda solve, A, b: solve(A, b, rank=A.shape[1] // 2),
        ),
    ),
    Entry(
        "orthogonal-regression-objective",
        "The sum of squared distances to a hyperplane",
        linalg.orthogonal_regression_objective,
        ("Sec 6.3.3",),
        standard=Standard(
            problem=_hyperplane,
            run=_pass_weights,
            error=_objective_error,
            bound=lambda psi, A, *others: 4 * sum(A.shape),
            statement="error ≤ 4(m+n)u·‖D[A b]T‖_F²",
            sizes=SIZES,
            scalable=(0, 1),
        ),
    ),
)
