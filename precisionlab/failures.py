"""How an algorithm says that it failed."""

from __future__ import annotations

from enum import StrEnum
from typing import Any

from numpy.linalg import LinAlgError


class Status(StrEnum):
    """How a computation ended. Each member equals its name as a string."""

    ok = "ok"
    overflow = "overflow"
    singular = "singular"
    not_positive_definite = "not_positive_definite"
    breakdown = "breakdown"
    stagnated = "stagnated"
    diverged = "diverged"
    not_converged = "not_converged"


class Ended:
    """The base of a result that has a `status`. It adds no field to a dataclass."""

    status: Status

    @property
    def converged(self) -> bool:
        return self.status is Status.ok


class Stepped(Ended):
    """Likewise, with a `history` that holds the starting point and then each step."""

    history: tuple[Any, ...]

    @property
    def iterations(self) -> int:
        return len(self.history) - 1


class NotFiniteError(ValueError):
    """An infinity or NaN was given where only finite numbers make sense."""


class InvalidOperationError(ValueError):
    """An operation has no result in a format that has no NaN."""


class Breakdown(LinAlgError):
    """A direct method could not finish.

    `status` names the cause. `step` is the step at which it stopped, counting from 0, or None if
    it was not within a loop over steps.
    """

    def __init__(self, message: str, status: Status = Status.breakdown, step: int | None = None):
        super().__init__(message)
        self.status = status
        self.step = step

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.status, self.step)
