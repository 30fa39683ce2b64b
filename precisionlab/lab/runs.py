"""From a study to its report: computing it, or reading back its results."""

from __future__ import annotations

import json
import re
import shlex
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from precisionlab.lab import folders, grids, provenance, reports, store, sweeps, tables, trials
from precisionlab.lab.experiment import Claim, Experiment
from precisionlab.lab.overrides import Overrides
from precisionlab.lab.reports import Report
from precisionlab.lab.studies import Study
from precisionlab.lab.sweeps import Progress


def run_study(
    study: Study,
    quick: bool,
    overrides: Overrides,
    database: Path,
    jobs: int,
    client: Any = None,
    progress: Progress | None = None,
) -> tuple[Report, int]:
    """Return the report, and the number of its points that an earlier run had finished."""
    grid = study.grid(quick, overrides)
    variant = provenance.digest(json.dumps([quick, grids.described(grid)]).encode())[:16]
    with store.opened(database, study.fingerprint(), variant) as saved:
        saved.depend_on(study.reads)
        trial = study.experiment.trial
        results = sweeps.compute(trial, lambda: grids.points(grid), jobs, client, progress, saved)
    words = ["precisionlab", "run", study.name if study.shipped else study.script.name]
    words += ["--quick"] * quick
    for name, values in overrides.items():
        words += ["--grid", f"{name}={','.join(values)}"]
    report = Report(
        kind="study",
        name=study.name,
        question=study.experiment.question,
        command=shlex.join(words),
        grid=grid,
        inputs=study.inputs,
        table=sweeps.table_of(grid, results),
        figures=(),
        settings={"shipped": study.shipped, "quick": quick, "overrides": overrides},
        contents=study.contents,
        packages=study.packages,
        rows_per_point=list(map(len, results)),
    )
    return _judged(report, study.experiment), saved.reused


def reread_study(study: Study, folder: Path) -> Report:
    """Return the report of a folder's results, with the study's present way of showing them."""
    manifest = reports.open_manifest(folder)
    if manifest["kind"] != "study" or not manifest["columns"]:
        raise ValueError(f"{folder} holds no results of a study to replot")
    content = reports.read_checked(folder, manifest, folders.RESULTS)
    report = Report(
        **{key: manifest[key] for key in ("kind", "name", "command", "grid", "settings")},
        question=study.experiment.question,
        inputs={},
        table=tables.read_table(content, manifest["columns"]),
        figures=(),
    )
    return _judged(report, study.experiment)


def exceptions(table: pd.DataFrame) -> list[str]:
    """Return what the trials that raised said."""
    if trials.EXCEPTION not in table:
        return []
    return list(map(str, table[trials.EXCEPTION][table["status"] == trials.ERROR].dropna()))


def _judged(report: Report, experiment: Experiment) -> Report:
    """Add claims, figures and pages. One that needs rows that are lacking is named and left out."""
    table, facts = report.table, {}
    claims, figures = list(experiment.claims), list(experiment.figures)
    pages = list(experiment.pages)
    if report.settings.get("overrides"):
        facts["Grid"] = "changed on the command line; the claims were written for the study's own"

    def usable(what: str, functions: list[Any]) -> Iterator[Any]:
        for number, function in enumerate(functions, 1):
            if obstacle := _obstacle(function, table):
                name = getattr(function, "__name__", "unnamed")
                facts[f"{what} {number} ({name})"] = f"left out, since on these rows {obstacle}"
            else:
                yield function

    if facts or exceptions(table):
        claims, figures = list(usable("Claim", claims)), list(usable("Figure", figures))
        pages = list(usable("Page", pages))
    verdicts = [evaluate(table.copy()) for evaluate in claims]
    if not all(isinstance(verdict, Claim) for verdict in verdicts):
        raise TypeError(f"each claim of {report.name} must return a lab.Claim")
    return replace(report, claims=verdicts, figures=figures, pages=pages, facts=facts)


def _obstacle(function: Callable[[pd.DataFrame], Any], table: pd.DataFrame) -> str | None:
    try:
        result = function(table.copy())
        if hasattr(result, "draw_without_rendering"):
            result.draw_without_rendering()
    except Exception as error:
        return f"it raised {trials.describe(error, function)}"
    # The extreme or mean of no rows is NaN, and decides nothing either way.
    if isinstance(result, Claim) and re.search(r"\bnan\b", result.evidence):
        return f"its evidence is not a number: {result.evidence}"
    return None
