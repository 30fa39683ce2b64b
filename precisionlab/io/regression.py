"""A data table with named columns, as the design matrix and the response of a regression."""

from __future__ import annotations

import os
import re
import unicodedata
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from precisionlab.arithmetics.arithmetic import Arithmetic, ArithmeticLike
from precisionlab.arithmetics.arithmetic import arithmetic as make_arithmetic
from precisionlab.arithmetics.inputs import excerpt
from precisionlab.arrays import Array, block, ones
from precisionlab.io.cells import Row, read_cells
from precisionlab.io.files import bytes_of
from precisionlab.io.named_columns import NamedTable, find_table
from precisionlab.io.numerals import is_missing, is_number, is_word
from precisionlab.io.problems import MatrixFileError, MatrixFileWarning, listed, option
from precisionlab.io.request import Request

INTERCEPT = "(intercept)"

_SUMMARY = re.compile(r"(?:grand )?totals?|sum|mean|average", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Regression:
    """The design matrix `A`, the `names` of its columns, and the response `b`."""

    A: Array
    b: Array
    names: tuple[str, ...]


def read_regression(
    path: str | os.PathLike[str],
    response: str,
    arithmetic: ArithmeticLike = "fp64",
    *,
    predictors: Sequence[str] | None = None,
    intercept: bool = True,
    **options: Any,
) -> Regression:
    """Read a CSV, TSV, text or `.xlsx` table whose header names its columns.

    No row of data is ever dropped, and no named column unless `predictors` leaves it out.

    Parameters
    ----------
    response
        The name of the column to explain.
    predictors
        The names of the columns that explain it. By default, all the others.
    intercept
        Put a column of ones first.
    **options
        The keywords of `read_matrix`. `row_labels=True` leaves out the first column.

    Raises
    ------
    MatrixFileError
        As `read_matrix` does, and for an unknown name, a column of text or a missing value.
    """
    source, request = os.fspath(path), Request(**options)
    if request.header is False:
        raise ValueError("the response is found by its name, so the table needs its header")
    if isinstance(predictors, str):
        predictors = [predictors]
    try:
        table = find_table(bytes_of(Path(source), request), _normalized(response), request)
        regression = _fitted(
            table, response, predictors, intercept, request, make_arithmetic(arithmetic)
        )
    except MatrixFileError as error:
        place = f"{source}, line {error.line}" if error.line else source
        raise MatrixFileError(f"{place}: {error}", error.line) from None
    if request.name is not None:
        request.notices.append(
            f"there is only one table, so the name {request.name!r} was not used"
        )
    for notice in request.notices:
        warnings.warn(f"{source}: {notice}", MatrixFileWarning, stacklevel=2)
    return regression


def _normalized(name: str) -> str:
    return unicodedata.normalize("NFC", name.strip())


def _fitted(
    table: NamedTable,
    response: str,
    predictors: Sequence[str] | None,
    intercept: bool,
    request: Request,
    owner: Arithmetic,
) -> Regression:
    names = table.header.cells
    y = _column_named(table, response)
    if predictors is None:
        xs = [k for k in _data_columns(table, request) if k != y]
        for k in xs:
            _column_named(table, names[k])
    else:
        xs = list(dict.fromkeys(_column_named(table, name) for name in predictors))
        if y in xs:
            raise MatrixFileError(f"{excerpt(response)} cannot be both response and predictor")
    if not (xs or intercept):
        raise MatrixFileError("there is no predictor and no intercept, so nothing to fit")
    _check_numbers(table, y, xs, request)

    used, last = {y, *xs}, table.rows[-1]
    if label := next(filter(_SUMMARY.fullmatch, last.cells), None):
        request.notices.append(
            f"line {last.line} ({excerpt(label)}) was read as data; delete it if it is a summary"
        )
    # The other columns keep their places, so that a message counts columns as the file does.
    rows = [
        Row(line, [cell if k in used else "0" for k, cell in enumerate(cells)])
        for line, cells in table.rows
    ]
    values = read_cells(rows, request, table.delimiter).rounded(owner)
    if values.is_complex:
        raise MatrixFileError("a data table must hold real numbers, but this has complex ones")
    columns = [ones((len(rows), 1), owner)] * intercept + [values[:, k, None] for k in xs]
    labels = (*[INTERCEPT] * intercept, *(names[k] for k in xs))
    return Regression(block([columns]), values[:, y].copy(), labels)


def _column_named(table: NamedTable, name: str) -> int:
    names = table.header.cells
    found = [k for k, cell in enumerate(names) if cell and cell == _normalized(name)]
    if len(found) == 1:
        return found[0]
    if found:
        message = f"columns {listed([k + 1 for k in found])} are all named {excerpt(name)}"
        raise MatrixFileError(f"{message}; give each its own name", table.header.line)
    by_case = {cell.casefold(): cell for cell in names if cell}
    hint = f"the columns are {listed([excerpt(cell) for cell in names if cell], 12)}"
    if close := get_close_matches(name.casefold(), by_case, 1):
        hint = f"did you mean {excerpt(by_case[close[0]])}?"
    raise MatrixFileError(f"no column is named {excerpt(name)}; {hint}", table.header.line)


def _data_columns(table: NamedTable, request: Request) -> list[int]:
    """Leave out empty margins and row labels, which pandas and R write under no name."""
    names = table.header.cells
    filled = [k for k, name in enumerate(names) if name or any(r.cells[k] for r in table.rows)]
    is_index = names[filled[0]] in ("", "Unnamed: 0")
    if request.row_labels or (is_index and request.row_labels is None):
        first = filled.pop(0)
        if not request.row_labels:
            request.notices.append(f"skipped as row labels: column {first + 1}, which has no name")
    if unnamed := [k + 1 for k in filled if not names[k]]:
        raise MatrixFileError(
            f"column {listed(unnamed)} has no name; name it, or choose the columns to use with "
            "predictors= (--predictor)",
            table.header.line,
        )
    return filled


def _check_numbers(table: NamedTable, y: int, xs: list[int], request: Request) -> None:
    names = table.header.cells

    def sample(k: int) -> str | None:
        """Return a cell of a column that holds text and no number."""
        cells = [row.cells[k] for row in table.rows]
        if any(map(is_number, cells)):
            return None
        return next(filter(is_word, cells), None) or next(filter(None, cells), None)

    if cell := sample(y):
        raise MatrixFileError(f"the response {excerpt(names[y])} holds text, as in {excerpt(cell)}")
    if text := [(k, cell) for k in xs if (cell := sample(k))]:
        columns = listed([f"{excerpt(names[k])} (as in {excerpt(cell)})" for k, cell in text])
        remedy = "code it as numbers, or choose the columns to use with predictors= (--predictor)"
        if text[0][0] == 0:
            remedy += f"; {option('row_labels', True)} skips the first column"
        raise MatrixFileError(f"there is text in column{'s' * (len(text) > 1)} {columns}; {remedy}")
    for line, cells in table.rows:
        for k in sorted([y, *xs]):
            cell, place = cells[k], f"column {excerpt(names[k])}"
            if not cell and request.empty:
                continue
            if not cell or is_missing(cell) or cell.lower() == "nan":
                fault = f"has {excerpt(cell)}" if cell else "is empty"
                raise MatrixFileError(f"{place} {fault}; fill in the value or delete the row", line)
            if not is_number(cell):
                raise MatrixFileError(f"{place} has {excerpt(cell)}, which is not a number", line)
