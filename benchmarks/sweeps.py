"""How a sweep scales: with a second job, and with ten times the points."""

from __future__ import annotations

import math
import tempfile
import time
import tracemalloc
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import precisionlab as pl
from benchmarks.timing import Ratio, interleaved, median_ratio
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
    start = time.perf_counter()
    stored_sweep(trial, grid, jobs)
    return time.perf_counter() - start


def _peak_memory(points: int) -> int:
    tracemalloc.start()
    stored_sweep(trivial, {"k": range(points)}, 2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def ratios(seconds: float = 60, points: int = 10_000) -> Iterator[Ratio]:
    factor(0)  # compiled before it is timed
    each = _seconds(factor, {"seed": range(20)}, 1) / 20
    grid = {"seed": range(math.ceil(seconds / each))}
    one, two = _seconds(factor, grid, 1), _seconds(factor, grid, 2)
    yield Ratio(f"two jobs / one job, on a sweep of {one:.0f} s", two / one, 1 / 1.7)

    # Linear growth gives 10; the limits allow a fifth more for noise.
    sizes = f"{10 * points:,} trivial points / {points:,}"
    for jobs in (1, 2):
        contenders = {
            name: partial(stored_sweep, trivial, {"k": range(count)}, jobs)
            for name, count in {"few": points, "many": 10 * points}.items()
        }
        times = interleaved(dict(contenders), rounds=3)
        yield Ratio(f"time of {sizes}, jobs={jobs}", median_ratio(times, "many", "few"), 12)
    yield Ratio(f"peak memory of {sizes}", _peak_memory(10 * points) / _peak_memory(points), 12)
