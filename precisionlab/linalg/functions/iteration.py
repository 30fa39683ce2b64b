"""The loop that the Newton iterations for the sign, square root and polar factor share."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from precisionlab.arithmetics.flags import attempt
from precisionlab.arrays import Array
from precisionlab.arrays.checks import in_range
from precisionlab.arrays.scaling import leading_exponent
from precisionlab.failures import Breakdown, Status, Stepped
from precisionlab.linalg.functions.sizes import bits, ceil_log2, size
from precisionlab.linalg.symmetric.hermitian import roundoff_level
from precisionlab.options import check_count

MOST_STEPS_FOR_SCALE = 2000


@dataclass(frozen=True, eq=False)
class MatrixIteration(Stepped):
    """How an iteration ended, and its iterates. `history[0]` is the start, and `X` the last."""

    status: Status
    history: tuple[Array, ...]

    @property
    def X(self) -> Array:
        return self.history[-1]


def iterate(
    start: Array,
    steps: Iterator[Array],
    residual: Callable[[Array], Fraction],
    tol: Any,
    maxiter: int | None,
) -> MatrixIteration:
    """Step until the relative change is under tol, or is under √u and has stopped shrinking.

    The iteration has then converged if its relative residual is under √u too, or tol.
    """
    if tol is not None and not 0 <= tol < 1:
        raise ValueError(f"tol must be at least 0 and less than 1, not {tol!r}")
    u = start.arithmetic.u_product
    limit = len(start) * u if tol is None else Fraction(tol)
    limit = min(limit, roundoff_level(start)) if tol is None else limit
    if maxiter is None:  # without scaling, a step only halves an eigenvalue that is far from ±1
        scale = abs(ceil_log2(size(start) or Fraction(1)))
        maxiter = 30 + 2 * bits(start) + min(scale, MOST_STEPS_FOR_SCALE)
    maxiter = check_count("maxiter", maxiter)
    history, before = [start.copy()], None
    if not start.size:
        return MatrixIteration(Status.ok, tuple(history))

    status = Status.not_converged
    try:
        with attempt(), in_range("the iteration") as check:
            for k in range(maxiter):
                X = next(steps)
                check(k)
                change = size(X - history[-1]) / (size(X) or 1)
                history.append(X)
                has_stalled = before is not None and before <= change and before**2 <= u
                if change < limit or (has_stalled and tol != 0):
                    is_small = residual(X) ** 2 <= max(u, limit**2, 4 * roundoff_level(X) ** 2)
                    status = Status.ok if is_small else Status.stagnated
                    break
                before = change
    except Breakdown as failure:
        status = failure.status
    return MatrixIteration(status, tuple(history))


def limit_of(result: MatrixIteration, task: str) -> Array:
    if not result.converged:
        message = f"the {task} iteration ended as {result.status} after {result.iterations} steps"
        raise Breakdown(message, result.status, result.iterations)
    return result.X


def product_residual(X: Array, Y: Array, target: Array) -> Fraction:
    """Return ‖XY - target‖ / (‖X‖‖Y‖), for factors of one size."""
    e = leading_exponent(X)
    X, Y = X.scalb(-e), Y.scalb(-e)
    return size(X @ Y - target.scalb(-2 * e)) / (size(X) * size(Y)) if size(X) else Fraction(1)
