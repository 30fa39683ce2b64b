"""Finding a table of named columns in a file, by the one name that is known."""

from __future__ import annotations

import io
import unicodedata
import warnings
import zipfile
from contextlib import closing
from typing import NamedTuple

from precisionlab.arithmetics.inputs import excerpt
from precisionlab.io import archives, delimited, spreadsheets
from precisionlab.io.cells import Row
from precisionlab.io.numerals import is_number, is_word
from precisionlab.io.problems import MatrixFileError, damage_reported, listed
from precisionlab.io.request import Request
from precisionlab.io.text import Line, decode, filled_lines

_TOP_LINES = 100
_NO_HEADER = "expected a CSV, TSV, text or .xlsx table with a row that names its columns"


class NamedTable(NamedTuple):
    """A header and rows of its length. A sheet has no delimiter."""

    header: Row
    rows: list[Row]
    delimiter: str | None


def find_table(raw: bytes, name: str, request: Request) -> NamedTable:
    """Return the table whose header has this name, or else the likeliest table."""
    if archives.is_compressed(raw):
        raw = archives.decompress(raw, request)
    if archives.is_tar(raw):
        raw = archives.from_tar(raw, request)[1]
    elif raw.startswith(b"PK\3\4") and not _is_workbook(raw):
        raw = archives.from_zip(raw, request)[1]
    if raw.startswith(b"PK\3\4") and _is_workbook(raw):
        return _table(_sheet(raw, name, request), name, None, request)
    if raw.startswith((b"\x93NUMPY", b"MATLAB", b"%%MatrixMarket", b"\xd0\xcf", b"PK\3\4")):
        raise MatrixFileError(_NO_HEADER)
    rows, delimiter = _text_rows(decode(raw, request.encoding), name, request)
    return _table(rows, name, delimiter, request)


def _is_workbook(raw: bytes) -> bool:
    return "[Content_Types].xml" in archives.zip_names(raw)


def _sheet(raw: bytes, name: str, request: Request) -> list[Row]:
    with damage_reported("workbook"), warnings.catch_warnings(action="ignore"):
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            request.check_expansion(sum(member.file_size for member in archive.infolist()))
        with closing(spreadsheets.open_workbook(raw, True)) as book:
            sheets = {
                sheet.title: spreadsheets.sheet_rows(sheet, request) for sheet in book.worksheets
            }
        titles = [title for title, rows in sheets.items() if rows]
        title = request.choose("sheet", titles, [t for t in titles if _header(sheets[t], name)])
        with closing(spreadsheets.open_workbook(raw, False)) as book:
            spreadsheets.check_formulas(
                spreadsheets.sheet_rows(book[title], request), sheets[title]
            )
    return sheets[title]


def _text_rows(text: str, name: str, request: Request) -> tuple[list[Row], str]:
    lines, comments = delimited.without_comments(text, request)
    given = request.delimiter
    if lines and (declared := delimited.DECLARATION.fullmatch(lines[0][1])):
        given, lines = given or declared[1], lines[1:]
    if not lines:
        raise MatrixFileError(_NO_HEADER)
    choices = [lines]
    if above := [
        line for line in filled_lines(text) if line[0] < lines[0][0] and line[0] in comments
    ]:
        number, comment = above[-1]  # NumPy writes its header as a comment
        choices += [[(number, line), *lines] for line in (comment.lstrip("#% "), comment)]

    def split(lines: list[Line], delimiter: str) -> list[Row]:
        return [Row(number, delimited.split(line, delimiter)) for number, line in lines]

    def fit(choice: tuple[list[Line], str]) -> int:
        """Count the numbers in the rows that are about as long as the header."""
        rows = split(choice[0][:_TOP_LINES], choice[1])
        if not (header := _header(rows, name)):
            return 0
        below = (cells for line, cells in rows if line > header.line)
        alike = (cells for cells in below if 0 <= len(cells) - len(header.cells) <= 1)
        return 1 + sum(is_number(cell) for cells in alike for cell in cells)

    best = max(((c, mark) for c in choices for mark in given or delimited.DELIMITERS), key=fit)
    lines, delimiter = (
        best if fit(best) else (lines, given or delimited.detect_delimiter(lines, None))
    )
    return split(lines, delimiter), delimiter


def _names(row: Row) -> list[str]:
    return [unicodedata.normalize("NFC", cell) for cell in row.cells]


def _filled(row: Row) -> int:
    return sum(map(bool, row.cells))


def _header(rows: list[Row], name: str) -> Row | None:
    """A title may hold the name too, but it has fewer cells."""
    return max((row for row in rows[:_TOP_LINES] if name in _names(row)), key=_filled, default=None)


def _is_text(row: Row) -> bool:
    return any(map(is_word, row.cells)) and not any(map(is_number, row.cells))


def _table(rows: list[Row], name: str, delimiter: str | None, request: Request) -> NamedTable:
    rows = [row for row in rows if any(row.cells)]
    header = _header(rows, name) or max(
        filter(_is_text, rows[:_TOP_LINES]), key=_filled, default=None
    )
    if header is None:
        raise MatrixFileError(_NO_HEADER)
    body = [row for row in rows if row.line > header.line]
    skipped = {"above the header": [row for row in rows if row.line < header.line]}
    if body and _is_text(body[0]) and all(map(is_word, filter(None, body[0].cells))):
        skipped["as units"] = [body.pop(0)]
    while body and _is_text(body[-1]) and _filled(body[-1]) == 1:
        skipped.setdefault("below the table", []).insert(0, body.pop())
    for where, found in skipped.items():
        if found:
            lines = [f"{line} ({excerpt(' '.join(filter(None, cells)))})" for line, cells in found]
            request.notices.append(f"skipped {where}: line {listed(lines)}")
    if not any(is_number(cell) for row in body for cell in row.cells):
        raise MatrixFileError("there is no row of numbers below the header", header.line)

    names = _names(header)
    if delimiter is None:
        names += [""] * (max(len(row.cells) for row in body) - len(names))
    elif _has_unnamed_labels(body, len(names)):
        names.insert(0, "")
    width = len(names)
    for line, cells in body:
        if delimiter and (any(cells[width:]) or any(names[len(cells) :])):
            raise MatrixFileError(
                f"this row has {len(cells)} cell{'s' * (len(cells) != 1)}, but the header has "
                f"{width}; if cells were split wrongly, give delimiter= (--delimiter)",
                line,
            )
    body = [Row(line, (cells + [""] * width)[:width]) for line, cells in body]
    return NamedTable(Row(header.line, names), body, delimiter)


def _has_unnamed_labels(body: list[Row], width: int) -> bool:
    """R and a printed data frame put no cell above their labels, which are words or a count."""
    if not all(len(cells) == width + 1 and cells[-1] for _, cells in body):
        return False
    labels = [cells[0] for _, cells in body]
    counts = ([str(k + start) for k in range(len(body))] for start in (0, 1))
    return all(map(is_word, labels)) or labels in counts
