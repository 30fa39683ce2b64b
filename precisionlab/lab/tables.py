"""Tables of results, to and from CSV."""

from __future__ import annotations

import csv
import io
import math
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from fractions import Fraction
from typing import Any

import mpmath
import pandas as pd

from precisionlab.lab.trials import Rows

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_WIDENING: dict[str, Any] = {"float": float, "complex": complex, "mixed": object}


def tabulate(
    rows: Rows, first: Iterable[str], types: Mapping[str, str] | None = None
) -> pd.DataFrame:
    """Return a table. Given the `types` of a larger one, cells look as they would there."""
    names = dict.fromkeys(first) | dict.fromkeys(name for row in rows for name in row)
    types = types or {}
    return pd.DataFrame(
        {name: _column([row.get(name) for row in rows], types.get(str(name), "")) for name in names}
    )


def _column(cells: list[Any], kind: str) -> pd.Series[Any]:
    column: pd.Series[Any]
    if kind in _WIDENING:
        with suppress(TypeError, ValueError):
            column = pd.Series(cells, dtype=_WIDENING[kind])
            return column
    given = [cell for cell in cells if cell is not None]
    gaps = 0 < len(given) < len(cells)
    # Keep integers whole where some rows lack them.
    if gaps and all(type(cell) is int for cell in given):
        column = pd.Series(cells, dtype="Int64" if max(map(abs, given)) < 2**63 else object)
    else:
        column = pd.Series(cells, dtype=None if given else float)
    return column


def column_types(table: pd.DataFrame) -> dict[str, str]:
    """Return what CSV cannot tell: how to read each column back."""
    numeric = {"b": "bool", "i": "int", "u": "int", "f": "float", "c": "complex"}

    def kind(column: pd.Series[Any]) -> str:
        if pd.api.types.infer_dtype(column) == "string":
            return "optional text" if column.hasnans else "text"
        return numeric.get(column.dtype.kind, "mixed")

    return {str(name): kind(column) for name, column in table.items()}


def csv_bytes(table: pd.DataFrame) -> bytes:
    safe = table.copy()
    for name in safe.select_dtypes(exclude=["number", "bool"]):
        safe[name] = pd.Series(list(map(_inert, safe[name])), index=safe.index, dtype=object)
    text = safe.rename(columns=_inert).to_csv(index=False, lineterminator="\n")
    return text.encode(errors="replace")


def _inert(cell: Any) -> Any:
    """Keep a spreadsheet from running text as a formula, or from ending a row within it."""
    if hasattr(cell, "_mpf_"):
        return f"{cell:.15g}"  # not str, which follows mpmath's global precision
    if not isinstance(cell, str):
        return cell
    return ("'" * _is_formula(cell) + cell).replace("\r\n", "\n").replace("\r", "\n")


def _is_formula(text: str) -> bool:
    return bool(_FORMULA.match(text)) and not re.fullmatch(r"[+-][\d.]+(e[+-]?\d+)?", text)


def csv_cells(content: bytes) -> list[list[str]]:
    """Return the heading and the rows as text."""
    csv.field_size_limit(max(csv.field_size_limit(), min(len(content), 2**31 - 1)))
    return list(csv.reader(io.StringIO(content.decode(errors="replace"), newline="")))


def read_table(content: bytes, types: Mapping[str, str]) -> pd.DataFrame:
    """Return the table that `csv_bytes` wrote, with the same bits in every number."""
    _, *lines = csv_cells(content)
    columns = {}
    for place, (name, kind) in enumerate(types.items()):
        read, blank = _READERS[kind], "" if kind == "text" else None
        cells = [read(line[place]) if line[place] else blank for line in lines]
        columns[name] = _column(cells, kind)
    return pd.DataFrame(columns)


def _text(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _is_formula(cell[1:]) else cell


def _anything(cell: str) -> Any:
    if cell in ("True", "False"):
        return cell == "True"
    if re.fullmatch(r"-?[\d.]+e[+-]\d{3,}", cell) and not 1e-307 < abs(float(cell)) < math.inf:
        return float(cell) if repr(float(cell)) == cell else mpmath.mpf(cell)
    for read in (int, float, Fraction, complex):
        with suppress(ValueError, ZeroDivisionError):
            if str(value := read(cell)) == cell:
                return value
    return _text(cell)


_READERS: dict[str, Callable[[str], Any]] = {
    "bool": lambda cell: cell == "True",
    "int": int,
    "float": float,
    "complex": complex,
    "text": _text,
    "optional text": _text,
    "mixed": _anything,
}
