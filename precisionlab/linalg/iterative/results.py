"""What the iterative solvers return."""

from __future__ import annotations

from dataclasses import dataclass

from precisionlab.arithmetics.real_results import Real
from precisionlab.arrays import Array
from precisionlab.failures import Ended, Status


@dataclass(frozen=True, eq=False)
class IterationStep:
    """One step of an iteration.

    Attributes
    ----------
    x
        The iterate. `refine` always keeps it, and the other solvers on request.
    residual_norm
        The norm of the residual as the method computed or updated it.
    inner_iterations
        An inner solver's steps to reach it.
    true_residual_norm
        On request, ‖b - Ax‖₂ measured apart from the method.
    """

    x: Array | None
    residual_norm: Real
    inner_iterations: int = 0
    true_residual_norm: Real | None = None


@dataclass(frozen=True, eq=False)
class IterativeSolution(Ended):
    """The last iterate and how the iteration ended. `history[0]` is the starting point."""

    x: Array
    status: Status
    history: tuple[IterationStep, ...]

    @property
    def iterations(self) -> int:
        return max(len(self.history) - 1, 0)
