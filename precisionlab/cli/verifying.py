"""The verify command."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import joblib

from precisionlab.cli.errors import script_errors_exit
from precisionlab.cli.terminal import print_line, progress_bar
from precisionlab.lab import engines, folders, reports, verification


def verify_reports(
    root: Path,
    sample: int | None,
    seed: int,
    run_script: bool,
    jobs: int | None,
    scheduler: str | None,
) -> bool:
    """Return whether every report is as its manifest says, and gives the same results again."""
    manifests = {path: reports.open_manifest(path) for path in verification.report_folders(root)}
    jobs = jobs or (1 if sample else joblib.cpu_count())
    passed, withheld = True, []
    with engines.connect(scheduler) as client:
        for folder, manifest in manifests.items():
            faults = _check_files(folder, manifest)
            inputs = {entry.get("file") for entry in manifest["inputs"].values()}
            passed &= not faults
            if (scripts := verification.scripts(manifest)) and not run_script:
                withheld += [str(folder / script) for script in scripts]
                print_line("  not computed again: that would run the folder's script")
            elif faults.keys() & inputs or not (folder / folders.RESULTS).is_file():
                print_line("  not computed again, for want of those files")
            else:
                # A sample could miss the row that was changed.
                size = None if folders.RESULTS in faults else sample
                passed &= _check_results(folder, manifest, size, seed, jobs, client)
            for change in verification.changed_versions(manifest):
                print_line(f"  version: {change}")
    if passed and withheld:
        raise ValueError(
            f"the results were not verified, since that runs {', '.join(withheld)}; "
            "read it, and if you trust it add --run-script"
        )
    print_line("Verified." if passed else "Verification FAILED.")
    return passed


def _check_files(folder: Path, manifest: dict[str, Any]) -> dict[str, str]:
    faults = verification.damaged_files(folder, manifest)
    print_line(str(folder))
    for name, fault in faults.items():
        print_line(f"  {name} {fault}")
    if not faults:
        print_line(f"  all {len(manifest['files'])} files match the manifest")
    elif folders.is_half_replaced(folder):
        print_line("  a run was killed while it replaced this report; run it again to finish")
    return faults


def _check_results(
    folder: Path, manifest: dict[str, Any], sample: int | None, seed: int, jobs: int, client: Any
) -> bool:
    with script_errors_exit(folder), progress_bar(manifest["name"]) as progress:
        found = verification.compare(folder, manifest, sample, seed, jobs, client, progress)
    if found.difference:
        print_line(f"  {folders.RESULTS} differs: {found.difference}")
    else:
        print_line(f"  {found.rows} of {found.total} rows computed again, all identical")
    return not found.difference
