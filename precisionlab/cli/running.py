"""The commands that compute: run and analyze."""

from __future__ import annotations

from pathlib import Path

import joblib

from precisionlab.cli.errors import script_errors_exit
from precisionlab.cli.terminal import print_line, print_table, progress_bar
from precisionlab.lab import analysis, folders, reports, studies

_ANALYSIS_COLUMNS = [
    "arithmetic",
    "status",
    "backward_error",
    "forward_error",
    "growth_factor",
    "note",
]


def run_studies(names: list[str], every: bool, quick: bool, out: Path, jobs: int | None) -> bool:
    """Return whether every claim holds. All input is checked before anything is computed."""
    names = [*(studies.shipped_scripts() if every else []), *names] or list(studies.DEFAULT_STUDIES)
    chosen: dict[str, studies.Study] = {}
    for name in dict.fromkeys(names):
        with script_errors_exit(Path(name)):
            study = studies.load_study(name)
        if chosen.setdefault(study.name, study) is not study:
            raise ValueError(
                f"two studies are named {study.name!r}, so their reports would collide"
            )
        folders.check_replaceable(out / study.name)
    reports.check_index(out)

    claims = []
    for study in chosen.values():
        with script_errors_exit(study.script), progress_bar(study.name) as progress:
            report = studies.run_study(study, quick, jobs or joblib.cpu_count(), progress)
            reports.write_report(report, out / study.name)
        reports.write_index(out)
        counts = report.table["status"].value_counts()
        print_line(f"{study.name}: " + ", ".join(f"{n} {status}" for status, n in counts.items()))
        claims += [(study.name, claim) for claim in report.claims]
    if claims:
        print_table(
            ["study", "claim", "holds", "evidence"],
            ([name, c.statement, "yes" if c.holds else "NO", c.evidence] for name, c in claims),
        )
    print_line(f"Open {out / reports.INDEX}")
    return all(claim.holds for _, claim in claims)


def run_analysis(matrix: Path, rhs: Path | None, arithmetics: list[str], out: Path | None) -> None:
    if out:
        folders.check_replaceable(out)
    with progress_bar(matrix.name) as progress:
        report = analysis.analyze(
            matrix, rhs, arithmetics or analysis.DEFAULT_ARITHMETICS, progress
        )
    print_line(report.question)
    for name, fact in report.facts.items():
        print_line(f"  {name}: {fact}")
    print_table(
        (name.replace("_", " ") for name in _ANALYSIS_COLUMNS),
        report.table[_ANALYSIS_COLUMNS].map(reports.cell_text).to_numpy(),
    )
    if out:
        reports.write_report(report, out)
        print_line(f"Open {out / 'README.md'}")
