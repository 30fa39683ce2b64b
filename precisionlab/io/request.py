"""One reading of one file: the user's options, the limits, and the notices that it leaves."""

from __future__ import annotations

import codecs
import contextlib
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from precisionlab.io.problems import MatrixFileError, listed, option
from precisionlab.options import check_choice, check_count

MAX_SIZE = 32_768

_DELIMITER_NAMES = {
    "comma": ",",
    "semicolon": ";",
    "tab": "\t",
    "\\t": "\t",
    "space": " ",
    "whitespace": " ",
}
_LEAST_EXPANSION = 2**26
_EXPANSION_RATIO = 100


@dataclass
class Request:
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header: bool | None = None
    row_labels: bool | None = None
    name: str | None = None
    empty: str | None = None
    max_size: int = MAX_SIZE
    sparse: bool = False
    stored_bytes: int = 0
    notices: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.max_size = check_count("max_size", self.max_size)
        if self.delimiter is not None:
            self.delimiter = _DELIMITER_NAMES.get(self.delimiter, self.delimiter)
            if len(self.delimiter) != 1 or self.delimiter.isalnum() or self.delimiter in '"\r\n.+-':
                raise ValueError(
                    "delimiter must be comma, semicolon, tab, space, or one character that is no "
                    f"part of a number, not {self.delimiter!r}"
                )
        if self.decimal is not None:
            check_choice("decimal", self.decimal, (".", ",", "point", "comma"))
            self.decimal = {"point": ".", "comma": ","}.get(self.decimal, self.decimal)
        if self.empty is not None:
            check_choice("empty", self.empty, ("zero",))
        for keyword in ("header", "row_labels"):
            if not isinstance(value := getattr(self, keyword), bool | None):
                raise TypeError(f"{keyword} must be True, False or None, not {value!r}")
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)
            except LookupError:
                raise ValueError(f"there is no text encoding named {self.encoding!r}") from None

    def check_size(self, m: int, n: int, line: int | None = None) -> None:
        """Refuse a matrix before anything of its size is allocated."""
        if max(m * n, m, n) > self.max_size**2:
            raise MatrixFileError(
                f"a dense {m:,}×{n:,} matrix is over the limit of order {self.max_size:,}; "
                "raise it with max_size= (--max-size)",
                line,
            )
        self.check_memory(8 * m * n, f"a dense {m:,}×{n:,} matrix", line)

    def check_coordinates(self, m: int, n: int, line: int | None = None) -> None:
        """`check_size` for a matrix given by its entries, which a sparse reading keeps so."""
        if not self.sparse:
            self.check_size(m, n, line)
        elif max(m, n) > (limit := max(self.max_size, self.max_size**2 // 16)):
            raise MatrixFileError(
                f"a sparse {m:,}×{n:,} matrix is over the limit of order {limit:,}; "
                "raise it with max_size= (--max-size)",
                line,
            )
        else:
            self.check_memory(24 * max(m, n), f"a sparse {m:,}×{n:,} matrix", line)

    def check_memory(self, size: int, what: str, line: int | None = None) -> None:
        if (memory := _memory()) and size > memory:
            raise MatrixFileError(
                f"{what} needs at least {size / 1e9:,.1f} GB, and this machine has "
                f"{memory / 1e9:,.1f} GB of memory",
                line,
            )

    def check_expansion(self, size: int) -> None:
        limit = max(_LEAST_EXPANSION, self.max_size**2 // 16, _EXPANSION_RATIO * self.stored_bytes)
        if size > limit:
            raise MatrixFileError(
                f"the file expands beyond the limit of {limit / 2**20:,.0f} MiB; if you trust it, "
                "unpack it first or raise max_size= (--max-size)"
            )

    def choose(self, kind: str, names: Sequence[str], *preferences: Sequence[str]) -> str:
        """Return the part that the user named, or else the first preference with one member."""
        wanted, self.name = self.name, None
        quoted = listed([repr(name) for name in names], 12)
        if not names:
            raise MatrixFileError(f"there is no {kind} that holds numbers")
        if wanted is not None:
            found = [name for name in names if name == wanted] or [
                name for name in names if wanted in _short_names(name)
            ]
            if len(found) != 1:
                raise MatrixFileError(f"no single {kind} is named {wanted!r}; there are {quoted}")
            return found[0]
        chosen = next((group[0] for group in (names, *preferences) if len(group) == 1), None)
        if chosen is None:
            raise MatrixFileError(
                f"there is more than one {kind} ({quoted}); choose with {option('name', names[0])}"
            )
        if others := [repr(name) for name in names if name != chosen]:
            self.notices.append(
                f"read the {kind} {chosen!r} and skipped {listed(others)}; "
                "name= (--name) picks another"
            )
        return chosen


def _short_names(name: str) -> tuple[str, ...]:
    last = name.rpartition("/")[2]
    return last, last.partition(".")[0], name.removeprefix("Problem.")


def _memory() -> int | None:
    """Return the bytes of memory of the machine or the container, where the system tells."""
    sizes = []
    with contextlib.suppress(AttributeError, ValueError, OSError):
        sizes.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    with contextlib.suppress(ValueError, OSError):
        sizes.append(int(Path("/sys/fs/cgroup/memory.max").read_bytes()))
    return min((size for size in sizes if size > 0), default=None)
