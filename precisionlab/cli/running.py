"""The run command."""

from __future__ import annotations

from pathlib import Path

import joblib

from precisionlab.cli.errors import script_errors_exit
from precisionlab.cli.terminal import print_line, print_table, progress_bar
from precisionlab.lab import folders, presentation, reports, studies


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
    presentation.check_index(out)

    claims = []
    for study in chosen.values():
        with script_errors_exit(study.script), progress_bar(study.name) as progress:
            report = studies.run_study(study, quick, jobs or joblib.cpu_count(), progress)
            reports.write_report(report, out / study.name)
        presentation.write_index(out)
        counts = report.table["status"].value_counts()
        print_line(f"{study.name}: " + ", ".join(f"{n} {status}" for status, n in counts.items()))
        claims += [(study.name, claim) for claim in report.claims]
    if claims:
        print_table(
            ["study", "claim", "holds", "evidence"],
            ([name, c.statement, "yes" if c.holds else "NO", c.evidence] for name, c in claims),
        )
    print_line(f"Open {out / presentation.INDEX}")
    return all(claim.holds for _, claim in claims)
