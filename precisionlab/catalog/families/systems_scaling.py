"""Linear systems scaled by powers of the base."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from precisionlab import linalg, measure
from precisionlab.arithmetics.real_results import Real
from precisionlab.arrays import Array
from precisionlab.catalog.entry import Entry, Standard
from precisionlab.catalog.samples import Sample
from precisionlab.catalog.standards import backward_stable, exactly


def _scaled(x: Array, exponents: Any) -> Array:
    base = np.array(Fraction(x.arithmetic.base), object)
    return exactly(x) * exactly(base ** np.asarray(exponents).astype(object))


def _grades(s: Sample) -> tuple[Any, Any]:
    return 2 * (np.arange(s.n) % 3), np.arange(s.n) % 2


def _graded_system(s: Sample) -> tuple[Array, Array]:
    rows, cols = _grades(s)
    return s.matrix().scalb(rows[:, None] + cols), s.vector().scalb(rows)


def _scaled_backward_error(x: Array, A: Array, b: Array, rows: Any, cols: Any) -> Real:
    return measure.backward_error(
        _scaled(A, rows[:, None] + cols), _scaled(x, -cols), _scaled(b, rows)
    )


def _equilibrated_error(x: Array, A: Array, b: Array, method: str) -> Real:
    scaling = linalg.equilibrate(A, method=method)
    return _scaled_backward_error(x, A, b, scaling.row_exponents, scaling.col_exponents)


_SCALED_SOLVE = replace(
    backward_stable(_graded_system, scalable=(0, 1)),
    statement="backward error of the scaled system ≤ 2nu",
)
_EXACT_SCALING = Standard(
    problem=lambda s: _graded_system(s)[:1],
    error=lambda result, A: measure.relative_error(
        result.scaled, _scaled(A, result.row_exponents[:, None] + result.col_exponents)
    ),
    bound=lambda result, A: 0,
    statement="the scaling is exact",
)

ENTRIES = (
    Entry(
        "solve-scaled",
        "Linear system with a given scaling by powers of the base",
        linalg.solve,
        ("Sec 3.5.2",),
        {},
        replace(
            _SCALED_SOLVE,
            problem=lambda s: (*_graded_system(s), *(-grade for grade in _grades(s))),
            run=lambda solve, A, b, rows, cols: solve(A, b, scaling=(rows, cols)),
            error=_scaled_backward_error,
            bound=lambda x, A, b, rows, cols: 2 * len(A),
        ),
    ),
    *(
        entry
        for method, summary in (("row", "Row scaling"), ("row-column", "Row-column equilibration"))
        for entry in (
            Entry(
                f"equilibrate-{method}",
                summary,
                linalg.equilibrate,
                ("Sec 3.5.2",),
                {"method": method},
                _EXACT_SCALING,
            ),
            Entry(
                f"solve-scaled-{method}",
                f"Linear system after {summary.lower()}",
                linalg.solve,
                ("Sec 3.5.2",),
                {"scaling": method},
                replace(_SCALED_SOLVE, error=partial(_equilibrated_error, method=method)),
            ),
        )
    ),
)
