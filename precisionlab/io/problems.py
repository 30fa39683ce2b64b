"""What goes wrong in a file, and how it is put to the user."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager


class MatrixFileError(ValueError):
    """A file cannot be read as a matrix. `line` counts from 1, and is None for the whole file."""

    def __init__(self, message: str, line: int | None = None):
        super().__init__(message)
        self.line = line


class MatrixFileWarning(UserWarning):
    """Part of a file was skipped, or something that it leaves unsaid was assumed."""


def option(keyword: str, value: str | bool | int) -> str:
    """Spell an option for both Python and the command line."""
    flag = keyword.replace("_", "-")
    if isinstance(value, bool):
        return f"{keyword}={value} (--{'' if value else 'no-'}{flag})"
    word = str(value)
    return f"{keyword}={value!r} (--{flag} {word if word.isalnum() else repr(word)})"


def listed(items: Sequence[object], most: int = 6) -> str:
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + more


@contextmanager
def damage_reported(kind: str) -> Iterator[None]:
    """Other libraries' parsers raise nearly anything on a damaged file; name it as ours."""
    try:
        yield
    except (MatrixFileError, MemoryError):
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise MatrixFileError(f"this {kind} is damaged or cut short ({cause})") from None
