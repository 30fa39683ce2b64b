"""What a worked example is made of."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import precisionlab as pl


class Quantity(NamedTuple):
    """A number, vector or matrix as printed, and the library's value for it.

    In `printed`, spaces part the entries and semicolons the rows. An integer, a fraction or a word
    must match exactly; a number with a point or an exponent, to its significant digits; and one
    that starts with ~, within a factor of 10. Where the print is known not to reproduce,
    `corrected` is the value that a recomputation without this library gave.
    """

    name: str
    printed: str
    computed: Any
    corrected: str = ""
    note: str = ""


Quantities = Iterator[Quantity]
Example = Callable[[], Quantities]
EXAMPLES: dict[str, Example] = {}
RESTORED = "partly illegible in the copy consulted, and restored from its context"


def example(name: str) -> Callable[[Example], Example]:
    return lambda function: EXAMPLES.setdefault(name, function)


def read(text: str, arithmetic: str = "exact") -> pl.Array:
    rows = [row.split() for row in text.split(";")]
    return pl.array(rows if len(rows) > 1 else rows[0], arithmetic)


def digits(t: int) -> str:
    return f"float:base=10:t={t}"
