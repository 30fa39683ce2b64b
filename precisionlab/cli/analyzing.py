"""The analyze command."""

from __future__ import annotations

from pathlib import Path

from precisionlab.cli.terminal import print_line, print_table, progress_bar
from precisionlab.lab import analysis, folders, presentation, reports

_ANALYSIS_COLUMNS = [
    "arithmetic",
    "status",
    "backward_error",
    "forward_error",
    "growth_factor",
    "note",
]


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
        report.table[_ANALYSIS_COLUMNS].map(presentation.cell_text).to_numpy(),
    )
    if out:
        reports.write_report(report, out)
        print_line(f"Open {out / 'README.md'}")
