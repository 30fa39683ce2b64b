"""Base 10 against Python's decimal module and the General Decimal Arithmetic test cases."""

import decimal
import shlex
from collections import Counter
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import precisionlab as pl
from precisionlab.arithmetics.flags import signal
from precisionlab.arithmetics.inputs import parse_real
from precisionlab.arithmetics.operations import Operation

from support import DATA, OPERATIONS, assert_same, awkward_operands, needs_data, signature

DECIMAL_MODES = {
    "half_even": "nearest",
    "half_up": "nearest-away",
    "half_down": "nearest-zero",
    "ceiling": "up",
    "floor": "down",
    "down": "zero",
    "up": "away",
}
DECIMAL_NAMES = {"add": "add", "sub": "subtract", "mul": "multiply", "div": "divide", "fma": "fma"}
WIDE = decimal.Context(prec=200)


def to_decimal(x):
    return WIDE.divide(x.numerator, x.denominator) if isinstance(x, Fraction) else Decimal(x)


def signature_of(x):
    return signature(Fraction(x) if x.is_finite() else float(x), x.is_signed())


@pytest.mark.parametrize("decimal_mode", DECIMAL_MODES)
@pytest.mark.parametrize(
    ("t", "emax"), [(1, 9), (2, 9), (3, 9), (4, 99), (7, 96), (8, 20), (16, 384), (34, 99)]
)
def test_operations(t, emax, decimal_mode):
    mode = DECIMAL_MODES[decimal_mode]
    arithmetic = pl.arithmetic("float", base=10, t=t, emin=1 - emax, emax=emax, rounding=mode)
    operands = awkward_operands(arithmetic, 400, seed=t)
    # The module's square root always rounds to nearest.
    for name, method in (DECIMAL_NAMES | ({"sqrt": "sqrt"} if mode == "nearest" else {})).items():
        context = decimal.Context(
            t, f"ROUND_{decimal_mode.upper()}", 1 - emax, emax, traps=[], flags=[]
        )
        function, arity = OPERATIONS[name]
        triples = zip(*operands[:arity], strict=True)
        expected = [signature_of(getattr(context, method)(*map(to_decimal, xs))) for xs in triples]
        with pl.watch_overflow() as watch:
            actual = function(*(pl.array(x, arithmetic) for x in operands[:arity]))
        assert_same(actual, expected, *operands)
        assert watch.overflow == context.flags[decimal.Overflow]


@pytest.mark.parametrize("t", [3, 25])
def test_exp_and_log(t):
    context = decimal.Context(prec=t)
    values = [context.divide(k, 37) for k in range(1, 120)]
    x = pl.array(values, f"float:base=10:t={t}")
    assert_same(np.exp(x), [signature_of(context.exp(v)) for v in values])
    assert_same(np.log(x), [signature_of(context.ln(v)) for v in values])


def test_powers_that_are_exact_or_ties():
    up = "float:base=10:t=3:rounding=up"
    assert pl.array("0.01", up) ** "0.5" == Fraction(1, 10)
    assert pl.array(10, up) ** -500 == Fraction(1, 10**500)
    assert pl.array("2.25", "float:base=10:t=3") ** "1.5" == Fraction("3.38")  # 3.375, to even


def dectest_cases():
    for path in sorted((DATA / "dectest").glob("*.decTest")):
        settings = {}
        for line in path.read_text(encoding="latin-1").lower().splitlines():
            words = shlex.split(line.partition("--")[0])
            if words and words[0].endswith(":"):
                settings[words[0][:-1]] = words[1]
            elif words:
                arrow = words.index("->")
                yield (
                    dict(settings),
                    words[:2],
                    words[2:arrow],
                    words[arrow + 1],
                    words[arrow + 2 :],
                )


def reason_to_skip(settings, operands, conditions):
    if any("#" in x for x in operands) or "invalid_context" in conditions:
        return "null operand or encoding"
    if settings["rounding"] not in DECIMAL_MODES:
        return "round-05up"
    if int(settings["precision"]) > 100_000:
        return "precision over the limit"
    return None


def without_payload(text):
    return "nan" if "nan" in text else text


def on_longer_operands(arithmetic, operation, texts):
    """An Array holds only members of its format, but the scalar rule takes any operands."""
    name = {"squareroot": "sqrt"}.get(operation, operation).upper()
    value, flags = arithmetic._spec.rule.evaluate(Operation[name], list(map(parse_real, texts)))
    signal(flags)
    return pl.array([value], arithmetic)


@needs_data
def test_general_decimal_arithmetic_cases():
    functions = {long: OPERATIONS[short][0] for short, long in DECIMAL_NAMES.items()}
    functions |= {"squareroot": np.sqrt, "apply": lambda x: x}
    tally = Counter()
    for settings, (label, operation), operands, result, conditions in dectest_cases():
        reason = reason_to_skip(settings, operands, conditions)
        if reason := reason if operation in functions else "another operation":
            tally[reason] += 1
            continue
        arithmetic = pl.arithmetic(
            "float",
            base=10,
            t=int(settings["precision"]),
            emin=int(settings["minexponent"]),
            emax=int(settings["maxexponent"]),
            # The specification rounds every square root to nearest.
            rounding="nearest"
            if operation == "squareroot"
            else DECIMAL_MODES[settings["rounding"]],
        )
        texts = list(map(without_payload, operands))
        arrays = [pl.array([x], arithmetic) for x in texts]
        members = all(x == "nan" or (y == x).all() for x, y in zip(texts, arrays, strict=True))
        with pl.watch_overflow() as watch:
            if operation == "apply":
                actual = pl.array(texts, arithmetic)
            elif members:
                actual = functions[operation](*arrays)
            else:
                actual = on_longer_operands(arithmetic, operation, texts)
        if "nan" in result:
            assert np.isnan(actual).all(), label
        else:
            assert (actual == result).all(), label
            assert np.signbit(actual)[0] == result.startswith("-"), label
        assert watch.overflow == ("overflow" in conditions), label
        tally["run on Array" if members or operation == "apply" else "run on the rule"] += 1
    assert tally == {
        "run on Array": 9307,
        "run on the rule": 1569,
        "round-05up": 157,
        "another operation": 104,
        "null operand or encoding": 13,
        "precision over the limit": 11,
    }
