"""How a sweep scales: with a second job, and with ten times the points."""

from __future__ import annotations

import math
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import precisionlab as pl
from benchmarks.table import cost, speedup
from benchmarks.timing import against_slow, peak_memory, timed
from precisionlab.lab import grids, store, sweeps


def factor(seed: int) -> dict[str, Any]:
    A = pl.gallery.randn(300, "fp16", seed=seed)
    return {"growth": pl.linalg.lu(A).growth_factor}


def trivial(k: int) -> dict[str, Any]:
    return {"half": k / 2}


def stored_sweep(trial: Any, grid: grids.Grid, jobs: int) -> None:
    """A sweep as `precisionlab run` makes it, into an empty store."""
    products = grids.normalized(grid)
    with tempfile.TemporaryDirectory() as folder, store.opened(Path(folder, "s"), "", "") as saved:
        results = sweeps.compute(trial, lambda: grids.points(products), jobs, store=saved)
    sweeps.table_of(products, results)


def _seconds(trial: Any, grid: grids.Grid, jobs: int) -> float:
    return timed(partial(stored_sweep, trial, grid, jobs))[0]


def rows(shrink: int) -> Iterator[str]:
    factor(0)  # compiled before it is timed
    each = _seconds(factor, {"seed": range(50)}, 1) / 50
    grid = {"seed": range(math.ceil(60 / shrink**2 / each))}
    one, two = _seconds(factor, grid, 1), _seconds(factor, grid, 2)
    yield speedup(f"A sweep of {one:.0f} s, with two jobs", "one job", one / two, 1.7)

    # Linear growth gives 10; the limits allow a fifth more for noise.
    points = 10_000 // shrink**2
    work, peer = f"{10 * points:,} trivial points", f"{points:,} points"
    for jobs in (1, 2):
        few, many = (
            partial(stored_sweep, trivial, {"k": range(count)}, jobs)
            for count in (points, 10 * points)
        )
        ratio, _, _ = against_slow(few, many, few, rounds=1)
        yield cost(f"{work}, `jobs={jobs}`", peer, ratio, 12)
    yield cost("the same", peer, peak_memory(many) / peak_memory(few), 12, "memory")
