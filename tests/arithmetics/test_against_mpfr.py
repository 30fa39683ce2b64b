"""Binary arithmetic against MPFR, on every back end."""

import random
from fractions import Fraction

import gmpy2
import numpy as np
import pytest

import precisionlab as pl

from support import OPERATIONS, assert_same, awkward_operands, signature

MPFR_MODES = {
    "nearest": gmpy2.RoundToNearest,
    "up": gmpy2.RoundUp,
    "down": gmpy2.RoundDown,
    "zero": gmpy2.RoundToZero,
    "away": gmpy2.RoundAwayZero,
}
WIDE = gmpy2.context(precision=400)


def context_for(arithmetic):
    limits = {}
    if arithmetic.emin is not None:
        subnormals = arithmetic.min_subnormal is not None
        emin = arithmetic.emin + 1 - (arithmetic.t - 1) * subnormals
        limits = {"emin": emin, "emax": arithmetic.emax + 1, "subnormalize": subnormals}
    return gmpy2.context(precision=arithmetic.t, round=MPFR_MODES[arithmetic.rounding], **limits)


def to_mpfr(x):
    return gmpy2.mpfr(gmpy2.mpq(x) if isinstance(x, Fraction) else x, 0, WIDE)


def signature_of(x):
    value = Fraction(*map(int, x.as_integer_ratio())) if gmpy2.is_finite(x) else float(x)
    return signature(value, gmpy2.is_signed(x))


def check(arithmetic, function, name, operands):
    context = context_for(arithmetic)
    expected = [getattr(context, name)(*map(to_mpfr, xs)) for xs in zip(*operands, strict=True)]
    arrays = [pl.array(x, arithmetic) for x in operands]
    with pl.watch_overflow() as watch:
        actual = function(*arrays)
    assert_same(actual, list(map(signature_of, expected)), *operands)
    assert watch.overflow == context.overflow


def check_all_operations(spec, count, seed):
    arithmetic = pl.arithmetic(spec)
    operands = awkward_operands(arithmetic, count, seed)
    for name, (function, arity) in OPERATIONS.items():
        check(arithmetic, function, name, operands[:arity])


@pytest.mark.exhaustive
@pytest.mark.parametrize("mode", MPFR_MODES)
def test_every_precision_from_2_to_113(mode):
    for t in range(2, 114):
        emin, emax = random.Random(t).choice([(-14, 15), (-126, 127), (-999, 999), (-1022, 1023)])
        keys = (
            f"t={t}:emin={emin}:emax={emax}:rounding={mode}:subnormals={'on' if t % 5 else 'off'}"
        )
        # MPFR also serves the wide formats, so there it is the reference that it checks.
        check_all_operations(f"float:{keys}:backend=simulated", 60, seed=t)


@pytest.mark.parametrize("mode", MPFR_MODES)
@pytest.mark.parametrize("backend", ["auto", "reference"])
@pytest.mark.parametrize(
    "name", ["fp16", "bf16", "tf32", "fp32", "fp64", "float:t=48", "mpmath:bits=70"]
)
def test_common_formats(name, backend, mode):
    check_all_operations(f"{name}:rounding={mode}:backend={backend}", 400, seed=1)


@pytest.mark.parametrize("mode", MPFR_MODES)
@pytest.mark.parametrize("name", ["fp16", "bf16", "fp32", "float:t=52", "fp16:subnormals=off"])
def test_conversion_from_binary64(name, mode):
    arithmetic = pl.arithmetic(name, rounding=mode)
    finer = pl.arithmetic(
        "float", t=arithmetic.t + 1, emin=arithmetic.emin - 3, emax=arithmetic.emax + 1
    )
    ties = pl.array(awkward_operands(finer, 300, seed=2)[0]).to_numpy()
    values = np.concatenate([ties, np.nextafter(ties, 0), ties * (1 + 2.0**-52), [5e-324, 1e308]])
    context = context_for(arithmetic)
    expected = [signature_of(context.mul(to_mpfr(x), 1)) for x in values.tolist()]
    assert_same(pl.array(values, arithmetic), expected, values)


@pytest.mark.parametrize("mode", MPFR_MODES)
@pytest.mark.parametrize("name", ["e5m2", "fp16", "fp64", "float:t=90:emin=-200:emax=200"])
def test_elementary_functions(name, mode):
    arithmetic = pl.arithmetic(name, rounding=mode)
    x, y, _ = awkward_operands(arithmetic, 80, seed=3)
    simple = [0.0, -0.0, 1, -1, 2, -2, 3, 4, 0.5, -0.5, 0.25, 1.5, np.inf, -np.inf, np.nan]
    x += [a for a in simple for _ in simple]
    y += simple * len(simple)
    for function in ("exp", "log", "sin", "cos", "sinh", "cosh"):
        check(arithmetic, getattr(np, function), function, [x[:80] + simple])
    check(arithmetic, np.arctan2, "atan2", [x, y])
    check(arithmetic, np.power, "pow", [x, y])


def test_overflow_flag_of_each_single_operation():
    for spec in ("fp16", "fp32", "fp64", "fp16:rounding=zero", "fp64:rounding=down", "fp128"):
        arithmetic = pl.arithmetic(spec)
        for triple in zip(*awkward_operands(arithmetic, 150, seed=4), strict=True):
            for name, (function, arity) in OPERATIONS.items():
                context = context_for(arithmetic)
                expected = getattr(context, name)(*map(to_mpfr, triple[:arity]))
                with pl.watch_overflow() as watch:
                    actual = function(*(pl.array(x, arithmetic) for x in triple[:arity]))
                assert_same(actual, [signature_of(expected)], [triple])
                assert watch.overflow == context.overflow, (spec, name, triple)
