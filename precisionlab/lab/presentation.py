"""What a reader sees of a report: its figures, its tables, its README.md and its page."""

from __future__ import annotations

import html
import re
import shlex
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

import jinja2
import pandas as pd

from precisionlab.lab import folders, latex
from precisionlab.lab.excerpts import Excerpt, axes_of, cell_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["INDEX", "cell_text", "check_index", "presented", "templates", "write_index"]

INDEX = "index.html"
_INDEX_MARK = b'<meta name="generator" content="precisionlab">'
_SHOWN_KEYS = {"question", "command", "grid", "facts", "statuses", "claims", "figures", "files"}


@dataclass(frozen=True)
class _Section:
    """One report on a page."""

    name: str
    folder: str  # from the page
    report: dict[str, Any]
    files: Collection[str]
    table: Excerpt | None

    def link(self, file: str) -> str:
        return quote(f"{self.folder}/{file}", errors="surrogateescape")

    @property
    def check(self) -> str:
        """Return the command that verifies the report, from the page's folder."""
        own_script = "file" in self.report.get("inputs", {}).get("script", {})
        return shlex.join(["precisionlab", "verify", self.folder, *["--run-script"] * own_script])


def presented(
    manifest: dict[str, Any],
    table: pd.DataFrame,
    drawers: Sequence[Callable[[pd.DataFrame], Figure]],
    writers: Sequence[Callable[[pd.DataFrame], str]] = (),
) -> dict[str, bytes]:
    """Return the files that show a table to a reader. List figures and pages in the manifest."""
    pictures, manifest["figures"] = _draw(table, drawers, _users_strings(manifest, table))
    excerpt = Excerpt.of(table, axes_of(manifest["grid"]))
    texts, manifest["pages"] = _write_pages(table, writers)
    texts["results.tex"] = latex.results_file(excerpt)
    if manifest["claims"]:
        texts["claims.tex"] = latex.claims_file(manifest["claims"])
    alone = manifest["kind"] == "analysis"  # no page over several reports will show it
    readme = templates().get_template("README.md.jinja")
    texts["README.md"] = readme.render(report=manifest, table=excerpt if alone else None)
    if alone:
        files = {*pictures, *texts, "results.csv", folders.MANIFEST}
        texts[INDEX] = _page([_Section(manifest["name"], ".", manifest, files, excerpt)])
    return pictures | {name: text.encode(errors="replace") for name, text in texts.items()}


def check_index(root: Path) -> None:
    folders.check_directory(root)
    if folders.read_manifest(root):
        raise ValueError(f"{root} is one report, not a folder of reports; choose another --out")
    if (root / INDEX).exists() and _INDEX_MARK not in (root / INDEX).read_bytes():
        raise ValueError(f"{root / INDEX} was not written by precisionlab; choose another --out")


def write_index(root: Path) -> None:
    """Write the page that presents every report under `root`."""
    check_index(root)
    sections, unread = [], []
    for folder in sorted(root.iterdir()):
        if manifest := folders.read_manifest(folder):
            known = manifest.get("format_version") == folders.FORMAT_VERSION
            if known and manifest.keys() >= _SHOWN_KEYS:
                sections.append(_stored_section(folder, manifest))
            else:
                unread.append(folder.name)
    folders.write_files(root, {INDEX: _page(sections, unread).encode(errors="replace")})


def _stored_section(folder: Path, manifest: dict[str, Any]) -> _Section:
    rows = sum(manifest["statuses"].values())
    try:
        table = Excerpt.read(folder / "results.csv", axes_of(manifest["grid"]), rows)
    except (OSError, ValueError):  # one damaged folder must not cost the others their page
        table = None
    files = {path.name for path in folder.iterdir()}
    return _Section(folder.name, f"./{folder.name}", manifest, files, table)


def _page(sections: Sequence[_Section], unread: Sequence[str] = ()) -> str:
    return templates().get_template("index.html.jinja").render(sections=sections, unread=unread)


def _users_strings(manifest: dict[str, Any], table: pd.DataFrame) -> set[str]:
    cells = table.select_dtypes(exclude=["number", "bool"]).to_numpy().flat
    files = (file["name"] for file in manifest["inputs"].values())
    values = (*cells, *table.columns, *files, manifest["name"])
    return {value for value in values if isinstance(value, str)}


def _draw(
    table: pd.DataFrame, drawers: Sequence[Callable[[pd.DataFrame], Figure]], data: set[str]
) -> tuple[dict[str, bytes], dict[str, str]]:
    from precisionlab.lab import pictures

    files: dict[str, bytes] = {}
    captions = {}
    for number, draw in enumerate(drawers, 1):
        name = _file_stem(draw, files) or f"figure-{number}"
        figure = draw(table.copy())
        if not hasattr(figure, "savefig"):
            raise TypeError(f"{name} must return a Matplotlib figure, not {type(figure).__name__}")
        pictures.finish(figure, data)
        files |= {f"{name}.png": pictures.png(figure), f"{name}.pdf": pictures.pdf(figure)}
        captions[f"{name}.png"] = " ".join(figure.get_suptitle().split()) or name
    return files, captions


def _write_pages(
    table: pd.DataFrame, writers: Sequence[Callable[[pd.DataFrame], str]]
) -> tuple[dict[str, str], dict[str, str]]:
    texts: dict[str, str] = {}
    titles = {}
    for number, write in enumerate(writers, 1):
        name = _file_stem(write, texts) or f"page-{number}"
        if not isinstance(text := write(table.copy()), str):
            raise TypeError(f"{name} must return the text of a page, not {type(text).__name__}")
        title = re.search(r"<title>(.*?)</title>", text, re.DOTALL | re.IGNORECASE)
        texts[f"{name}.html"] = text
        titles[f"{name}.html"] = " ".join(html.unescape(title[1] if title else "").split()) or name
    return texts, titles


def _file_stem(function: Callable[..., Any], files: Collection[str]) -> str | None:
    """Return the function's name, if a file can have it and none does yet."""
    stem = getattr(function, "__name__", "")
    taken = stem.casefold() in (Path(file).stem.casefold() for file in files)
    return stem if re.fullmatch(r"\w+", stem) and not taken else None


def _markdown_text(value: Any) -> str:
    text = " ".join(str(value).split()).replace("&", "&amp;").replace("<", "&lt;")
    return re.sub(r"([\\`*\[\]|$~#]|(?<![^\W_])_|_(?![^\W_]))", r"\\\1", text)


@cache
def templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("precisionlab.lab"),
        autoescape=jinja2.select_autoescape(["html.jinja"]),
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["text"] = _markdown_text
    return environment
