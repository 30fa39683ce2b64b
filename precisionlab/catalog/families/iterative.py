"""Iterative refinement."""

from collections.abc import Callable
from typing import Any

from precisionlab import linalg, measure
from precisionlab.arithmetics.arithmetic import arithmetic
from precisionlab.arrays import Array
from precisionlab.catalog.entry import Entry, Problem, Standard
from precisionlab.catalog.samples import Sample


def _general(sample: Sample) -> tuple[Array, Array]:
    return sample.matrix(), sample.vector()


def _definite(sample: Sample) -> tuple[Array, Array]:
    return sample.positive_definite(), sample.vector()


def _with_longer_residual(refine: Callable[..., Any], A: Array, b: Array) -> Any:
    base, t = A.arithmetic.base, A.arithmetic.t or 1
    return refine(A, b, residual=arithmetic("float", base=base, t=2 * t))


def _with_shorter_factors(refine: Callable[..., Any], A: Array, b: Array) -> Any:
    base, t = A.arithmetic.base, A.arithmetic.t or 1
    factor = arithmetic("float", base=base, t=(2 * t + 2) // 3)
    return _with_longer_residual(
        lambda *system, **keys: refine(*system, factor=factor, **keys), A, b
    )


def _to_working_accuracy(problem: Problem, run: Callable[..., Any]) -> Standard:
    return Standard(
        problem=problem,
        run=run,
        error=lambda result, A, b: measure.forward_error(A, result.x, b),
        bound=lambda result, A, b: 2,
        statement="forward error ≤ 2u, with residuals in u²",
    )


_FIXED = Standard(
    problem=_general,
    error=lambda result, A, b: measure.backward_error(A, result.x, b, "componentwise"),
    bound=lambda result, A, b: 2 * (len(b) + 1),
    statement="componentwise backward error ≤ 2(n+1)u",
)
_GENERAL = _to_working_accuracy(_general, _with_shorter_factors)
_DEFINITE = _to_working_accuracy(_definite, _with_shorter_factors)

ENTRIES = (
    Entry("refine-fixed", "Refinement in one precision", linalg.refine, ("Sec 3.5.3",), {}, _FIXED),
    Entry(
        "refine-mixed",
        "Refinement with a longer residual",
        linalg.refine,
        ("Sec 3.5.3",),
        {},
        _to_working_accuracy(_general, _with_longer_residual),
    ),
    Entry(
        "refine-lu",
        "Refinement in three precisions, scaled",
        linalg.refine,
        ("Sec 3.5.3",),
        {"scale": True},
        _GENERAL,
    ),
    Entry(
        "refine-gmres",
        "GMRES-based refinement",
        linalg.refine,
        (),
        {"solver": "gmres", "scale": True},
        _GENERAL,
    ),
    Entry(
        "refine-cholesky",
        "Refinement with a shifted Cholesky factor",
        linalg.refine,
        (),
        {"solver": "cholesky"},
        _DEFINITE,
    ),
    Entry(
        "refine-gmres-cholesky",
        "GMRES-based refinement with a Cholesky factor",
        linalg.refine,
        (),
        {"solver": "gmres-cholesky", "scale": True},
        _DEFINITE,
    ),
)
