"""Turning a file's bytes into lines."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterator
from typing import TypeAlias

from precisionlab.io.problems import MatrixFileError, option

Line: TypeAlias = tuple[int, str]

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_FILLED_LINE = re.compile(r"^[ ]*+[^\n ].*", re.MULTILINE)


def decode(raw: bytes, encoding: str | None) -> str:
    """Return the text, with every kind of line end as a newline."""
    encoding = encoding or _marked_encoding(raw)
    try:
        text = raw.decode(encoding or "utf-8")
    except UnicodeError as error:
        if encoding:
            before = raw[: getattr(error, "start", 0)]
            raise MatrixFileError(
                f"this is not {encoding} text; name its encoding, as in "
                f"{option('encoding', 'cp1252')}",
                before.count(b"\n") + 1,
            ) from None
        # Code pages agree on digits. A wrong guess garbles a label, or makes a number an error.
        text = raw.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    text = text.replace("\ufeff", "").rstrip("\x1a\0").replace("\r\r\n", "\n")
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\0\n", "\n")
    if "\0" in text[:4096]:
        raise MatrixFileError("this is neither text nor a binary matrix format that can be read")
    if not text or text.isspace():
        raise MatrixFileError("the file is empty")
    return text


def _marked_encoding(raw: bytes) -> str | None:
    for mark, name in _BYTE_ORDER_MARKS.items():
        if raw.startswith(mark):
            return name
    even, odd = raw[:200:2], raw[1:200:2]
    for high, low, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * high.count(0) > len(high) and 8 * low.count(0) < len(low):
            return name
    return None


def filled_lines(text: str) -> Iterator[Line]:
    """Yield the lines that hold more than spaces, with their numbers."""
    number, position = 1, 0
    for match in _FILLED_LINE.finditer(text):
        number += text.count("\n", position, match.start())
        position = match.start()
        yield number, match[0]
