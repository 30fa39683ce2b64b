"""Running a trial at every point of a grid."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import joblib
import numpy as np
import pandas as pd

from precisionlab.arithmetics.flags import watch_overflow
from precisionlab.arithmetics.real_results import as_real
from precisionlab.arithmetics.specs import CUSTOM_FORMATS
from precisionlab.arrays import Array
from precisionlab.failures import Breakdown, NotFiniteError, Status
from precisionlab.lab import grids
from precisionlab.lab.grids import Grid, Point
from precisionlab.options import check_count

Trial = Callable[..., Any]
Progress = Callable[[int, int], None]


def sweep(
    trial: Trial, grid: Grid, jobs: int = 1, *, progress: Progress | None = None
) -> pd.DataFrame:
    """Call ``trial(**point)`` at each point of a grid, and return a table with a row per result.

    The columns are the axes, `status`, and the keys of the results. Unless the trial gives a
    `status` of its own, it is that of a `Breakdown` that the trial raised, or `overflow` if
    anything in it overflowed, or `ok`. The table does not depend on `jobs`.

    Parameters
    ----------
    trial
        Returns a dict, or a list of dicts for several rows.
    grid
        A dict from argument names to lists of values; or a list of such dicts, for their union.
        The axis `arithmetic` reaches the trial as a fresh `Arithmetic`; an unseeded stochastic one
        is seeded from the point's coordinates.
    jobs
        The number of worker processes.
    progress
        Called with the number of points done and their total.

    Examples
    --------
    >>> def trial(n, arithmetic):
    ...     A = pl.gallery.wilkinson_growth(n, arithmetic)
    ...     return {"growth": pl.linalg.lu(A).growth_factor}
    >>> pl.lab.sweep(trial, {"n": [10, 20], "arithmetic": ["half"]})
        n arithmetic    status  growth
    0  10       fp16        ok   512.0
    1  20       fp16  overflow     NaN
    """
    points = grids.points(grid)
    workers = joblib.Parallel(
        min(check_count("jobs", jobs, least=1), len(points)), return_as="generator"
    )
    rows: list[dict[str, Any]] = []
    for done, found in enumerate(
        workers(joblib.delayed(_rows)(trial, p, CUSTOM_FORMATS) for p in points), 1
    ):
        rows += found
        if progress:
            progress(done, len(points))
    axes = dict.fromkeys(name for point in points for name in point)
    names = axes | {"status": None} | dict.fromkeys(name for row in rows for name in row)
    return pd.DataFrame({name: _column([row.get(name) for row in rows]) for name in names})


def _rows(trial: Trial, point: Point, formats: dict[str, Any]) -> list[dict[str, Any]]:
    CUSTOM_FORMATS.update(formats)  # a worker has not run the script that defined them
    coordinates = {name: grids.label(value) for name, value in point.items()}
    with watch_overflow() as watch:
        try:
            result = trial(**grids.arguments(point))
        except Breakdown as failure:
            result = {"status": Status.overflow if watch.overflow else failure.status}
        except Exception as error:
            if not (watch.overflow and isinstance(error, NotFiniteError)):
                error.add_note(f"in the trial at {coordinates}")
                raise
            result = {}  # a solver refused the infinity that an overflow left

    results = [result] if isinstance(result, Mapping) else result
    if not isinstance(results, list | tuple) or not all(isinstance(r, Mapping) for r in results):
        raise TypeError(
            f"a trial must return a dict or a list of dicts, not {type(result).__name__}"
        )
    judged = any("status" in row for row in results)
    status = Status.overflow if watch.overflow and not judged else Status.ok
    rows = [
        {"status": str(status)} | {name: _cell(x) for name, x in row.items()} for row in results
    ]
    for row in rows:
        for name in row.keys() & coordinates.keys():
            if row[name] != coordinates[name]:
                raise ValueError(f"the trial's result {name!r} would replace the axis of that name")
    return [row | coordinates for row in rows]


def _cell(value: Any) -> Any:
    if isinstance(value, Array):
        return complex(value) if value.is_complex else as_real(value._scalar())
    if isinstance(value, np.generic):
        return value.item()
    return str(value) if isinstance(value, Status) else value


def _column(cells: list[Any]) -> pd.Series[Any]:
    """Keep integers whole where some rows lack them."""
    given = [cell for cell in cells if cell is not None]
    gaps = 0 < len(given) < len(cells)
    whole = gaps and all(type(cell) is int and abs(cell) < 2**63 for cell in given)
    column: pd.Series[Any] = pd.Series(cells, dtype="Int64" if whole else None if given else float)
    return column
