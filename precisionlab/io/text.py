"""Turning a file's bytes into lines."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    b"%\0": "utf-16-le",
    b"\0%": "utf-16-be",
}


class MatrixFileError(ValueError):
    """A file cannot be read as a matrix. `line` counts from 1, and is None for the whole file."""

    def __init__(self, message: str, line: int | None = None):
        super().__init__(message)
        self.line = line


def read_lines(path: Path) -> list[str]:
    raw = path.read_bytes()
    encoding = next(
        (name for mark, name in _BYTE_ORDER_MARKS.items() if raw.startswith(mark)), "utf-8-sig"
    )
    # A legacy code page can only touch comments: in a number, a replaced byte is an error.
    return re.split(r"\r\n|\r|\n", raw.decode(encoding, errors="replace").rstrip("\x1a"))
