"""The Harwell-Boeing and Rutherford-Boeing formats (Duff, Grimes and Lewis, RAL-TR-97-031)."""

from __future__ import annotations

import re
from dataclasses import dataclass
from itertools import pairwise

from precisionlab.arithmetics.exact import Exact
from precisionlab.arithmetics.inputs import excerpt, parse_real
from precisionlab.io.contents import Contents, Entries
from precisionlab.io.numerals import is_index
from precisionlab.io.problems import MatrixFileError
from precisionlab.io.request import Request
from precisionlab.io.text import Line

_HEADER = re.compile(r".*+\n[ \d]++\n *+[rcipq][surhz][ae] [ \d]++\n *+\(", re.IGNORECASE)
_FORMAT = re.compile(
    r"\((?:([+-]?\d{1,3})P,?)?(\d{0,4})\(?(?:([+-]?\d{1,3})P,?)?"
    r"(?:E[SN]?|[IDFG])([1-9]\d{0,3})(?:\.(\d{1,4}))?(?:E\d)?\){1,2}"
)
_REAL = re.compile(r"([+-]?(?:\d++\.?\d*+|\.\d++))(?:(?:[EDQ]|(?=[+-]))([+-]?\d++))?", re.ASCII)
_SYMMETRIES = {"s": "symmetric", "h": "hermitian", "z": "skew-symmetric"}


@dataclass(frozen=True)
class _Format:
    per_line: int
    width: int
    decimals: int
    scale: int


def has_header(text: str) -> bool:
    return _HEADER.match(text) is not None


def read(text: str, request: Request) -> Contents:
    lines = text.rstrip().split("\n")
    kind, *sizes = lines[2].lower().split()
    if len(sizes) < 3 or not all(map(is_index, sizes)):
        raise MatrixFileError("expected the type and the numbers of rows, columns and entries", 3)
    if kind[2] == "e" or kind[0] == "q":
        missing = "unassembled finite elements" if kind[2] == "e" else "no values"
        raise MatrixFileError(f"a file of type {kind.upper()} holds {missing}, not a matrix", 3)
    m, n, count = map(int, sizes[:3])
    request.check_coordinates(m, n, 3)
    parts = {"p": 0, "c": 2}.get(kind[0], 1)
    formats = _formats(lines[3], 3 if parts else 2)
    has_right_sides = any(word.strip("0") for word in lines[1].split()[4:5])

    cards = _Cards(lines, 4 + has_right_sides)
    pointers = cards.indices(n + 1, formats[0], "column pointers")
    starts = [start for _, start in pointers]
    if starts[0] != 0 or starts[-1] != count or any(a > b for a, b in pairwise(starts)):
        raise MatrixFileError(
            f"the column pointers must rise from 1 to {count + 1}", pointers[0][0]
        )
    rows = cards.indices(count, formats[1], "row indices")
    fields = cards.fields(parts * count, formats[-1], "values")
    values = [_real(field, formats[-1]) for field in fields]

    line = 3
    try:
        entries = Entries((m, n), _SYMMETRIES.get(kind[1], "general"), parts == 2)
        for j, (start, stop) in enumerate(pairwise(starts)):
            for k in range(start, stop):
                line, i = rows[k]
                value = tuple(values[parts * k : parts * (k + 1)])
                entries.add(i, j, value or None, fields[parts * k][0] if parts else line)
    except ValueError as error:
        raise MatrixFileError(str(error), line) from None

    implied = (line for line, word in fields if word.lstrip("+-").isdigit() and word.strip("+-0"))
    if formats[-1].decimals and (first := next(implied, None)):
        request.notices.append(
            f"line {first} has a value with no decimal point; as in Fortran, its last "
            f"{formats[-1].decimals} digits were read as the fraction"
        )
    if cards.used < len(lines):
        if not has_right_sides:
            raise MatrixFileError(f"the file goes on after its {count} entries", cards.used + 1)
        request.notices.append(f"skipped the right-hand sides, from line {cards.used + 1}")
    return entries.contents()


def _formats(line: str, count: int) -> list[_Format]:
    rest, formats = line.upper().replace(" ", ""), []
    for _ in range(count):
        match = _FORMAT.match(rest)
        if match is None:
            raise MatrixFileError(
                f"expected a Fortran format such as (16I5) or (1P,4E20.12), not {excerpt(rest)}", 4
            )
        scale, repeat, inner_scale, width, decimals = (int(x or 0) for x in match.groups())
        formats.append(_Format(repeat or 1, width, decimals, scale or inner_scale))
        rest = rest[match.end() :]
    return formats


@dataclass
class _Cards:
    lines: list[str]
    used: int

    def fields(self, count: int, format: _Format, what: str) -> list[Line]:
        fields: list[Line] = []
        while len(fields) < count:
            if self.used >= len(self.lines):
                raise MatrixFileError(
                    f"the header states {count} {what}, but the file has {len(fields)}",
                    len(self.lines),
                )
            line, width = self.lines[self.used], format.width
            self.used += 1
            expected, words = min(format.per_line, count - len(fields)), line.split()
            # Some writers miss their own widths; in Fortran's files, full fields run together.
            if len(words) != expected or max(map(len, words)) > width:
                words = [line[k * width : (k + 1) * width].strip() for k in range(expected)]
                beyond = line[expected * width : format.per_line * width]
                if not all(words) or beyond.strip():
                    raise MatrixFileError(f"expected {expected} {what} on this line", self.used)
            fields += [(self.used, word) for word in words]
        return fields

    def indices(self, count: int, format: _Format, what: str) -> list[tuple[int, int]]:
        fields = self.fields(count, format, what)
        for line, word in fields:
            if not is_index(word):
                raise MatrixFileError(f"{what} are whole numbers, not {excerpt(word)}", line)
        return [(line, int(word) - 1) for line, word in fields]


def _real(field: Line, format: _Format) -> Exact:
    """Read as Fortran does: 1.5-100 has an exponent, and without one the scale factor applies."""
    line, word = field
    match = _REAL.fullmatch(re.sub(r"(?<=[ED]) (?=\d)", "+", word.upper()))
    try:
        if match is None:
            return parse_real(word)
        exponent = int(match[2]) if match[2] else -format.scale
        return parse_real(f"{match[1]}e{exponent - ('.' not in word) * format.decimals}")
    except ValueError:
        raise MatrixFileError(f"{excerpt(word)} is not a number", line) from None
