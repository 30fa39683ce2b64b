"""A study: a question, the sweep that answers it, and what to show."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from precisionlab.lab import grids
from precisionlab.lab.grids import Axes, Grid

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Claim:
    """A statement, whether the table bears it out, and the figure that decides it."""

    statement: str
    holds: bool | np.bool_
    evidence: str

    def __post_init__(self) -> None:
        object.__setattr__(self, "holds", bool(self.holds))
        object.__setattr__(self, "evidence", str(self.evidence))


@dataclass(frozen=True, kw_only=True)
class Experiment:
    """What a script defines as `experiment`, for ``precisionlab run``.

    Attributes
    ----------
    question
        The report's heading.
    trial, grid
        As for `sweep`.
    quick
        Axes that replace the grid's under ``--quick``.
    figures
        Functions from the table to a Matplotlib figure. Each file takes its function's name.
    claims
        Functions from the table to a `Claim`, evaluated on every run.
    inputs
        Data files in or under the script's folder, as paths from there. The report keeps a copy
        and a hash of each, so that it can be verified anywhere.
    pages
        Functions from the table to the text of an HTML page, which the report links to by its
        title. Each file takes its function's name. The text is written as it is, so escape it.
    """

    question: str
    trial: Callable[..., Any]
    grid: Grid
    quick: Axes = field(default_factory=dict)
    figures: Sequence[Callable[[pd.DataFrame], Figure]] = ()
    claims: Sequence[Callable[[pd.DataFrame], Claim]] = ()
    inputs: Sequence[str | Path] = ()
    pages: Sequence[Callable[[pd.DataFrame], str]] = ()

    def __post_init__(self) -> None:
        if isinstance(self.inputs, str | Path):
            raise TypeError(f"inputs must be a list of paths, not {self.inputs!r}")
        products, (quick,) = grids.normalized(self.grid), grids.normalized(self.quick)
        for name in quick.keys() - {name for axes in products for name in axes}:
            raise ValueError(f"quick has the axis {name!r}, which the grid lacks")
        # Lists, so that an axis given as an iterator can be read more than once.
        object.__setattr__(self, "grid", products[0] if len(products) == 1 else products)
        object.__setattr__(self, "quick", quick)

    def _products(self, quick: bool) -> list[dict[str, list[Any]]]:
        replacements = self.quick if quick else {}
        return [
            {name: list(replacements.get(name, values)) for name, values in axes.items()}
            for axes in grids.normalized(self.grid)
        ]
