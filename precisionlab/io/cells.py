"""From rows of cells to exact numbers, with the decimal mark that the whole table shows."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from precisionlab.arithmetics.inputs import excerpt
from precisionlab.io.contents import Contents, Number, parts_of
from precisionlab.io.numerals import Stored, is_accounting, is_grouped_by_spaces, read_number
from precisionlab.io.problems import MatrixFileError, option
from precisionlab.io.request import Request


class Row(NamedTuple):
    line: int
    cells: list[str]


def read_cells(
    rows: list[Row], request: Request, delimiter: str | None, first_column: int = 1
) -> Contents:
    """Read rows of equal length, in which every cell must be a number. A sheet has no delimiter."""
    m, n = len(rows), len(rows[0].cells)
    request.check_size(m, n)
    marks = request.decimal or _decimal_marks(rows, delimiter, request)
    decimal = marks[0]
    numbers: list[Number] = []
    for row in rows:
        for k, cell in enumerate(row.cells):
            mark = "." if isinstance(cell, Stored) else decimal
            number = read_number(cell, mark) or read_number(cell, marks[-1])
            if number is None and (cell or request.empty != "zero"):
                cause = _cause(cell, decimal, row is rows[0], k == 0 and n > 1)
                raise MatrixFileError(f"column {k + first_column} {cause}", row.line)
            numbers.append(number or (0.0,))
    for test, meaning in (
        (is_accounting, "negative, as accountants write it"),
        (is_grouped_by_spaces, "one number, with spaces between its thousands"),
    ):
        if found := next((place for place in _typed(rows) if test(place[1])), None):
            request.notices.append(f"read {excerpt(found[1])} on line {found[0]} as {meaning}")
    return Contents((m, n), parts_of(numbers), lines=[row.line for row in rows for _ in row.cells])


def _typed(rows: list[Row]) -> Iterator[tuple[int, str]]:
    return ((row.line, cell) for row in rows for cell in row.cells if not isinstance(cell, Stored))


def _decimal_marks(rows: list[Row], delimiter: str | None, request: Request) -> str:
    """Return the marks of the cells that can be read in only one way, as 1.234 cannot."""
    sure: dict[str, int] = {}
    doubtful: dict[str, tuple[int, str]] = {}
    for line, cell in _typed(rows):
        if delimiter == " " and cell.startswith("(") and "," in cell:
            raise MatrixFileError(
                f"{excerpt(cell)} may be a pair or a negative number; write a complex number as "
                f"1+2i, or give {option('decimal', ',')}",
                line,
            )
        if "," in cell or ("." in cell and _may_tell(cell, sure)):
            marks = [mark for mark in ".," if read_number(cell, mark)]
            if len(marks) == 1:
                sure.setdefault(marks[0], line)
            elif marks:
                doubtful.setdefault("," if "," in cell else ".", (line, cell))
    if len(sure) == 2 and not doubtful and delimiter != " ":
        request.notices.append(
            f"read both the point (line {sure['.']}) and the comma (line {sure[',']}) as decimal"
        )
        return ".,"
    if not sure and (doubt := doubtful.get(",") or (delimiter == ";" and doubtful.get("."))):
        raise MatrixFileError(
            f"the mark in {excerpt(doubt[1])} may be decimal or may separate thousands; say "
            f"which is decimal with {option('decimal', '.')} or {option('decimal', ',')}",
            doubt[0],
        )
    mark = next(iter(sure), ".")
    if grouped := doubtful.get("," if mark == "." else "."):
        request.notices.append(
            f"read {excerpt(grouped[1])} on line {grouped[0]} as a whole number, since the "
            f"decimal mark on line {sure[mark]} is {mark!r}"
        )
    return mark


def _may_tell(cell: str, sure: dict[str, int]) -> bool:
    """Once a decimal point is known, only a cell that looks like thousands can add anything."""
    return "." not in sure or cell.rstrip(")-")[-4:-3] == "."


def _cause(cell: str, decimal: str, in_first_row: bool, in_first_column: bool) -> str:
    other = "," if decimal == "." else "."
    if cell and read_number(cell, other):
        return (
            f"has {excerpt(cell)}, but the table's decimal mark is {decimal!r}; use one mark "
            f"throughout, or check decimal= (--decimal) and delimiter= (--delimiter)"
        )
    remedies = {
        f"{option('empty', 'zero')} reads empty cells as 0": not cell,
        f"{option('header', True)} skips this row": in_first_row,
        f"{option('row_labels', True)} skips this column": in_first_column,
        "if the text is garbled, give encoding= (--encoding)": not cell.isascii(),
    }
    fault = f"has {excerpt(cell)}, which is not a number" if cell else "is empty"
    return "; ".join([fault, *(remedy for remedy, applies in remedies.items() if applies)])
