"""IBM's FPgen cases for binary32, through the simulated kernels."""

import math
from collections import Counter, defaultdict

import numpy as np

import precisionlab as pl

from support import DATA, OPERATIONS, assert_same, needs_data, signature

MODES = {"=0": "nearest", "=^": "nearest-away", ">": "up", "<": "down", "0": "zero"}
SYMBOLS = {"+": "add", "-": "sub", "*": "mul", "/": "div", "V": "sqrt", "*+": "fma"}
SPECIALS = {
    "#": math.nan,  # an invalid operation that trapped
    "Q": math.nan,
    "S": math.nan,
    "+Inf": math.inf,
    "-Inf": -math.inf,
    "+Zero": 0.0,
    "-Zero": -0.0,
}


def number(text):
    if text in SPECIALS:
        return SPECIALS[text]
    significand, exponent = text[1:].split("P")
    whole, fraction = significand.split(".")
    return math.ldexp(int(f"{text[0]}1") * (int(whole) + int(fraction, 16) / 2**23), int(exponent))


def load_cases():
    groups, tally = defaultdict(list), Counter()
    for path in sorted((DATA / "fpgen").glob("*.fptest")):
        for line in path.read_text().splitlines():
            if not line.startswith("b32"):
                continue
            given, outcome = (side.split() for side in line[3:].split("->"))
            symbol, mode, *operands = given
            traps = operands.pop(0) if set(operands[0]) <= set("xuozi") else ""
            result, raised = outcome[0], "".join(outcome[1:])
            if symbol not in SYMBOLS:
                tally["not arithmetic"] += 1
            elif set(traps) & set(raised.replace("v", "u").replace("w", "u")) & set("uo"):
                tally["trapped overflow or underflow"] += 1
            else:
                tally["run"] += 1
                key = SYMBOLS[symbol], MODES[mode], "o" in raised
                groups[key].append((list(map(number, operands)), number(result), raised))
    return groups, tally


@needs_data
def test_values_and_flags():
    groups, tally = load_cases()
    for (name, mode, overflows), cases in groups.items():
        arithmetic = pl.arithmetic("fp32", rounding=mode, backend="simulated")
        operands = np.array([case[0] for case in cases]).T
        arrays = [pl.array(x, arithmetic) for x in operands]
        with pl.watch_overflow() as watch, pl.count_operations() as counts:
            actual = OPERATIONS[name][0](*arrays)
        expected = [signature(x, math.copysign(1, x) < 0) for _, x, _ in cases]
        assert_same(actual, expected, *operands)
        assert watch.overflow == overflows
        assert counts.overflow == overflows * len(cases)
        assert counts.division_by_zero == sum("z" in raised for *_, raised in cases)
        assert counts.underflow == sum("u" in raised for *_, raised in cases)
    assert tally == {"run": 84145, "not arithmetic": 4074, "trapped overflow or underflow": 1377}
