"""Checking a report folder against its manifest, and its results against a fresh computation."""

from __future__ import annotations

import itertools
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

from precisionlab.lab import folders, grids, overrides, provenance, reports, studies, sweeps, tables
from precisionlab.lab.grids import Products
from precisionlab.lab.sweeps import Progress

Manifest: TypeAlias = dict[str, Any]


@dataclass(frozen=True)
class Comparison:
    rows: int  # that were computed again
    total: int
    difference: str | None


def report_folders(root: Path) -> list[Path]:
    """Return a report's own folder, or those under a folder of reports."""
    if not root.is_dir():
        raise ValueError(f"{root} is not a folder")

    def is_report(folder: Path) -> bool:  # even one that has lost a file
        return (folder / folders.MANIFEST).exists() or (folder / folders.RESULTS).exists()

    return [root] if is_report(root) else sorted(filter(is_report, root.iterdir())) or [root]


def damaged_files(folder: Path, manifest: Manifest) -> dict[str, str]:
    """Return what is wrong with each file that does not match its hash."""
    copies = [entry for entry in manifest["inputs"].values() if "file" in entry]
    hashes = [(folders.RESULTS, manifest["files"].get(folders.RESULTS)), *manifest["files"].items()]
    faults = {}
    for name, expected in hashes + [(str(entry["file"]), entry.get("sha256")) for entry in copies]:
        if not (path := folders.inside(folder, name)).is_file():
            faults[name] = "is missing"
        elif provenance.digest(path.read_bytes()) != expected:
            faults[name] = "does not match its hash in the manifest"
    return faults


def scripts(manifest: Manifest) -> list[str]:
    """Return the code in the folder that computing its results again would run."""
    files = {
        role: str(entry["file"]) for role, entry in manifest["inputs"].items() if "file" in entry
    }
    return [
        file for role, file in files.items() if role == "script" or file.lower().endswith(".py")
    ]


def changed_versions(manifest: Manifest) -> list[str]:
    """Return how this installation differs from the one that made the report."""
    then = manifest["versions"]
    now = provenance.versions(then)
    changes = [
        f"{name} {version} then, {now.get(name, 'absent')} now"
        for name, version in then.items()
        if now.get(name) != version
    ]
    if manifest.get("source_sha256") != provenance.source_digest():
        changes.append("precisionlab's source has changed")
    script = studies.shipped_scripts().get(manifest["name"])
    if manifest["kind"] == "study" and script and not scripts(manifest):
        recorded = manifest["inputs"].get("script", {}).get("sha256")
        if provenance.digest(script.read_bytes()) != recorded:
            changes.append(f"{script.name} has changed")
    return changes


def compare(
    folder: Path,
    manifest: Manifest,
    sample: int | None,
    seed: int,
    jobs: int,
    client: Any = None,
    progress: Progress | None = None,
) -> Comparison:
    """Compute the results again, or those of `sample` points. This runs the folder's `scripts`."""
    content = (folder / folders.RESULTS).read_bytes()
    heading, *stored = tables.csv_cells(content) or [[]]
    numbers, whole = list(range(len(stored))), True
    with _scratch_inputs(folder, manifest) as inputs:
        if manifest["kind"] == "study":
            study = _study(manifest, inputs)
            grid = _grid(study, manifest)
            counts = reports.rows_per_point(manifest)
            points = list(grids.points(grid))
            # A sample needs to know which rows are whose.
            if sample and sample < len(points) == len(counts) and sum(counts) == len(stored):
                chosen, whole = _sample(len(points), sample, seed), False
                starts = [0, *itertools.accumulate(counts)]
                numbers = [row for k in chosen for row in range(starts[k], starts[k + 1])]
                points = [points[k] for k in chosen]
            with studies.modules_beside(study.script):
                trial = study.experiment.trial
                results = sweeps.compute(trial, lambda: points, jobs, client, progress)
            table = sweeps.table_of(grid, results, None if whole else manifest["columns"])
        elif manifest["kind"] == "analysis":
            from precisionlab.lab.analysis import recompute

            table = recompute(inputs, manifest["settings"])
        else:
            raise ValueError(f"{folder} holds a report of the unknown kind {manifest['kind']!r}")

    fresh = tables.csv_bytes(table)
    axes = list(dict.fromkeys(name for product in manifest["grid"] for name in product))
    rows = {number: stored[number] for number in numbers}
    difference = _first_difference(heading, rows, tables.csv_cells(fresh), axes)
    if whole and not difference and fresh != content:
        difference = "the cells agree, but the order of columns, quoting or line endings differ"
    return Comparison(len(numbers), len(stored), difference)


@contextmanager
def _scratch_inputs(folder: Path, manifest: Manifest) -> Iterator[dict[str, Path]]:
    """Work on copies, so that nothing is written to the report and only its listed files run."""
    with tempfile.TemporaryDirectory() as scratch:
        inputs = {}
        for role, entry in manifest["inputs"].items():
            if "file" in entry:
                inputs[role] = folders.inside(Path(scratch), entry["file"])
                inputs[role].parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(folders.inside(folder, entry["file"]), inputs[role])
        yield inputs


def _study(manifest: Manifest, inputs: dict[str, Path]) -> studies.Study:
    if "script" in inputs:
        return studies.load_study(str(inputs["script"]))
    if manifest["name"] not in studies.shipped_scripts():
        raise ValueError(f"this precisionlab ships no study named {manifest['name']!r}")
    return studies.load_study(manifest["name"])


def _grid(study: studies.Study, manifest: Manifest) -> Products:
    """The study's own values where it still has the recorded grid, since labels can coincide."""
    own = study.grid(bool(manifest["settings"].get("quick")), {})
    changed = manifest["settings"].get("overrides", {})
    recorded = overrides.restored(manifest["grid"], study.known_values)
    for axes, own_axes, labels in zip(recorded, own, manifest["grid"], strict=False):
        for name in (axes.keys() & own_axes.keys()) - set(changed):
            if list(map(grids.json_label, own_axes[name])) == labels[name]:
                axes[name] = own_axes[name]
    return recorded


def _sample(total: int, size: int, seed: int) -> list[int]:
    """By hashing, since the random module may choose otherwise in another version of Python."""
    order = sorted(range(total), key=lambda k: provenance.digest(f"{seed} {k}".encode()))
    return sorted(order[:size])


def _first_difference(
    heading: list[str], stored: dict[int, list[str]], fresh: list[list[str]], axes: list[str]
) -> str | None:
    for (number, line), again in zip(stored.items(), fresh[1:], strict=False):
        if len(line) != len(heading):
            return f"row {number + 1} has {len(line)} cells under {len(heading)} columns"
        old, new = dict(zip(heading, line, strict=True)), dict(zip(fresh[0], again, strict=True))
        for column in old | new:
            # A sample may lack a column that only other rows fill.
            if (was := old.get(column, "")) != (now := new.get(column, "")):
                point = ", ".join(f"{name}={old[name]}" for name in axes if old.get(name))
                cause = f"; {new['exception']}" if new.get("exception") else ""
                return (
                    f"row {number + 1} ({point}), column {column}: "
                    f"stored {was or 'nothing'}, computed {now or 'nothing'}{cause}"
                )
    if len(stored) != len(fresh) - 1:
        return f"{len(stored)} rows are stored, but {len(fresh) - 1} were computed"
    return None
