"""The Matrix Market exchange format (Boisvert, Pozo and Remington, NISTIR 5935)."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import islice
from typing import TypeAlias

from precisionlab.arithmetics import operations
from precisionlab.arithmetics.inputs import excerpt, parse_real
from precisionlab.io.contents import Contents, Entries, Number
from precisionlab.io.numerals import is_index
from precisionlab.io.problems import MatrixFileError, option
from precisionlab.io.request import Request
from precisionlab.io.text import filled_lines

Words: TypeAlias = tuple[int, list[str]]

_BANNER = re.compile(r"^[^\S\n]*+%{1,2} ?matrixmarket\b.*", re.IGNORECASE | re.MULTILINE)
_EXAMPLE = "'%%MatrixMarket matrix coordinate real general'"
_BANNER_WORDS = {
    "object": ("matrix",),
    "layout": ("coordinate", "array"),
    "field": ("real", "double", "integer", "complex", "pattern"),
    "symmetry": ("general", "symmetric", "skew-symmetric", "hermitian"),
}


def has_banner(text: str) -> bool:
    return _BANNER.search(text) is not None


def read(text: str, request: Request) -> Contents:
    banner = _BANNER.search(text)
    assert banner is not None
    number = text.count("\n", 0, banner.start()) + 1
    layout, field, symmetry = _kind(banner[0], number)
    content = _content(text)
    sizes = next(content, None)
    if sizes is None:
        raise MatrixFileError("the file ends before the line that gives the size", number)
    if sizes[0] < number:
        raise MatrixFileError("only comments may come before the Matrix Market banner", sizes[0])
    return _read_body(layout, field, symmetry, sizes, content, request)


def lacks_only_banner(text: str, least: int) -> bool:
    """Tell whether a line 'm n count' is followed by just that many lines 'i j value'."""
    content = _content(text)
    _, sizes = next(content, (0, []))
    if len(sizes) != 3 or not all(map(is_index, sizes)):
        return False
    (m, n, stated), count = map(int, sizes), 0
    for _, words in content:
        if len(words) != 3 or not (is_index(words[0]) and is_index(words[1])):
            return False
        if not (1 <= int(words[0]) <= m and 1 <= int(words[1]) <= n):
            return False
        count += 1
    return count == stated >= least


def read_without_banner(text: str, request: Request) -> Contents:
    content = _content(text)
    sizes = next(content, (1, []))
    if not lacks_only_banner(text, 0):
        raise MatrixFileError(f"expected a Matrix Market banner, such as {_EXAMPLE}", sizes[0])
    contents = _read_body("coordinate", "real", "general", sizes, content, request)
    assert contents.positions is not None
    rows, columns = contents.positions.T
    if contents.shape[0] == contents.shape[1] and (rows < columns).any() != (rows > columns).any():
        raise MatrixFileError(
            "there is no Matrix Market banner to say whether this one triangle is symmetric; add "
            f"one, such as {_EXAMPLE}, or read a plain table with {option('header', False)}",
            sizes[0],
        )
    request.notices.append(
        f"there is no Matrix Market banner, so line {sizes[0]} was read as the size of a general "
        f"coordinate matrix; {option('header', False)} reads a plain table"
    )
    return contents


def _content(text: str) -> Iterator[Words]:
    split = ((number, line.split()) for number, line in filled_lines(text))
    return (line for line in split if line[1] and not line[1][0].startswith("%"))


def _kind(banner: str, number: int) -> list[str]:
    words = banner.lower().partition("matrixmarket")[2].split()
    if len(words) != 4:
        raise MatrixFileError(f"expected a Matrix Market banner, such as {_EXAMPLE}", number)
    for word, (role, choices) in zip(words, _BANNER_WORDS.items(), strict=True):
        if word not in choices:
            raise MatrixFileError(
                f"the {role} must be one of {', '.join(choices)}, not {excerpt(word)}", number
            )
    if words[1:3] == ["array", "pattern"]:
        raise MatrixFileError("a pattern needs the coordinate layout", number)
    return words[1:]


def _read_body(
    layout: str, field: str, symmetry: str, sizes: Words, body: Iterator[Words], request: Request
) -> Contents:
    number, words = sizes
    names = ["rows", "columns", "entries"][: 3 if layout == "coordinate" else 2]
    if len(words) != len(names) or not all(map(is_index, words)):
        raise MatrixFileError(f"expected the numbers of {', '.join(names)}", number)
    m, n, *stated = map(int, words)
    (request.check_coordinates if stated else request.check_size)(m, n, number)
    triangle = n * (n - 1 if symmetry == "skew-symmetric" else n + 1) // 2
    expected = stated[0] if stated else m * n if symmetry == "general" else triangle

    positions, count = _array_positions(m, n, symmetry), 0
    try:
        entries = Entries((m, n), symmetry, field == "complex")
        for line in islice(body, expected):
            (number, words), count = line, count + 1
            value = _value(words, layout, field)
            i, j = _position(words) if stated else next(positions)
            entries.add(i, j, value, number)
    except ValueError as error:
        raise MatrixFileError(str(error), number) from None
    if surplus := next(body, None):
        number, count = surplus[0], count + 1 + sum(1 for _ in body)
    if count != expected:
        raise MatrixFileError(
            f"the header states {expected} entries, but the file has {count}", number
        )
    return entries.contents()


def _array_positions(m: int, n: int, symmetry: str) -> Iterator[tuple[int, int]]:
    for j in range(n):
        first = 0 if symmetry == "general" else j + (symmetry == "skew-symmetric")
        yield from ((i, j) for i in range(first, m))


def _value(words: list[str], layout: str, field: str) -> Number | None:
    indices = 2 if layout == "coordinate" else 0
    expected = indices + {"pattern": 0, "complex": 2}.get(field, 1)
    if len(words) != expected:
        has_values = field == "pattern" and len(words) == 3
        raise ValueError(
            f"an entry of a {layout} {field} file has {expected} "
            f"number{'s' * (expected > 1)}, but this line has {len(words)}"
            + "; if the third is a value, change 'pattern' to 'real' in the banner"
            * has_values
        )
    value = tuple(map(parse_real, words[indices:]))
    if field == "integer" and not operations.is_integer(value[0]):
        raise ValueError(f"the file declares integers, but has {excerpt(words[-1])}")
    return value or None


def _position(words: list[str]) -> tuple[int, int]:
    for word, role in zip(words, ("row", "column"), strict=False):
        if not is_index(word):
            raise ValueError(f"the {role} must be a whole number from 1, not {excerpt(word)}")
    return int(words[0]) - 1, int(words[1]) - 1
