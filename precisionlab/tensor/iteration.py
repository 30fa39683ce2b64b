"""The loop and the record that the tensor iterations share."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from precisionlab.arrays import Array
from precisionlab.arrays.checks import stop_on_overflow
from precisionlab.failures import Breakdown, Status, Stepped
from precisionlab.options import check_count

State = TypeVar("State")
_SWEEPS_PER_BIT = 20


@dataclass(frozen=True, eq=False, kw_only=True)
class Iterated(Stepped):
    """How an iteration ended. `history` holds the residual norm of each iterate, from the first."""

    status: Status
    history: tuple[Array, ...]


def iterate(
    state: State,
    sweep: Callable[[State], State],
    residual: Callable[[State], Array],
    is_done: Callable[[list[Array]], Any],
    maxiter: int | None,
) -> tuple[State, Status, list[Array]]:
    """Sweep until the residuals say to stop. A sweep that fails leaves the state before it."""
    history = [residual(state)]
    if maxiter is None:
        owner = history[0].arithmetic
        maxiter = _SWEEPS_PER_BIT * math.ceil((owner.t or 53) * math.log2(owner.base))
    check_count("maxiter", maxiter)
    while not is_done(history):
        if len(history) > maxiter:
            return state, Status.not_converged, history
        try:
            with stop_on_overflow("a sweep"):
                following = sweep(state)
                size = residual(following)
        except Breakdown as failure:
            return state, failure.status, history
        state = following
        history.append(size)
    return state, Status.ok, history
