"""Excel workbooks."""

from __future__ import annotations

import io
import warnings
import zipfile
from contextlib import closing
from typing import Any

from precisionlab.io.cells import Row
from precisionlab.io.contents import Contents
from precisionlab.io.numerals import Stored, is_number
from precisionlab.io.problems import MatrixFileError, damage_reported
from precisionlab.io.request import Request
from precisionlab.io.tables import read_table


def read(raw: bytes, request: Request) -> Contents:
    with damage_reported("workbook"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which hold no numbers
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            request.check_expansion(sum(member.file_size for member in archive.infolist()))
        with closing(open_workbook(raw, True)) as book:
            sheets = {sheet.title: sheet_rows(sheet, request) for sheet in book.worksheets}
        shares = {name: _share_of_numbers(rows) for name, rows in sheets.items() if rows}
        name = request.choose(
            "sheet",
            list(shares),
            [name for name in shares if shares[name] > 0],
            [name for name in shares if shares[name] > 1 / 3],
            [name for name in shares if name == "A"],
        )
        with closing(open_workbook(raw, False)) as book:
            check_formulas(sheet_rows(book[name], request), sheets[name])
    rows = sheets[name]
    gaps = set(range(rows[0].line, rows[-1].line)).difference(row.line for row in rows)
    return read_table(rows + [Row(line, []) for line in sorted(gaps)], request, None)


def open_workbook(raw: bytes, results: bool) -> Any:
    import openpyxl

    return openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=results)


def sheet_rows(sheet: Any, request: Request) -> list[Row]:
    sheet.reset_dimensions()  # the stated ones are often wrong
    rows, cells = [], 0
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        if line > 2**20:
            raise MatrixFileError("the sheet has more rows than Excel allows")
        if values:
            cells += len(values)
            request.check_expansion(8 * cells)
            row = Row(line, list(map(_text, values)))
            rows += [row] if any(row.cells) else []
    return rows


def _text(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        # The shortest decimal is what was typed, and what the sheet saves as CSV.
        return Stored(repr(value))
    return "" if value is None else str(value).strip()


def _share_of_numbers(rows: list[Row]) -> float:
    filled = [cell for row in rows for cell in row.cells if cell]
    return sum(map(is_number, filled)) / len(filled)


def check_formulas(formulas: list[Row], results: list[Row]) -> None:
    """A formula that was never calculated looks like an empty cell."""
    saved = dict(results)
    for line, cells in formulas:
        for k, cell in enumerate(cells):
            if cell and not any(saved.get(line, [])[k : k + 1]):
                raise MatrixFileError(
                    f"column {k + 1} has a formula with no saved result; open the workbook in a "
                    "spreadsheet program and save it again",
                    line,
                )
