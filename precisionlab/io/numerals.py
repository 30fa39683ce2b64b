"""Numbers as people and spreadsheets spell them."""

from __future__ import annotations

import re
from functools import lru_cache

from precisionlab.arithmetics.inputs import exact_parts
from precisionlab.io.contents import Number

NO_BREAK_SPACES = "\u00a0\u202f\u2009"

_PLAIN = re.compile(r"[+-]?(?:\d++\.?\d*+|\.\d++)(?:[eEdD][+-]?\d++)?", re.ASCII)
_TO_ASCII = {
    **{code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)},  # full-width forms
    **dict.fromkeys(map(ord, "\u2212\u2010\u2011\u2012\u2013"), ord("-")),
    ord("\N{FRACTION SLASH}"): ord("/"),
}
_ACCOUNTING = re.compile(r"\(([\d.,][^()+ij-]*+)\)|([\d.,][^()+ij-]*+)-")
_THOUSANDS = r"[+-]?[1-9]\d{0,2}(%s)\d{3}(?:\1\d{3})*+"
_GROUPED = {
    ".": re.compile(_THOUSANDS % f"[,'’{NO_BREAK_SPACES}]" + r"(?:\.\d*+)?"),
    # A plain space separates thousands only before a decimal comma.
    ",": re.compile(_THOUSANDS % rf"[.'’{NO_BREAK_SPACES}]| (?=[\d ]*+,)" + r"(?:,\d++)?"),
}
_MISSING = re.compile(
    r"n/?a|n\.a\.?|null|none|missing|true|false|[-–—?.]|\.\.\."
    r"|#(?:n/a|nv|name\?|[a-z/0]{3,8}!)|#{3,}",
    re.IGNORECASE,
)
_NUMBER_LIKE = re.compile(r"[\W_]{0,4}\d")


class Stored(str):
    """A spreadsheet's own number, which has a decimal point whatever its text cells have."""

    __slots__ = ()


def is_index(word: str) -> bool:
    return word.isascii() and word.isdigit() and len(word) < 19


def is_number(cell: str) -> bool:
    """Tell whether a cell is a number with either decimal mark."""
    return bool(_PLAIN.fullmatch(cell) or read_number(cell, ".") or read_number(cell, ","))


def is_missing(cell: str) -> bool:
    return _MISSING.fullmatch(cell) is not None


def is_word(cell: str) -> bool:
    """Tell text from a number, even a mistyped or missing one."""
    return bool(cell) and not (_NUMBER_LIKE.match(cell) or is_missing(cell) or is_number(cell))


def is_accounting(cell: str) -> bool:
    return cell[-1:] in ")-" and _ACCOUNTING.fullmatch(cell) is not None


def is_grouped_by_spaces(cell: str) -> bool:
    return not cell.isascii() and any(space in cell for space in NO_BREAK_SPACES)


@lru_cache(maxsize=4096)
def read_number(cell: str, decimal: str) -> Number | None:
    """Return the exact value of a cell with this decimal mark, or None if it has none."""
    if not (decimal == "." and _PLAIN.fullmatch(cell)):
        cell = cell.translate(_TO_ASCII)
        if negative := _ACCOUNTING.fullmatch(cell):
            cell = "-" + (negative[1] or negative[2])
        if grouped := _GROUPED[decimal].fullmatch(cell):
            cell = cell.replace(grouped[1], "")
        if decimal == ",":
            if "." in cell or cell.endswith(","):
                return None
            cell = cell.replace(",", ".")
        cell = re.sub(r"(?:i|im)(?=\)?$)", "j", cell)
    try:
        return exact_parts(cell)
    except ValueError:
        return None
