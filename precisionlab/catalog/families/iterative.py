"""Iterative refinement."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from precisionlab import linalg, measure
from precisionlab.arithmetics.arithmetic import Arithmetic, arithmetic
from precisionlab.arithmetics.real_results import Real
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


def _shorter(A: Array) -> Arithmetic:
    return arithmetic("float", base=A.arithmetic.base, t=(2 * (A.arithmetic.t or 1) + 2) // 3)


def _with_shorter_factors(refine: Callable[..., Any], A: Array, b: Array) -> Any:
    return _with_longer_residual(partial(refine, factor=_shorter(A)), A, b)


def _to_working_accuracy(problem: Problem, *, shorter: bool, gmres: bool = False) -> Standard:
    def bound(result: Any, A: Array, b: Array) -> Real:
        u, factor = A.arithmetic.u, _shorter(A) if shorter else A.arithmetic
        contraction = measure.cond(A) * float(factor.u) * (math.sqrt(u) if gmres else 1)
        return 2 if contraction < 1 else math.inf

    proviso = f"κ₂{'v' if shorter else 'u'}{'√u' * gmres} < 1{' for factors in v' * shorter}"
    return Standard(
        problem=problem,
        run=_with_shorter_factors if shorter else _with_longer_residual,
        error=lambda result, A, b: measure.forward_error(A, result.x, b),
        bound=bound,
        statement=f"forward error ≤ 2u, with residuals in u², if {proviso}",
    )


_FIXED = Standard(
    problem=_general,
    error=lambda result, A, b: measure.backward_error(A, result.x, b, "componentwise"),
    bound=lambda result, A, b: 2 * (len(b) + 1),
    statement="componentwise backward error ≤ 2(n+1)u",
)

ENTRIES = (
    Entry("refine-fixed", "Refinement in one precision", linalg.refine, ("Sec 3.5.3",), {}, _FIXED),
    Entry(
        "refine-mixed",
        "Refinement with a longer residual",
        linalg.refine,
        ("Sec 3.5.3",),
        {},
        _to_working_accuracy(_general, shorter=False),
    ),
    Entry(
        "refine-lu",
        "Refinement in three precisions, scaled",
        linalg.refine,
        ("Sec 3.5.3",),
        {"scale": True},
        _to_working_accuracy(_general, shorter=True),
    ),
    Entry(
        "refine-gmres",
        "GMRES-based refinement",
        linalg.refine,
        (),
        {"solver": "gmres", "scale": True},
        _to_working_accuracy(_general, shorter=True, gmres=True),
    ),
    Entry(
        "refine-cholesky",
        "Refinement with a shifted Cholesky factor",
        linalg.refine,
        (),
        {"solver": "cholesky"},
        _to_working_accuracy(_definite, shorter=True),
    ),
    Entry(
        "refine-gmres-cholesky",
        "GMRES-based refinement with a Cholesky factor",
        linalg.refine,
        (),
        {"solver": "gmres-cholesky", "scale": True},
        _to_working_accuracy(_definite, shorter=True, gmres=True),
    ),
)
