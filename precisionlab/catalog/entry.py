"""One item of the catalog."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeAlias

from precisionlab.arithmetics.real_results import Real
from precisionlab.catalog.samples import Sample

Problem: TypeAlias = Callable[[Sample], tuple[Any, ...]]


@dataclass(frozen=True)
class Instability:
    """A problem on which a method misses the bound that it meets on ordinary problems."""

    description: str
    problem: Problem


@dataclass(frozen=True, kw_only=True)
class Standard:
    """How an algorithm is judged.

    Attributes
    ----------
    problem
        Makes the arguments of a test problem.
    run
        ``run(function, *arguments)`` gives the answer. By default it just calls the function.
    error, bound
        Each is called with ``(answer, *arguments)``. The error is measured exactly, and the bound
        is in units of u.
    statement
        The measure and its bound, in words or symbols.
    instability
        For an unstable method, whose bound is then what a stable one would achieve.
    sizes
        Orders that suit the problem. At the first, the bound means something even in fp16.
    takes_complex
        Whether the mathematics allows complex input.
    scalable
        The positions of the arguments that can be scaled together to the ends of the range.
    """

    problem: Problem
    run: Callable[..., Any] = lambda function, *arguments: function(*arguments)
    error: Callable[..., Real]
    bound: Callable[..., Real]
    statement: str
    instability: Instability | None = None
    sizes: tuple[int, ...] = (4, 7)
    takes_complex: bool = True
    scalable: tuple[int, ...] = (0,)


@dataclass(frozen=True)
class Entry:
    """A function with fixed options. References are to Golub and Van Loan's 4th edition.

    An algorithm has a `standard`; a measure or a gallery matrix has none.
    """

    name: str
    summary: str
    function: Callable[..., Any]
    references: tuple[str, ...] = ()
    options: Mapping[str, Any] = field(default_factory=dict)
    standard: Standard | None = None

    @property
    def path(self) -> str:
        """The function's public name, such as precisionlab.linalg.lu."""
        return ".".join([*self.function.__module__.split(".")[:2], self.function.__name__])

    @property
    def kind(self) -> str:
        """One of "algorithm", "measure" and "matrix"."""
        return {"measure": "measure", "gallery": "matrix"}.get(self.path.split(".")[1], "algorithm")

    def answer(self, *arguments: Any) -> Any:
        """Run the algorithm on the arguments of a test problem, as its standard does."""
        if self.standard is None:
            raise TypeError(f"{self.name} is a {self.kind}, so it has no test problems")
        return self.standard.run(partial(self.function, **self.options), *arguments)
