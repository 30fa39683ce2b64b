"""The part of a table that a reader is shown: bounded, rounded, and ranked for sorting."""

from __future__ import annotations

import numbers
import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from decimal import ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any

import mpmath
import pandas as pd

MAX_ROWS = 500
_LONGEST = 400  # characters of a cell: an exact fraction can fill pages
_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d{1,15})?|inf)", re.ASCII | re.IGNORECASE)
_SPREADSHEET_GUARD = re.compile(r"^'(?=\s*[=+\-@]|[\t\r])")
_THREE_DIGITS = Context(prec=3, rounding=ROUND_HALF_EVEN, Emin=-(10**17), Emax=10**17)


@dataclass(frozen=True)
class Column:
    name: str
    written: list[str]  # in full, as in the CSV
    exact: bool  # an axis: rounding could make two of its values look alike

    @property
    def numeric(self) -> bool:
        return all(_NUMBER.fullmatch(text) for text in self.written if text)

    @property
    def cells(self) -> list[str]:
        if not self.numeric:
            return [text[:_LONGEST] + "…" * (len(text) > _LONGEST) for text in self.written]
        return list(map(_shortened if self.exact else _rounded, self.written))

    @property
    def ranks(self) -> list[int | None]:
        """Order by the full values, which may be too close or too large for a browser's numbers."""
        key = Decimal if self.numeric else _natural_order
        keys = [key(text) if text else None for text in self.written]
        ordered = sorted({key for key in keys if key is not None})
        return list(map({key: rank for rank, key in enumerate(ordered)}.get, keys))


@dataclass(frozen=True)
class Excerpt:
    columns: list[Column]
    total: int

    @classmethod
    def of(
        cls, table: pd.DataFrame, exact: Collection[str] = (), limit: int | None = MAX_ROWS
    ) -> Excerpt:
        columns = [
            Column(str(name), list(map(_written, cells)), name in exact)
            for name, cells in table.iloc[:limit].items()
        ]
        return cls(columns, len(table))

    @classmethod
    def of_frame(cls, table: pd.DataFrame, limit: int | None = MAX_ROWS) -> Excerpt:
        """Take a user's own frame, whose index may hold what it was grouped by."""
        if not isinstance(table, pd.DataFrame | pd.Series):
            raise TypeError(f"expected a pandas DataFrame, not {type(table).__name__}")
        table = pd.DataFrame(table)
        if isinstance(table.columns, pd.MultiIndex):
            table = table.set_axis([" ".join(map(str, name)) for name in table.columns], axis=1)
        if table.index.names == [None] and pd.api.types.is_integer_dtype(table.index):
            return cls.of(table, limit=limit)
        names = [str(name or "") for name in table.index.names]
        return cls.of(table.reset_index(names=names, allow_duplicates=True), names, limit)

    @classmethod
    def read(cls, path: Path, exact: Collection[str], total: int) -> Excerpt:
        text = pd.read_csv(path, header=None, dtype=str, na_filter=False, nrows=MAX_ROWS + 1)
        columns = ([_SPREADSHEET_GUARD.sub("", cell) for cell in text[place]] for place in text)
        return cls([Column(name, cells, name in exact) for name, *cells in columns], total)

    @property
    def rows(self) -> list[Sequence[str]]:
        return list(zip(*(column.cells for column in self.columns), strict=True))

    @property
    def extent(self) -> str:
        shown = len(self.columns[0].written) if self.columns else self.total
        rows = f"{self.total:,} row{'s' * (self.total != 1)}"
        return rows if shown >= self.total else f"The first {shown:,} of {rows}"

    @property
    def cut(self) -> bool:
        return any(len(column.written) < self.total for column in self.columns)


def cell_text(value: Any) -> str:
    """Return a cell for reading: text and integers whole, other numbers to three digits."""
    text = _written(value)
    if isinstance(value, str | numbers.Integral) or not text:
        return text
    if _NUMBER.fullmatch(text):
        return _rounded(text)
    if isinstance(value, Fraction):
        return _rounded(f"{_THREE_DIGITS.divide(value.numerator, value.denominator):e}")
    return f"{value:.3g}" if isinstance(value, complex) else text


def axes_of(grid: Iterable[Iterable[str]]) -> set[str]:
    return {name for axes in grid for name in axes}


def _written(value: Any) -> str:
    if pd.isna(value) is True:
        return ""
    if isinstance(value, mpmath.mpf):
        # Not str, which follows the global precision; and with a point, unlike an integer.
        return str(mpmath.nstr(value, 15))
    return str(value)


def _rounded(text: str) -> str:
    """Format as ``.3g`` does, without float's limits on range."""
    if not text or text.lstrip("+-").isdigit() or text.lower().endswith("inf"):
        return text
    if abs((number := Decimal(text)).adjusted()) < 300:
        return f"{float(text):.3g}"
    return f"{number.normalize(_THREE_DIGITS):g}"


def _shortened(text: str) -> str:
    """Write 1000000000000.0 as 1e+12, but lose no digit."""
    whole, short = text.removesuffix(".0"), _rounded(text)
    return short if len(short) < len(whole) and Decimal(short) == Decimal(text) else whole


def _natural_order(text: str) -> Any:
    """Put fp16 before fp128."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(24), text.casefold()), text
