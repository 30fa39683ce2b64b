"""What a reader sees of a report: its figures, its README.md and the page over several."""

from __future__ import annotations

import io
import re
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import jinja2
import pandas as pd

from precisionlab.lab import figures, folders

if TYPE_CHECKING:
    from matplotlib.figure import Figure

INDEX = "index.html"
_INDEX_MARK = b'<meta name="generator" content="precisionlab">'


def presented(
    manifest: dict[str, Any],
    table: pd.DataFrame,
    drawers: Sequence[Callable[[pd.DataFrame], Figure]],
) -> dict[str, bytes]:
    """Return the files that show a table to a reader, and list the figures in the manifest."""
    pictures, manifest["figures"] = _draw(table, drawers)
    shown = table.map(cell_text).to_dict("split") if manifest["kind"] == "analysis" else None
    readme = _templates().get_template("README.md.jinja").render(report=manifest, table=shown)
    return {**pictures, "README.md": readme.encode(errors="replace")}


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


def cell_text(value: Any) -> str:
    if isinstance(value, str):
        return value
    return "" if pd.isna(value) else f"{value:.3g}"


def _draw(
    table: pd.DataFrame, drawers: Sequence[Callable[[pd.DataFrame], Figure]]
) -> tuple[dict[str, bytes], dict[str, str]]:
    pictures, captions = {}, {}
    for number, draw in enumerate(drawers, 1):
        stem = getattr(draw, "__name__", "")
        unique = re.fullmatch(r"\w+", stem) and f"{stem}.png" not in pictures
        name = f"{stem}.png" if unique else f"figure-{number}.png"
        figure, buffer = draw(table.copy()), io.BytesIO()
        if not hasattr(figure, "savefig"):
            raise TypeError(f"{stem} must return a Matplotlib figure, not {type(figure).__name__}")
        figures.finish(figure)
        figure.savefig(buffer, format="png", dpi=110, metadata={"Software": None})
        pictures[name], captions[name] = buffer.getvalue(), figure.get_suptitle() or stem
    return pictures, captions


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
