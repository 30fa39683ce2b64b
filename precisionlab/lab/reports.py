"""A report folder: its results.csv, the copies of its inputs, and its manifest.json."""

from __future__ import annotations

import itertools
import json
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from precisionlab.lab import folders, grids, provenance
from precisionlab.lab.experiment import Claim
from precisionlab.lab.presentation import presented
from precisionlab.lab.provenance import digest
from precisionlab.lab.tables import column_types, csv_bytes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_REQUIRED = {
    "kind": str,
    "name": str,
    "grid": list,
    "inputs": dict,
    "versions": dict,
    "files": dict,
}
_OPTIONAL: dict[str, type] = {"settings": dict, "columns": dict, "rows_per_point": str}


@dataclass(frozen=True, kw_only=True)
class Report:
    kind: str  # "study" or "analysis"
    name: str
    question: str
    command: str
    grid: list[dict[str, list[Any]]]
    inputs: dict[str, Path]  # by role
    table: pd.DataFrame
    figures: Sequence[Callable[[pd.DataFrame], Figure]]
    pages: Sequence[Callable[[pd.DataFrame], str]] = ()
    claims: Sequence[Claim] = ()
    facts: dict[str, str] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)  # with the inputs, enough to recompute
    contents: dict[str, bytes] = field(default_factory=dict)  # of inputs, as the run found them
    packages: Sequence[str] = ()  # that a script imports
    rows_per_point: Sequence[int] = ()


def write_report(report: Report, folder: Path) -> None:
    inputs, copies = _inputs(report)
    runs = itertools.groupby(report.rows_per_point)
    manifest = {
        "format": folders.FORMAT,
        "format_version": folders.FORMAT_VERSION,
        "kind": report.kind,
        "name": report.name,
        "question": report.question,
        "command": report.command,
        "settings": report.settings,
        "grid": grids.described(report.grid),
        "inputs": inputs,
        "versions": provenance.versions(report.packages),
        "source_sha256": provenance.source_digest(),
        "columns": column_types(report.table),
        "rows_per_point": " ".join(f"{rows}x{len(list(points))}" for rows, points in runs),
        "statuses": {str(k): int(v) for k, v in report.table["status"].value_counts().items()},
    }
    _present(report, folder, manifest, {folders.RESULTS: csv_bytes(report.table), **copies})


def redraw_report(report: Report, folder: Path) -> None:
    """Present a folder's results anew. They stay, and so does the record of how they were made."""
    manifest = open_manifest(folder)
    copies = [entry["file"] for entry in manifest["inputs"].values() if "file" in entry]
    kept = {name: read_checked(folder, manifest, name) for name in (folders.RESULTS, *copies)}
    del manifest["files"]
    _present(report, folder, manifest | {"question": report.question}, kept)


def _present(
    report: Report, folder: Path, manifest: dict[str, Any], data: dict[str, bytes]
) -> None:
    manifest |= {"facts": report.facts, "claims": list(map(asdict, report.claims))}
    files = data | presented(manifest, report.table, report.figures, report.pages)
    manifest["files"] = {name: digest(content) for name, content in files.items()}
    files[folders.MANIFEST] = (json.dumps(manifest, indent=1, allow_nan=False) + "\n").encode()
    folders.replace_report(folder, files)


def _inputs(report: Report) -> tuple[dict[str, dict[str, str]], dict[str, bytes]]:
    """Return the manifest's entries, and the copies that make the folder self-contained."""
    entries, copies = {}, dict[str, bytes]()
    for role, path in report.inputs.items():
        content = report.contents[role] if role in report.contents else path.read_bytes()
        entries[role] = {"name": path.name, "sha256": digest(content)}
        if report.kind == "study" and report.settings.get("shipped"):
            continue
        # A script finds its modules and data where it left them.
        place = role if report.kind == "study" and role != "script" else path.name
        if copies.get(f"{folders.INPUTS}/{place}", content) != content:
            place = f"{role}/{place}"
        entries[role]["file"] = f"{folders.INPUTS}/{place}"
        copies[entries[role]["file"]] = content
    return entries, copies


def open_manifest(folder: Path) -> dict[str, Any]:
    """Return a report's manifest, or say why there is none that we can use."""
    manifest = folders.read_manifest(folder)
    if manifest is None:
        raise ValueError(f"{folder} holds no precisionlab report with a readable manifest.json")
    if (version := manifest.get("format_version")) != folders.FORMAT_VERSION:
        raise ValueError(f"{folder} has format version {version}, which needs a newer precisionlab")
    for key, kind in _OPTIONAL.items():
        manifest.setdefault(key, kind())
    for key, kind in (_REQUIRED | _OPTIONAL).items():
        if not isinstance(manifest.get(key), kind):
            raise ValueError(f"{folder / folders.MANIFEST} is damaged: it has no valid {key!r}")
    if not all(isinstance(x, dict) for x in (*manifest["inputs"].values(), *manifest["grid"])):
        raise ValueError(f"{folder / folders.MANIFEST} is damaged in its 'inputs' or 'grid'")
    return manifest


def read_checked(folder: Path, manifest: dict[str, Any], name: str) -> bytes:
    content = folders.inside(folder, name).read_bytes()
    if digest(content) != manifest["files"].get(name):
        raise ValueError(f"{folder / name} has changed since the report was written")
    return content


def rows_per_point(manifest: dict[str, Any]) -> list[int]:
    runs = (run.partition("x") for run in manifest["rows_per_point"].split())
    return [int(rows) for rows, _, points in runs for _ in range(int(points))]
