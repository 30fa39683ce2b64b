"""One item of the catalog."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Entry:
    """A function with fixed options. References are to Golub and Van Loan's 4th edition."""

    name: str
    summary: str
    function: Callable[..., Any]
    references: tuple[str, ...] = ()
    options: Mapping[str, Any] = field(default_factory=dict)

    @property
    def path(self) -> str:
        """The function's public name, such as precisionlab.linalg.lu."""
        return ".".join([*self.function.__module__.split(".")[:2], self.function.__name__])
