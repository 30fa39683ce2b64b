"""A report folder: its results.csv and its manifest.json."""

from __future__ import annotations

import hashlib
import json
import platform
import re
import sys
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from precisionlab import __version__
from precisionlab.lab import folders, grids
from precisionlab.lab.experiment import Claim
from precisionlab.lab.presentation import presented

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PACKAGES = ("numpy", "numba", "gmpy2", "mpmath", "python-flint", "pandas", "matplotlib")
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")


@dataclass(frozen=True, kw_only=True)
class Report:
    kind: str  # "study" or "analysis"
    name: str
    question: str
    command: str
    grid: list[dict[str, list[Any]]]
    inputs: dict[str, Path]
    table: pd.DataFrame
    figures: Sequence[Callable[[pd.DataFrame], Figure]]
    claims: Sequence[Claim] = ()
    facts: dict[str, str] = field(default_factory=dict)


def write_report(report: Report, folder: Path) -> None:
    manifest = {
        "format": folders.FORMAT,
        "format_version": folders.FORMAT_VERSION,
        "kind": report.kind,
        "name": report.name,
        "question": report.question,
        "command": report.command,
        "grid": [{k: list(map(_json_label, v)) for k, v in axes.items()} for axes in report.grid],
        "inputs": {
            role: {"name": path.name, "sha256": _digest(path.read_bytes())}
            for role, path in report.inputs.items()
        },
        "versions": {"precisionlab": __version__, "python": platform.python_version()}
        | {package: metadata.version(package) for package in _PACKAGES},
        "facts": report.facts,
        "statuses": {str(k): int(v) for k, v in report.table["status"].value_counts().items()},
        "claims": list(map(asdict, report.claims)),
    }
    files = {
        "results.csv": csv_bytes(report.table),
        **presented(manifest, report.table, report.figures),
    }
    manifest["files"] = {name: _digest(content) for name, content in files.items()}
    files[folders.MANIFEST] = (json.dumps(manifest, indent=1, allow_nan=False) + "\n").encode()
    folders.replace_report(folder, files)


def csv_bytes(table: pd.DataFrame) -> bytes:
    def inert(cell: Any) -> Any:
        """Keep a spreadsheet from running text as a formula."""
        if hasattr(cell, "_mpf_"):
            return f"{cell:.15g}"  # not str, which follows mpmath's global precision
        is_formula = isinstance(cell, str) and _FORMULA.match(cell) and not _is_number(cell)
        return f"'{cell}" if is_formula else cell

    safe = table.copy()
    for name in safe.select_dtypes(exclude=["number", "bool"]):
        safe[name] = safe[name].map(inert)
    return (
        safe.rename(columns=inert).to_csv(index=False, lineterminator="\n").encode(errors="replace")
    )


def _is_number(text: str) -> bool:
    return re.fullmatch(r"[+-][\d.]+(e[+-]?\d+)?", text) is not None


def _json_label(value: Any) -> Any:
    label = grids.label(value)
    return (
        str(label) if isinstance(label, float) and not abs(label) <= sys.float_info.max else label
    )


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
