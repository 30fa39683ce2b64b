"""Matrices typed as code: MATLAB's `A = [1 2; 3 4]`, and the nested lists of Python and JSON."""

from __future__ import annotations

import re

from precisionlab.arithmetics.inputs import excerpt
from precisionlab.io.cells import Row, read_cells
from precisionlab.io.contents import Contents
from precisionlab.io.numerals import is_number
from precisionlab.io.problems import MatrixFileError, listed, option
from precisionlab.io.request import Request
from precisionlab.io.text import filled_lines

_COMMENT = re.compile(r"^[ \t]*+%\{[ \t]*+\n(?s:.*?)(?:%\}|\Z)|[%#].*|^```.*", re.MULTILINE)
_START = re.compile(
    r"(?:^|(?<=;))[ \t]*+(?:(\w++)[ \t]*+=[ \t]*+)?(?:(?:\w++\.)?(?:array|matrix)\()?(\[)",
    re.MULTILINE,
)
_FIRST_ENTRY = re.compile(r"(?:[\[\s]|\.\.\.)*+([^\s,;\]]*+)")
_END = re.compile(r"\)?[ \t]*+(?:;|$)", re.MULTILINE)
_TOKEN = re.compile(r"\.\.\.[ \t]*+\n|[\[\];,\n]|(?:(?!\.\.\.[ \t]*+\n)[^\s\[\];,])++")


def is_literal(text: str) -> bool:
    if "[" not in text:
        return False
    code = _without_comments(text)
    for k, start in zip(range(20), _START.finditer(code), strict=False):
        first = _FIRST_ENTRY.match(code, start.end())
        is_statement = start[1] or (k == 0 and not code[: start.start()].endswith(";"))
        if is_statement and first and is_number(first[1]):
            return True
    return False


def read(text: str, request: Request) -> Contents:
    code = _without_comments(text)
    found: dict[str, list[Row]] = {}
    outside, position, line = [], 0, 1
    while start := _START.search(code, position):
        before = code[position : start.start()]
        outside += [line + number - 1 for number, rest in filled_lines(before) if rest.strip()]
        line += before.count("\n")
        name = start[1] or f"line {line}"
        if name in found:
            raise MatrixFileError(f"{name} is given twice", line)
        found[name], position, line = _rows(code, start.start(2), line, request)
        end = _END.match(code, position)
        if end is None:
            rest = code[position : position + 50].partition("\n")[0]
            raise MatrixFileError(
                f"expressions are not evaluated; remove {excerpt(rest)} after the matrix", line
            )
        position = end.end()
    after = filled_lines(code[position:])
    outside += [line + number - 1 for number, rest in after if rest.strip()]
    if outside:
        request.notices.append(f"skipped text outside the brackets: line {listed(outside)}")

    if all(name.startswith("line ") and len(rows) == 1 for name, rows in found.items()):
        rows = [row for (row,) in found.values()]  # each row has its own brackets
    else:
        matrices = [name for name, rows in found.items() if len(rows) > 1 and rows[0].cells[1:]]
        named = [name for name in found if name == "A"]
        rows = found[request.choose("variable", list(found), named, matrices)]
    if not rows:
        raise MatrixFileError("the brackets hold no numbers", line)
    for row in rows:
        if len(row.cells) != len(rows[0].cells):
            raise MatrixFileError(
                f"this row has {len(row.cells)} entries, but the first has {len(rows[0].cells)}",
                row.line,
            )
    return read_cells(rows, request, " ")


def _without_comments(text: str) -> str:
    return _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text)


def _rows(code: str, start: int, line: int, request: Request) -> tuple[list[Row], int, int]:
    """Return the rows in the brackets at `start`, and the position and line after them."""
    rows: list[Row] = []
    depth, is_nested, previous, end = 0, False, "", start
    row, has_tight_comma, has_bare_space = Row(line, []), False, False
    for match in _TOKEN.finditer(code, start):
        token, is_tight = match[0], match.start() == end
        if token == "[":
            depth += 1
            is_nested |= depth > 1
            if depth > 2 or row.cells or previous == "]":
                raise MatrixFileError("these nested brackets are not a list of rows", line)
        elif token in ("]", ";") or (token == "\n" and depth == 1):
            if has_tight_comma and has_bare_space and request.decimal is None:
                raise MatrixFileError(
                    "the commas may separate entries or may be decimal; say which with "
                    f"{option('decimal', '.')} or {option('decimal', ',')}",
                    line,
                )
            rows += [row] if row.cells else []
            row, has_tight_comma, has_bare_space = Row(line, []), False, False
            depth -= token == "]"
            if not depth:
                return rows, match.end(), line
        elif token == ",":
            if previous in (",", "[", ";") and depth > is_nested:
                row.cells.append("")
        elif not token.endswith("\n"):
            if is_nested and depth == 1:
                raise MatrixFileError(f"{excerpt(token)} stands outside the rows", line)
            follows_comma = previous == "," and is_tight and bool(row.cells)
            if follows_comma and request.decimal == ",":
                row.cells[-1] += "," + token
            else:
                has_tight_comma |= follows_comma and "." not in row.cells[-1] + token
                has_bare_space |= row.cells[-1:] == [previous]
                row = row if row.cells else Row(line, [])
                row.cells.append(token)
        line += token.endswith("\n")
        previous, end = token, match.end()
    raise MatrixFileError("the file ends before the closing bracket", line)
