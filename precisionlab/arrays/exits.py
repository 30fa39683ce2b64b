"""Noticing when a user's code takes values out of their arithmetic."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from pathlib import Path
from types import FrameType
from typing import Any, NamedTuple

_PACKAGE = str(Path(__file__).parent.parent)
# These convert on behalf of whoever called them.
_GO_BETWEENS = sys.stdlib_module_names | {"gmpy2", "mpmath", "numpy", "pandas", "scipy"}


class Exit(NamedTuple):
    """A way out, and the line that took it. Built-in functions have no file."""

    way: str
    file: str = ""
    line: int = 0


counted_exits: ContextVar[Counter[Exit] | None] = ContextVar("counted_exits", default=None)


def call_counting_exits(
    function: Callable[..., Any], arguments: Sequence[Any], exits: Counter[Exit]
) -> Any:
    token = counted_exits.set(exits)
    try:
        return function(*arguments)
    finally:
        counted_exits.reset(token)


def note_exit(way: str) -> None:
    """Charge the calling method of `Array` to the user's line, unless this library called it."""
    if (exits := counted_exits.get()) is None:
        return
    place = Exit(way)
    frame: FrameType | None = sys._getframe(2)
    while frame and frame.f_code is not call_counting_exits.__code__:
        package = str(frame.f_globals.get("__name__")).partition(".")[0]
        if package == "precisionlab" and frame.f_code.co_filename.startswith(_PACKAGE):
            return
        place = Exit(way, frame.f_code.co_filename, frame.f_lineno)
        if package not in _GO_BETWEENS:
            break
        frame = frame.f_back
    exits[place] += 1
