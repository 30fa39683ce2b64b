"""Standards, and parts of them, that several families share."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from precisionlab import measure
from precisionlab.arithmetics.real_results import Real
from precisionlab.arrays import Array, array
from precisionlab.catalog.entry import Problem, Standard


def exactly(x: Any) -> Array:
    """Return the same numbers in exact arithmetic, in which to form a truth or a residual."""
    return array(x, "exact")


def factor_and_solve(factorize: Callable[..., Any], A: Any, b: Any) -> Any:
    return factorize(A).solve(b)


def backward_stable(problem: Problem, *, multiple: float = 2, **details: Any) -> Standard:
    """The standard of a solver of Ax = b: a normwise backward error under multiple·n·u."""

    def error(x: Array, A: Array, b: Array) -> Real:
        return measure.backward_error(A, x, b)

    return Standard(
        problem=problem,
        error=error,
        bound=lambda x, A, b: multiple * len(b),
        statement=f"backward error ≤ {multiple:g}nu",
        **details,
    )
