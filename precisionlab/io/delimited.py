"""CSV, TSV and text with spaces between its numbers."""

from __future__ import annotations

import csv
import re
from itertools import pairwise

from precisionlab.io.cells import Row
from precisionlab.io.contents import Contents
from precisionlab.io.numerals import NO_BREAK_SPACES, is_missing, is_number, is_word
from precisionlab.io.problems import MatrixFileError, listed, option
from precisionlab.io.request import Request
from precisionlab.io.tables import read_table
from precisionlab.io.text import Line, filled_lines

DELIMITERS = "\t;|, "  # the rarer in other roles, the earlier
_SAMPLE_LINES, _SAMPLE_CELLS = 100, 50
_BYTES_PER_ROW = 400  # as Python objects, however short the row
_COMMENT = re.compile(r"\s*+(?:[#%]|//|```)")
_REMARK = re.compile(r"(?<=\s)#\s.*")
DECLARATION = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)
_OCTAVE_TYPE = re.compile(r"[#%] type: (.*)")
_WORD = re.compile(rf'"([^"]*+)"(?!\S)|((?:\S|(?<=\d)[{NO_BREAK_SPACES}](?=\d{{3}}(?!\d)))++)')
_SPACE_BETWEEN_NUMBERS = re.compile(rf"(?<=\d)[{NO_BREAK_SPACES}](?!\d{{3}}(?!\d))")
_ROWS_OR_DECIMALS = re.compile(r"(?:\s*+-?\d++,\d++;)++\s*+-?\d++,\d++\s*+")
_COMMA_PAIR = re.compile(r"\s*[+\-−]?\d++,(\d++)(?:[eE][+-]?\d++)?\s*")


def read(text: str, request: Request) -> Contents:
    count = text.count("\n")
    request.check_memory(_BYTES_PER_ROW * count, f"a table of {count:,} lines")
    lines, comments = without_comments(text, request)
    delimiter = request.delimiter
    if lines and (declared := DECLARATION.fullmatch(lines[0][1])):
        delimiter, lines = delimiter or declared[1], lines[1:]
    if delimiter is None:
        delimiter = detect_delimiter(lines, request.decimal)
        _check_commas(lines, delimiter, request)
        if len(lines) == 1 and not request.decimal and _ROWS_OR_DECIMALS.fullmatch(lines[0][1]):
            raise MatrixFileError(
                "the semicolons may end rows or cells; put [ ] around rows, or read one row with "
                f"{option('decimal', ',')}",
                lines[0][0],
            )
    if delimiter == " " and _SPACE_BETWEEN_NUMBERS.search(text):
        lines = [(number, " ".join(line.split())) for number, line in lines]
    rows = [Row(number, split(line, delimiter)) for number, line in lines]
    # One blank row stands for each gap; in a single column, every blank line is a cell.
    is_column = all(len(row.cells) <= 1 for row in rows)
    for above, below in pairwise(sorted(comments.union(row.line for row in rows))):
        stop = below if is_column and request.empty else min(below, above + 2)
        rows += [Row(number, [""]) for number in range(above + 1, stop)]
    return read_table(rows, request, delimiter)


def without_comments(text: str, request: Request) -> tuple[list[Line], set[int]]:
    lines, comments, remarks, variables = [], set(), [], 0
    for number, line in filled_lines(text):
        if _COMMENT.match(line) and not _starts_with_error_value(line):
            comments.add(number)
            if octave := _OCTAVE_TYPE.match(line):
                variables += 1
                if variables > 1 or octave[1].strip() not in ("matrix", "scalar"):
                    raise MatrixFileError(
                        "Octave's text format is read only for one full real matrix; "
                        "save it with -v7",
                        number,
                    )
            continue
        if "#" in line and '"' not in line and (remark := _REMARK.search(line)):
            line = line[: remark.start()].rstrip()
            remarks.append(number)
        lines.append((number, line))
    if comments or remarks:
        request.notices.append(f"skipped comments: line {listed(sorted([*comments, *remarks]))}")
    return lines, comments


def _starts_with_error_value(line: str) -> bool:
    """#DIV/0! is no comment, and nor is the ### of a narrow column with numbers beside it."""
    first, *rest = re.split(r"[\s,;|]+", line.strip(), maxsplit=2)
    return is_missing(first) and (bool(first.strip("#")) or any(map(is_number, rest[:1])))


def split(line: str, delimiter: str) -> list[str]:
    if delimiter != ";":
        line = line.removesuffix(";")  # a row of MATLAB, without its brackets
    if delimiter == " ":
        if line.isascii() and '"' not in line:
            return line.split()
        return [quoted.strip() or bare for quoted, bare in _WORD.findall(line)]
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except (csv.Error, ValueError):
        cells = line.split(delimiter)
    return [cell.strip() for cell in cells]


def detect_delimiter(lines: list[Line], decimal: str | None) -> str:
    """Return the first delimiter that splits about as many lines into numbers as any does."""
    sample = [line for _, line in lines[:: len(lines) // _SAMPLE_LINES + 1]]
    clean, numbers = {}, {}
    for delimiter in DELIMITERS:
        rows = [split(line, delimiter)[:_SAMPLE_CELLS] for line in sample]
        if delimiter == "," == decimal and not any('"' in line for line in sample):
            continue
        if delimiter == "\t" and any(_is_several(cell) for cells in rows for cell in cells):
            continue  # tabs and spaces are mixed
        rows = [cells for cells in rows if len(cells) > 1 or delimiter == " "]
        clean[delimiter] = sum(map(_is_clean, rows))
        numbers[delimiter] = sum(len(cell) for cells in rows for cell in cells if is_number(cell))
    scores = clean if 3 * max(clean.values()) > len(sample) else numbers
    least = max(scores.values()) * (0.5 if scores is clean else 0.8)
    return next((mark for mark, score in scores.items() if score and score >= least), " ")


def _is_several(cell: str) -> bool:
    return " " in cell and all(map(is_number, cell.split())) and not is_number(cell)


def _is_clean(cells: list[str]) -> bool:
    filled = list(filter(None, cells))
    while len(filled) > 1 and is_word(filled[-1]):
        filled.pop()
    values = filled[1:] if filled and is_word(filled[0]) else filled
    return bool(values) and all(is_number(cell) or is_missing(cell) for cell in values)


def _check_commas(lines: list[Line], delimiter: str, request: Request) -> None:
    """Lines such as '1,5' are two columns, or one with decimal commas."""
    data = [line for line in lines if not is_word(line[1].strip().partition(",")[0])]
    pairs = [(number, _COMMA_PAIR.fullmatch(line)) for number, line in data if "," in line]
    if request.decimal or not pairs or not all(match for _, match in pairs):
        return
    if not all(is_number(line.strip()) for _, line in data):
        return
    if any("," in line for _, line in lines[: len(lines) - len(data)]):
        return  # two names above them
    choice = f"{option('delimiter', ',')} reads two columns, and {option('decimal', ',')} one"
    padded = [number for number, match in pairs if match and re.match(r"0\d", match[1])]
    if padded or len(pairs) < len(data):
        raise MatrixFileError(
            f"the comma may separate cells or may be decimal; {choice}", (padded or pairs[0])[0]
        )
    if delimiter == "," and (len(pairs) != 2 or len(data) < len(lines)):
        request.notices.append(f"read the commas as separators, not as decimal marks; {choice}")
