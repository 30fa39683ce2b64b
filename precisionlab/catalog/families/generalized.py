"""Weighted, regularized and constrained least squares."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from precisionlab import linalg
from precisionlab.arithmetics.real_results import Real
from precisionlab.arrays import Array, block, eye, sqrt, zeros_like
from precisionlab.catalog import generalized_errors as reference
from precisionlab.catalog.entry import Entry, Instability, Problem, Standard
from precisionlab.catalog.generalized_errors import distance, wide
from precisionlab.catalog.generalized_problems import SIZES, fitting_problem, mild_weights
from precisionlab.catalog.samples import Sample

_WEDIN = "κ + κ²‖r‖/(‖A‖‖x‖)"


def _near_identity(sample: Sample, rows: int, columns: int) -> Array:
    G = replace(sample, arithmetic="exact").random(rows, columns, draw=4)
    return sample.rounded(G / (rows + columns + 1) + np.eye(rows, columns))


def _squared_condition(problem: Callable[..., tuple[Any, ...]]) -> Instability:
    return Instability(
        "κ = 10⁶ and no residual, so that κ²u is far above κu",
        lambda sample: problem(replace(sample, cond=1e6), noise=0),
    )


def _solves(
    problem: Problem, equivalent: Callable[..., tuple[Array, Array]], **details: Any
) -> Standard:
    """The standard of a problem that is equivalent to the ordinary one for a pair (M, f)."""

    def error(x: Array, *arguments: Array) -> Real:
        return distance(x, reference.least_squares(*equivalent(*map(wide, arguments))))

    def bound(x: Array, *arguments: Array) -> Real:
        M, f = equivalent(*map(wide, arguments))
        return 2 * (len(x) + 2) * reference.sensitivity(M, f, reference.least_squares(M, f))

    statement = f"forward error ≤ 2(n+2)u({_WEDIN}) of the equivalent problem; empirical constant"
    return Standard(
        problem=problem,
        error=error,
        bound=bound,
        statement=statement,
        sizes=SIZES,
        scalable=(0, 1),
        **details,
    )


def _row_weighted(sample: Sample, **options: Any) -> tuple[Array, ...]:
    return *fitting_problem(sample, **options), mild_weights(sample, sample.n + 3)


def _weighted_rows(A: Array, b: Array, d: Array) -> tuple[Array, Array]:
    return d[:, None] * A, d * b


def _column_weighted(sample: Sample) -> tuple[Array, ...]:
    A, n = fitting_problem(sample)[0].T, sample.n
    return A, sample.vector(), mild_weights(sample, n + 3)


def _least_weighted_norm(A: Array, b: Array, g: Array) -> Array:
    return reference.least_squares(A / g, b) / g


def _ridge(sample: Sample, **options: Any) -> tuple[Array, ...]:
    return *fitting_problem(sample, **options), sample.rounded(1 / (3 * Fraction(sample.cond) ** 2))


def _tikhonov(sample: Sample, **options: Any) -> tuple[Array, ...]:
    A, b, lam = _ridge(sample, **options)
    return A, b, _near_identity(sample, max(sample.n - 1, 0), sample.n), lam


def _stacked(A: Array, b: Array, B: Array, lam: Array) -> tuple[Array, Array]:
    return block([[A], [sqrt(lam) * B]]), block([b, zeros_like(b, shape=len(B))])


def _stacked_identity(A: Array, b: Array, lam: Array) -> tuple[Array, Array]:
    return _stacked(A, b, eye(A.shape[1], A.arithmetic), lam)


def _correlated(sample: Sample) -> tuple[Array, ...]:
    return *fitting_problem(sample), _near_identity(sample, sample.n + 3, sample.n + 3)


def _nearly_singular_noise(sample: Sample) -> tuple[Array, ...]:
    A, b, B = _correlated(replace(sample, arithmetic="exact"))
    B[:, 0] /= 10**10
    return tuple(
        map(
            sample.rounded,
            (A, b, B @ _near_identity(replace(sample, arithmetic="exact"), *B.shape)),
        )
    )


def _constrained(sample: Sample, **options: Any) -> tuple[Array, ...]:
    A, b = fitting_problem(sample, **options)
    p = sample.n // 2
    return A, b, _near_identity(sample, p, sample.n), sample.random(p, draw=5)


def _forward(problem: Problem, truth: Callable[..., Array], **details: Any) -> Standard:
    """The standard of a problem that is conditioned like least squares with its A and b."""

    def bound(x: Array, A: Array, b: Array, *others: Array) -> Real:
        A, b = wide(A), wide(b)
        return 2 * (len(x) + 2) * reference.sensitivity(A, b, reference.least_squares(A, b))

    return Standard(
        problem=problem,
        error=lambda x, *arguments: distance(x, truth(*map(wide, arguments))),
        bound=bound,
        statement=f"forward error ≤ 2(n+2)u({_WEDIN}) of A and b; empirical, for mild other data",
        **{"sizes": SIZES, "scalable": (0, 1), **details},
    )


def _validated(sample: Sample) -> tuple[Array, ...]:
    return (
        *fitting_problem(sample, Fraction(1, 4)),
        sample.rounded("1/7"),
        mild_weights(sample, sample.n + 3),
    )


def _signal_and_noise(sample: Sample) -> tuple[Array, Array]:
    """Return a b with enough of each that the best parameter is neither zero nor infinite."""
    A, b = fitting_problem(sample, Fraction(1, 4))
    return A, b + A @ A[0].conj() * 4


def _variants(
    name: str,
    function: Callable[..., Any],
    standard: Callable[..., Standard],
    *rows: tuple[str, str, tuple[str, ...], Instability | None],
) -> list[Entry]:
    return [
        Entry(
            f"{name}-{method}",
            summary,
            function,
            references,
            {"method": method},
            standard(instability=instability),
        )
        for method, summary, references, instability in rows
    ]


ENTRIES = (
    *_variants(
        "lstsq-weighted",
        linalg.lstsq_weighted,
        partial(_solves, _row_weighted, _weighted_rows),
        ("householder", "Row-weighted least squares by sorted, pivoted QR", ("Sec 6.1.1",), None),
        (
            "normal",
            "Row-weighted normal equations",
            ("Sec 6.1.1",),
            _squared_condition(_row_weighted),
        ),
        ("augmented", "Row-weighted least squares by the augmented system", ("Sec 6.1.1",), None),
    ),
    Entry(
        "lstsq-weighted-columns",
        "Least squares with columns of unit length",
        linalg.lstsq_weighted,
        ("Sec 6.1.3",),
        {"column_weights": "norms"},
        _solves(_row_weighted, _weighted_rows),
    ),
    Entry(
        "lstsq-weighted-svd",
        "The minimizer of least weighted norm",
        linalg.lstsq_weighted,
        ("Sec 6.1.3",),
        {"method": "svd"},
        _forward(
            _column_weighted,
            _least_weighted_norm,
            run=lambda solve, A, b, g: solve(A, b, column_weights=g),
        ),
    ),
    *_variants(
        "lstsq-generalized",
        linalg.lstsq_generalized,
        partial(_forward, _correlated, reference.generalized),
        ("paige", "Generalized least squares by Paige's method", ("Sec 6.1.2",), None),
        (
            "inverse",
            "Generalized least squares by forming B⁻¹A",
            ("Sec 6.1.2",),
            Instability("κ(B) = 10¹⁰, which leaves x well determined", _nearly_singular_noise),
        ),
    ),
    *_variants(
        "ridge",
        linalg.ridge,
        partial(_solves, _ridge, _stacked_identity),
        ("stacked", "Ridge regression as stacked least squares", ("Sec 6.1.4",), None),
        (
            "normal",
            "Ridge regression by the normal equations",
            ("Sec 6.1.4",),
            _squared_condition(_ridge),
        ),
        ("svd", "Ridge regression by filtering the SVD", ("Sec 6.1.4",), None),
    ),
    Entry(
        "ridge-cross-validation",
        "The weighted leave-one-out score of a ridge parameter",
        linalg.ridge_cross_validation,
        ("Sec 6.1.4",),
        standard=Standard(
            problem=_validated,
            run=lambda score, A, b, lam, weights: score(A, b, lam, weights=weights),
            error=lambda score, *arguments: distance(
                score, reference.leave_one_out(*map(wide, arguments))
            ),
            bound=lambda score, A, *others: 10 * len(A),
            statement="error against m separate fits ≤ 10mu, for leverages well under 1; empirical",
            sizes=SIZES,
            scalable=(1,),
        ),
    ),
    Entry(
        "ridge-parameter",
        "The ridge parameter that cross-validation prefers",
        linalg.ridge_parameter,
        ("Sec 6.1.4",),
        standard=Standard(
            problem=_signal_and_noise,
            error=reference.excess_score,
            bound=lambda lam, A, b: 10 * len(A),
            statement="the true score is within 10mu of the least; empirical",
            sizes=(2, 3),
            scalable=(1,),
        ),
    ),
    *_variants(
        "tikhonov",
        linalg.tikhonov,
        partial(_solves, _tikhonov, _stacked),
        ("stacked", "Tikhonov regularization as stacked least squares", ("Sec 6.1.5",), None),
        (
            "normal",
            "Tikhonov regularization by the normal equations",
            ("Sec 6.1.5",),
            _squared_condition(_tikhonov),
        ),
        ("gsvd", "Tikhonov regularization through the GSVD", ("Sec 6.1.6",), None),
    ),
    Entry(
        "lstsq-sphere",
        "Least squares over a sphere, by the secular equation",
        linalg.lstsq_sphere,
        ("Alg 6.2.1",),
        standard=_forward(
            lambda sample: (*fitting_problem(sample), sample.rounded("2/7")), reference.on_sphere
        ),
    ),
    *_variants(
        "lstsq-constrained",
        linalg.lstsq_constrained,
        partial(_forward, _constrained, reference.constrained, scalable=(0, 1, 2, 3)),
        ("nullspace", "Equality constraints by the null space method", ("Alg 6.2.2",), None),
        ("augmented", "Equality constraints by the augmented system", ("Sec 6.2.4",), None),
        ("gsvd", "Equality constraints through the GSVD", ("Sec 6.2.5",), None),
        ("weighting", "Equality constraints by heavy weights", ("Sec 6.2.6",), None),
    ),
)
