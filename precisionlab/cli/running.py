"""The run command."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import joblib

from precisionlab.arithmetics.spec_syntax import suggestion
from precisionlab.cli.errors import script_errors_exit
from precisionlab.cli.terminal import print_line, print_table, progress_bar
from precisionlab.lab import (
    engines,
    folders,
    overrides,
    presentation,
    reports,
    runs,
    store,
    studies,
)
from precisionlab.lab.overrides import Overrides
from precisionlab.lab.reports import Report
from precisionlab.lab.studies import Study


@dataclass(frozen=True, kw_only=True)
class Options:
    out: Path
    quick: bool
    assignments: list[str]
    jobs: int | None
    scheduler: str | None
    fresh: bool
    replot: bool


def run_studies(names: list[str], every: bool, options: Options) -> bool:
    """Return whether every claim holds and no trial raised. All input is checked first."""
    out, changes = options.out, overrides.parse(options.assignments)
    if options.replot and (changes or options.fresh or options.scheduler):
        raise ValueError("--replot computes nothing, so it takes no grid, --fresh or --scheduler")
    if options.replot and not names and not every:
        names = [n for n in studies.shipped_scripts() if folders.read_manifest(out / n)]
    names = [*(studies.shipped_scripts() if every else []), *names] or list(studies.DEFAULT_STUDIES)
    chosen = _load(names)
    _check(chosen, changes, options)

    done = []
    with engines.connect(options.scheduler) as client:
        if client and not client.nthreads():
            print_line(f"Waiting for a worker to join {options.scheduler}")
        for study in chosen:
            done.append(_run(study, _own(study, changes), options, client))
            with folders.locked(out):
                presentation.write_index(out)
    if claims := [(name, claim) for name, claims, _ in done for claim in claims]:
        print_table(
            ["study", "claim", "holds", "evidence"],
            ([name, c.statement, "yes" if c.holds else "NO", c.evidence] for name, c in claims),
        )
    print_line(f"Open {out / presentation.INDEX}")
    return all(claim.holds for _, claim in claims) and not any(raised for *_, raised in done)


def _load(names: list[str]) -> list[Study]:
    chosen: dict[str, Study] = {}
    for name in dict.fromkeys(names):
        with script_errors_exit(Path(name)):
            study = studies.load_study(name)
        if chosen.setdefault(study.name, study) is not study:
            raise ValueError(
                f"two studies are named {study.name!r}, so their reports would collide"
            )
    return list(chosen.values())


def _own(study: Study, changes: Overrides) -> Overrides:
    return {name: words for name, words in changes.items() if name in study.axes}


def _check(chosen: list[Study], changes: Overrides, options: Options) -> None:
    axes = list(dict.fromkeys(name for study in chosen for name in study.axes))
    for name in changes:
        if name not in axes:
            raise ValueError(
                f"no axis is named {name!r}{suggestion(name, axes)}; there are {', '.join(axes)}"
            )
    for study in chosen:
        study.grid(options.quick, _own(study, changes))
        folders.check_replaceable(options.out / study.name)
        if options.replot and not folders.is_half_replaced(options.out / study.name):
            reports.open_manifest(options.out / study.name)
    presentation.check_index(options.out)
    for study in chosen:
        for name in changes:
            if name not in study.axes:
                print_line(f"{study.name} has no axis {name}, and keeps its own values")


def _run(
    study: Study, changes: Overrides, options: Options, client: Any
) -> tuple[str, list[Any], bool]:
    folder, reused = options.out / study.name, 0

    def on_wait() -> None:
        print_line(f"Waiting for another run that is writing {folder}")

    with (
        store.reserved(options.out, study.name, on_wait) as database,
        script_errors_exit(study.script),
        studies.modules_beside(study.script),
    ):
        folders.recover(folder)
        if options.replot:
            report = runs.reread_study(study, folder)
            reports.redraw_report(report, folder)
        else:
            if options.fresh:
                store.discard(database)
            jobs = options.jobs or joblib.cpu_count()
            with progress_bar(study.name) as progress:
                report, reused = runs.run_study(
                    study, options.quick, changes, database, jobs, client, progress
                )
            reports.write_report(report, folder)
    _print_summary(report, reused)
    return study.name, list(report.claims), bool(runs.exceptions(report.table))


def _print_summary(report: Report, reused: int) -> None:
    counts = ", ".join(
        f"{n} {status}" for status, n in report.table["status"].value_counts().items()
    )
    saved = f" ({reused} of {len(report.rows_per_point)} points were already computed)"
    print_line(f"{report.name}: {counts}{saved if reused else ''}")
    if raised := runs.exceptions(report.table):
        print_line(f"  The first trial that failed raised {raised[0]}")
    for name, fact in report.facts.items():
        print_line(f"  {name}: {fact}")
