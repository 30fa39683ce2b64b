"""Finding the matrix in a table, among titles, headers, labels, notes and blank rows.

Only what cannot be data is skipped unasked, and always with a notice. Numbers that may be labels
are an error that names the option.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from precisionlab.arithmetics.inputs import excerpt
from precisionlab.io.cells import Row, read_cells
from precisionlab.io.contents import Contents
from precisionlab.io.numerals import is_index, is_missing, is_number, is_word
from precisionlab.io.problems import MatrixFileError, listed, option
from precisionlab.io.request import Request


def read_table(rows: list[Row], request: Request, delimiter: str | None) -> Contents:
    """Read the rows of a text with this delimiter, or with None those of a sheet."""
    table = _Table(rows, request, is_sheet=delimiter is None)
    table.skip_text_rows()
    table.settle_header()
    table.square_up()
    table.settle_labels()
    table.settle_blank_rows()
    if not (table.body and table.body[0].cells):
        raise MatrixFileError("no numbers are left without the header and the labels")
    return read_cells(table.body, request, delimiter, table.left + 1)


class _Table:
    def __init__(self, rows: list[Row], request: Request, is_sheet: bool):
        self.request, self.is_sheet = request, is_sheet
        self.body = [row for row in rows if any(row.cells)]
        self.blank = [row for row in rows if not any(row.cells)]
        self.above: list[Row] = []
        self.header: Row | None = None
        self.has_index = False
        data = [row.cells for row in self.body if any(map(is_number, row.cells))]
        if not data:
            raise MatrixFileError(
                "there is no row of numbers; if the cells have an unusual separator, give "
                "delimiter= (--delimiter)",
                self.body[-1].line if self.body else None,
            )
        # The lower half is clear of whatever stands above the matrix.
        lower = data[len(data) // 2 :]
        self.left = min(map(_indent, data))
        self.width = Counter(map(_extent, reversed(lower))).most_common(1)[0][0] - self.left
        self.has_words_first = all(is_word(_at(cells, self.left)) for cells in lower)

    def skip_text_rows(self) -> None:
        start = 0
        for k, row in enumerate(self.body):
            is_above_text = k + 2 < len(self.body) and self._is_text(self.body[k + 1])
            is_caption = is_above_text and is_word(row.cells[0]) and not self.has_words_first
            if not (is_caption or self._may_be_title(row)):
                break
            # Among labelled rows, 'Order, 3' is a title only if text or a gap comes after it.
            gap = k + 1 < len(self.body) and self.body[k + 1].line > row.line + 1
            if not self.has_words_first or gap or not any(map(is_number, row.cells)):
                start = k + 1
        stop = len(self.body)
        while stop > start and self._is_footer(self.body[stop - 1]):
            stop -= 1
        self.above, below = self.body[:start], self.body[stop:]
        self.body = self.body[start:stop]
        if not self.body:
            raise MatrixFileError("there is no row of numbers", self.above[-1].line)
        self._skipped("above the matrix", self.above)
        self._skipped("below the matrix", below)

    def _is_text(self, row: Row) -> bool:
        filled = list(filter(None, row.cells))
        if any(map(is_number, filled)):
            return False
        pieces = re.split(r"[\s,;|]+", " ".join(filled))
        if any(map(is_number, pieces)) and not any(map(is_word, pieces)):
            return False  # numbers with another delimiter
        values = filled[self.has_words_first :]
        return len(filled) != self.width or not values or any(map(is_word, values))

    def _is_footer(self, row: Row) -> bool:
        """Unlike a date above the matrix, '1.5e' below it is what is left of a row."""
        return self._is_text(row) and any(map(is_word, row.cells))

    def _may_be_title(self, row: Row) -> bool:
        filled = list(filter(None, row.cells))
        numbers = sum(map(is_number, filled))
        if not numbers:
            return self._is_text(row)
        if not is_word(filled[0]):
            return False
        if len(filled) == self.width:
            return sum(map(is_word, filled[self.has_words_first :])) >= 2
        return numbers < self.width - self.has_words_first or sum(map(is_word, filled)) >= numbers

    def settle_header(self) -> None:
        wanted, first = self.request.header, self.body[0]
        for row in self.above[-3:]:
            spans = _extent(row.cells) - self.left in (self.width, self.width + 1)
            if spans and all(row.cells[self.left + 1 : self.left + self.width]):
                is_fuller = self.header is None or _at(row.cells, self.left)
                self.header = row if is_fuller else self.header
        if self.header is None and wanted is not False and (wanted or self._is_header(first)):
            self.header = self.body.pop(0)
            self._skipped("as the header", [first] if wanted is None else [])
            if not self.body:
                raise MatrixFileError("there is no row of numbers below the header", first.line)

    def _is_header(self, first: Row) -> bool:
        """Judge a first row of numbers: column numbers, the matrix's size, or data."""
        cells, rest = first.cells[self.left : _extent(first.cells)], self.body[1:]
        if not rest:
            return False
        m, n = len(rest), self.width - self.has_words_first
        column = [_at(row.cells, self.left) for row in rest]
        if len(cells) == self.width > 1 and not cells[0] and all(cells[1:]):
            if self.has_words_first:
                return True
            if not (m > 1 and _counts(cells[1:]) and _counts(column) and column[0] in ("0", "1")):
                return False
            if not self.request.empty:
                return True
            raise _ambiguous("row", "column numbers", "header", first.line)
        is_size = cells == [str(m), str(n)] or (cells == [str(m)] and m == n > 1)
        if len(cells) < self.width and not self.is_sheet and len(first.cells) < len(rest[0].cells):
            # A printed data frame has no cell above its index.
            is_frame = len(cells) == self.width - 1 and _counts(cells) and cells[0] == "0"
            self.has_index = is_frame and (self.has_words_first or _counts(column))
            return is_size or self.has_index
        if is_size and m == n and not self.request.empty:
            if len(cells) < self.width:
                return True
            raise _ambiguous("row", "the matrix's size", "header", first.line)
        numbers = cells[self.has_words_first :]
        second = rest[0].cells[self.left + self.has_words_first : self.left + self.width]
        is_telling = n > 2 or (n == 2 and (self.has_words_first or numbers[:1] == ["0"]))
        if m == n == len(numbers) and is_telling and _counts(numbers) and not _counts(second):
            raise _ambiguous("row", "column numbers", "header", first.line)
        return False

    def square_up(self) -> None:
        """Give every row the same columns, leaving out margins that are empty throughout."""
        self.left = min(_indent(row.cells) for row in self.body)
        right = max(_extent(row.cells) for row in self.body)
        self.request.check_size(len(self.body) - 1, right - self.left - 1)
        room = min(len(row.cells) for row in self.body)
        if not self.is_sheet and room < right:
            raise self._ragged()
        if self.header and (self.is_sheet or _extent(self.header.cells) <= room):
            # A column that has a name is part of the matrix, even with nothing in it.
            self.left = min(self.left, _indent(self.header.cells))
            right = max(right, _extent(self.header.cells))
        elif not self.is_sheet and right - self.left < room == len(self.body):
            self.left, right = 0, room  # and so are those that make it square
        if margins := [
            side for side, is_empty in (("left", self.left), ("right", room > right)) if is_empty
        ]:
            self.request.notices.append(f"skipped empty columns on the {' and '.join(margins)}")
        self.body = [
            Row(line, cells[self.left : right] + [""] * (right - len(cells)))
            for line, cells in self.body
        ]

    def _ragged(self) -> MatrixFileError:
        lengths = [_extent(row.cells) for row in self.body]
        usual = Counter(lengths).most_common(1)[0][0]
        odd = next(k for k, length in enumerate(lengths) if length != usual)
        return MatrixFileError(
            f"this row has {lengths[odd]} cell{'s' * (lengths[odd] != 1)}, but line "
            f"{self.body[lengths.index(usual)].line} has {usual}; "
            + f"{option('header', True)} skips it; " * (odd == 0)
            + "if cells were split wrongly, give delimiter= (--delimiter) or decimal= (--decimal)",
            self.body[odd].line,
        )

    def settle_labels(self) -> None:
        while len(self.body[0].cells) > 1 and self._is_notes(self._column(-1)):
            self._skipped_column(self.left + len(self.body[0].cells), "as text", self._column(-1))
            for row in self.body:
                row.cells.pop()
        wanted, labels = self.request.row_labels, self._column(0)
        if wanted is False or not (wanted or self._are_labels(labels)):
            return
        # Split at spaces, 'Row 1' is two cells.
        in_two = len(set(labels)) == 1 < len(labels) and _counts(self._column(1))
        count = 1 + (in_two and is_word(labels[0]) and len(self.body[0].cells) > 2)
        for k in range(1 if wanted else 0, count):
            self._skipped_column(self.left + k + 1, "as row labels", self._column(k))
        self.left += count
        self.body = [Row(line, cells[count:]) for line, cells in self.body]

    @staticmethod
    def _is_notes(column: list[str]) -> bool:
        words = list(filter(None, column))
        return bool(words) and all(map(is_word, words)) and len(column) > 1

    def _are_labels(self, column: list[str]) -> bool:
        m, n = len(column), len(self.body[0].cells)
        if n == 1:
            return False
        if all(is_word(cell) or is_missing(cell) for cell in column) and any(map(is_word, column)):
            return True
        is_unnamed = self.header is not None and not _at(self.header.cells, self.left)
        if (is_unnamed or self.has_index) and _counts(column):
            return True
        is_telling = m > 2 or (m == 2 and (column[0] == "0" or bool(self.above)))
        if (is_unnamed and all(column)) or (n == m + 1 and is_telling and _counts(column)):
            raise _ambiguous("first column", "row labels", "row_labels", self.body[0].line)
        return False

    def settle_blank_rows(self) -> None:
        first, last, n = self.body[0].line, self.body[-1].line, len(self.body[0].cells)
        taken = {row.line for row in self.body}
        inner = [row for row in self.blank if first < row.line < last]
        if self.request.empty and n:
            zeros = [row for row in inner if self.is_sheet or len(row.cells) >= n]
            self.request.check_size(len(self.body) + len(zeros), n)
            self.body = sorted(self.body + [Row(row.line, [""] * n) for row in zeros])
            taken |= {row.line for row in zeros}
        outer = [row for row in self.blank if len(row.cells) > 1 and not first < row.line < last]
        if skipped := sorted(row.line for row in inner + outer if row.line not in taken):
            self.request.notices.append(f"skipped blank rows: line {listed(skipped)}")

    def _column(self, k: int) -> list[str]:
        return [row.cells[k] if k < len(row.cells) else "" for row in self.body]

    def _skipped(self, where: str, rows: list[Row]) -> None:
        if rows:
            lines = [f"{line} ({excerpt(' '.join(filter(None, cells)))})" for line, cells in rows]
            self.request.notices.append(f"skipped {where}: line {listed(lines)}")

    def _skipped_column(self, number: int, why: str, cells: list[str]) -> None:
        shown = listed([excerpt(cell) for cell in cells if cell], 3)
        self.request.notices.append(f"skipped {why}: column {number} ({shown})")


def _at(cells: list[str], k: int) -> str:
    return cells[k] if k < len(cells) else ""


def _indent(cells: list[str]) -> int:
    return next(k for k, cell in enumerate(cells) if cell)


def _extent(cells: list[str]) -> int:
    return next(k + 1 for k in reversed(range(len(cells))) if cells[k])


def _counts(cells: Sequence[str]) -> bool:
    """Tell whether the cells are consecutive whole numbers."""
    return (
        bool(cells)
        and all(map(is_index, cells))
        and all(int(b) == int(a) + 1 for a, b in pairwise(cells))
    )


def _ambiguous(part: str, meaning: str, keyword: str, line: int) -> MatrixFileError:
    return MatrixFileError(
        f"this {part} may be {meaning} or may be data; skip it with {option(keyword, True)} or "
        f"keep it with {option(keyword, False)}",
        line,
    )
