"""The Matrix Market exchange format (Boisvert, Pozo and Remington, NISTIR 5935)."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

from precisionlab.arithmetics import digits, operations
from precisionlab.arithmetics.backends.reference import as_exact
from precisionlab.arithmetics.exact import Exact, Scaled
from precisionlab.arithmetics.inputs import parse_real
from precisionlab.arrays import Array
from precisionlab.io.text import MatrixFileError

Entries: TypeAlias = dict[tuple[int, int], tuple[Exact, ...]]
Line: TypeAlias = tuple[int, list[str]]

_BANNER_WORDS = {
    "object": ("matrix",),
    "layout": ("coordinate", "array"),
    "field": ("real", "double", "integer", "complex", "pattern"),
    "symmetry": ("general", "symmetric", "skew-symmetric", "hermitian"),
}


@dataclass(frozen=True)
class Header:
    layout: str
    field: str
    symmetry: str
    shape: tuple[int, int]
    count: int


def parse(lines: list[str]) -> tuple[Header, Entries]:
    """Return the header, and the exact value at each position that the file gives or implies."""
    numbered = ((number, line.split()) for number, line in enumerate(lines, 1))
    filled = (line for line in numbered if line[1])
    banner = next(filled, None)
    if banner is None:
        raise MatrixFileError("the file is empty")
    content = [line for line in filled if not line[1][0].startswith("%")]
    header = _header(banner, content[0] if content else None)
    body = content[1:]
    if len(body) != header.count:
        last = body[header.count] if len(body) > header.count else content[-1]
        raise MatrixFileError(
            f"the header states {header.count} entries, but the file has {len(body)}", last[0]
        )

    entries: Entries = {}
    positions = _array_positions(header)
    for number, words in body:
        try:
            _add_entry(entries, header, words, positions)
        except ValueError as error:
            raise MatrixFileError(str(error), number) from None
    if header.symmetry != "general":
        entries |= {
            (j, i): _mirrored(x, header.symmetry) for (i, j), x in entries.items() if i != j
        }
    return header, entries


def first_line_refused(lines: list[str], accept: Callable[[Exact], object]) -> int | None:
    """Return the number of the first line of a well-formed file with a value that raises."""
    for number, line in enumerate(lines, 1):
        if not line.lstrip().startswith("%"):
            try:
                for word in line.split():
                    accept(parse_real(word))
            except ValueError:
                return number
    return None


def _header(banner: Line, sizes: Line | None) -> Header:
    number, words = banner[0], [word.lower() for word in banner[1]]
    if words[0] not in ("%%matrixmarket", "%matrixmarket") or len(words) != 5:
        raise MatrixFileError(
            "expected a Matrix Market banner, such as "
            "'%%MatrixMarket matrix coordinate real general'",
            number,
        )
    for word, (role, choices) in zip(words[1:], _BANNER_WORDS.items(), strict=True):
        if word not in choices:
            raise MatrixFileError(
                f"the {role} must be one of {', '.join(choices)}, not {word!r}", number
            )
    layout, field, symmetry = words[2:]
    if (layout, field) == ("array", "pattern"):
        raise MatrixFileError("a pattern needs the coordinate layout", number)
    if sizes is None:
        raise MatrixFileError("the file ends before the line that gives the size", number)

    number, words = sizes
    names = ["rows", "columns", "entries"][: 3 if layout == "coordinate" else 2]
    if len(words) != len(names) or not all(map(_is_index, words)):
        raise MatrixFileError(f"expected the numbers of {', '.join(names)}", number)
    m, n, *stated = map(int, words)
    if symmetry != "general" and m != n:
        raise MatrixFileError(f"a {symmetry} matrix must be square, not {m}×{n}", number)
    triangle = n * (n - 1 if symmetry == "skew-symmetric" else n + 1) // 2
    count = stated[0] if stated else m * n if symmetry == "general" else triangle
    return Header(layout, field, symmetry, (m, n), count)


def _is_index(word: str) -> bool:
    return word.isascii() and word.isdigit() and len(word) < 19


def _array_positions(header: Header) -> Iterator[tuple[int, int]]:
    m, n = header.shape
    for j in range(n):
        first = 0 if header.symmetry == "general" else j + (header.symmetry == "skew-symmetric")
        yield from ((i, j) for i in range(first, m))


def _add_entry(
    entries: Entries, header: Header, words: list[str], positions: Iterator[tuple[int, int]]
) -> None:
    indices = 2 if header.layout == "coordinate" else 0
    expected = indices + {"pattern": 0, "complex": 2}.get(header.field, 1)
    if len(words) != expected:
        raise ValueError(
            f"an entry of a {header.layout} {header.field} file has {expected} "
            f"number{'s' * (expected > 1)}, but this line has {len(words)}"
        )
    i, j = _position(words, header.shape) if indices else next(positions)
    value: tuple[Exact, ...] = tuple(map(parse_real, words[indices:])) or (Scaled(1),)
    if header.field == "integer" and not operations.is_integer(value[0]):
        raise ValueError(f"the file declares integers, but has {words[-1]!r}")

    if header.symmetry != "general":
        if i != j and (j, i) in entries:
            raise ValueError(
                f"a {header.symmetry} file gives both ({i + 1}, {j + 1}) and ({j + 1}, {i + 1}); "
                "declare it general, or keep one triangle"
            )
        if i == j and header.symmetry != "symmetric" and value != _mirrored(value, header.symmetry):
            raise ValueError(f"this diagonal entry is impossible in a {header.symmetry} matrix")
    if (i, j) in entries and header.field != "pattern":  # repeated positions add up
        value = tuple(map(operations.add, entries[i, j], value))
    entries[i, j] = value


def _position(words: list[str], shape: tuple[int, int]) -> tuple[int, int]:
    for word, size, role in zip(words, shape, ("row", "column"), strict=False):
        if not (_is_index(word) and 1 <= int(word) <= size):
            raise ValueError(f"the {role} must be between 1 and {size}, not {word[:40]!r}")
    return int(words[0]) - 1, int(words[1]) - 1


def _mirrored(value: tuple[Exact, ...], symmetry: str) -> tuple[Exact, ...]:
    if symmetry == "skew-symmetric":
        return tuple(-part for part in value)
    return (value[0], *(-part for part in value[1:])) if symmetry == "hermitian" else value


def lines_of(A: Array) -> Iterator[str]:
    """Write a matrix in the array layout, with every digit of every entry."""
    yield f"%%MatrixMarket matrix array {'complex' if A.is_complex else 'real'} general"
    yield f"% arithmetic: {A.arithmetic}"
    yield f"{A.shape[0]} {A.shape[1]}"
    for entry in zip(*(as_exact(part.T).flat for part in A._exact_values()), strict=True):
        yield " ".join(map(digits.all_digits, entry))
