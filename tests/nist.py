"""NIST's certified linear regressions, read as exact decimals."""

import math
import re
from fractions import Fraction
from functools import cache

import precisionlab as pl

from support import DATA

NAMES = ["Norris", "NoInt1", "NoInt2", "Longley", "Wampler1", "Wampler2", "Wampler3", "Filip"]


@cache
def problem(name):
    """The design matrix, the response and the certified coefficients."""
    text = (DATA / "nist" / f"{name}.dat").read_text()
    certified = {
        int(k): Fraction(x) for k, x in re.findall(r"^ *B(\d+) +(\S+) +\S+ *$", text, re.M)
    }
    first, last = map(int, re.search(r"Data +\(lines (\d+) to (\d+)\)", text).groups())
    rows = [list(map(Fraction, line.split())) for line in text.splitlines()[first - 1 : last]]
    A = [[1, *x] if len(x) > 1 else [x[0] ** k for k in certified] for _, *x in rows]
    return pl.array(A, "exact"), pl.array([y for y, *_ in rows], "exact"), [*certified.values()]


def digits(x, name):
    """The correct digits of the worst coefficient, of the 15 that are certified."""
    error = pl.measure.relative_error(x, problem(name)[2], "componentwise")
    return min(15, max(0, -math.log10(error or 1e-15)))
