"""A report folder: results.csv, figures, manifest.json and README.md; and the page over several."""

from __future__ import annotations

import hashlib
import io
import json
import platform
import re
import sys
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any

import jinja2
import pandas as pd

from precisionlab import __version__
from precisionlab.lab import figures, folders, grids
from precisionlab.lab.experiment import Claim

if TYPE_CHECKING:
    from matplotlib.figure import Figure

INDEX = "index.html"
_INDEX_MARK = b'<meta name="generator" content="precisionlab">'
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
    pictures, captions = _draw(report)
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
        "figures": captions,
    }
    shown = report.table.map(cell_text).to_dict("split") if report.kind == "analysis" else None
    readme = _templates().get_template("README.md.jinja").render(report=manifest, table=shown)
    files = {
        "results.csv": csv_bytes(report.table),
        **pictures,
        "README.md": readme.encode(errors="replace"),
    }
    manifest["files"] = {name: _digest(content) for name, content in files.items()}
    files[folders.MANIFEST] = (json.dumps(manifest, indent=1, allow_nan=False) + "\n").encode()
    folders.replace_report(folder, files)


def check_index(root: Path) -> None:
    folders.check_directory(root)
    if (root / INDEX).exists() and _INDEX_MARK not in (root / INDEX).read_bytes():
        raise ValueError(f"{root / INDEX} was not written by precisionlab; choose another --out")


def write_index(root: Path) -> None:
    """Write the page that presents every report under `root`."""
    check_index(root)
    reports = {
        folder.name: manifest
        for folder in sorted(root.iterdir())
        if (manifest := folders.read_manifest(folder))
    }
    page = _templates().get_template("index.html.jinja").render(reports=reports)
    folders.write_files(root, {INDEX: page.encode(errors="replace")})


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


def cell_text(value: Any) -> str:
    if isinstance(value, str):
        return value
    return "" if pd.isna(value) else f"{value:.3g}"


def _json_label(value: Any) -> Any:
    label = grids.label(value)
    return (
        str(label) if isinstance(label, float) and not abs(label) <= sys.float_info.max else label
    )


def _draw(report: Report) -> tuple[dict[str, bytes], dict[str, str]]:
    pictures, captions = {}, {}
    for number, draw in enumerate(report.figures, 1):
        stem = getattr(draw, "__name__", "")
        unique = re.fullmatch(r"\w+", stem) and f"{stem}.png" not in pictures
        name = f"{stem}.png" if unique else f"figure-{number}.png"
        figure, buffer = draw(report.table.copy()), io.BytesIO()
        if not hasattr(figure, "savefig"):
            raise TypeError(f"{stem} must return a Matplotlib figure, not {type(figure).__name__}")
        figures.finish(figure)
        figure.savefig(buffer, format="png", dpi=110, metadata={"Software": None})
        pictures[name], captions[name] = buffer.getvalue(), figure.get_suptitle() or stem
    return pictures, captions


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _markdown_text(value: Any) -> str:
    text = " ".join(str(value).split()).replace("&", "&amp;").replace("<", "&lt;")
    return re.sub(r"([\\`*\[\]|$~#]|(?<!\w)_|_(?!\w))", r"\\\1", text)


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("precisionlab.lab"),
        autoescape=jinja2.select_autoescape(["html.jinja"]),
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["text"] = _markdown_text
    return environment
