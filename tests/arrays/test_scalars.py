"""Scalars take a path of their own, to the bits, draws and flags of the reference's arrays."""

import itertools
import math
import operator
import pickle
from fractions import Fraction

import numpy as np
import pytest

import precisionlab as pl
from precisionlab.arrays import argmax_abs, like

from support import assert_same, awkward_operands, bits, exactly

SPECS = [
    "fp16",
    "bf16:subnormals=off",
    "fp32",
    "fp64",
    "float:t=25",
    "float:t=26",
    "float:t=2:emin=-6:emax=6",
    "e4m3",
    "binary8p4sf",
    "fp16:rounding=down",
    "fp16:rounding=stochastic",
    "float:base=10:t=3:emin=-9:emax=9",
    "float:base=10:t=3:emin=-9:emax=9:rounding=stochastic:random_bits=3",
    "float:t=60:emin=-70:emax=70",
    "float:t=60:emin=-70:emax=70:subnormals=off",
    "float:t=60:emin=-70:emax=70:rounding=zero",
    "mp:bits=64",
    "mpmath:bits=64",
]
ARITHMETIC = [operator.add, operator.sub, operator.mul, operator.truediv]
ORDER = [operator.eq, operator.ne, operator.lt, operator.le, operator.gt, operator.ge]
REAL_OR_COMPLEX = [
    *ARITHMETIC,
    lambda x, y: -x,
    lambda x, y: abs(x),
    lambda x, y: x.conj(),
    lambda x, y: np.sqrt(x),
    lambda x, y: x**2,
    lambda x, y: (1 - x) / 2 + 0.1 * y * Fraction(1, 4) + like(x, 3),
    lambda x, y: x * -0.0,
    lambda x, y: x + 10**9,
    lambda x, y: x.scalb(3),
    lambda x, y: x.scalb(-7),
    lambda x, y: x.scalb(1) - y.scalb(-1),
    lambda x, y: x.scalb(0) + x.scalb(2000),
]


def outcome(function, x, y):
    with pl.watch_overflow() as watch:
        result = function(x, y)
    return bits(result), watch.overflow


def operands(spec, backend, count):
    arithmetic = pl.arithmetic(spec, backend=backend, seed=1)
    x, y, z = (pl.array(v, arithmetic) for v in awkward_operands(arithmetic, count, seed=2))
    u, v = pl.zeros((2, count), arithmetic, dtype=complex)
    u.real[...], u.imag[...], v.real[...], v.imag[...] = x, z, y, x[::-1]
    return [(x, y), (u, v), (u, y), (x, v)]


@pytest.mark.parametrize("spec", SPECS)
def test_scalar_operations(spec):
    pairs = zip(operands(spec, "auto", 24), operands(spec, "reference", 24), strict=True)
    for (x, y), (u, v) in pairs:
        for i in range(len(x)):
            for function in REAL_OR_COMPLEX:
                assert outcome(function, x[i], y[i]) == outcome(function, u[i, None], v[i, None])
            assert np.array_equal(x[i].logb(), u.logb()[i], equal_nan=True)
            assert bool(x[i]) == (u != 0)[i]


@pytest.mark.parametrize("spec", SPECS)
def test_comparisons_are_exact(spec):
    (x, y), (u, v) = (operands(spec, backend, 30)[0] for backend in ("auto", "reference"))
    for relation in ORDER:
        assert list(map(relation, x, y)) == list(relation(u, v))
        for number in (0, 1, -0.0, 0.1, 2049, 10**30, x.arithmetic.u, Fraction(1, 3), math.inf):
            assert [relation(entry, number) for entry in x] == list(relation(u, number))
    assert isinstance(x[0] < y[0], np.bool_)


@pytest.mark.parametrize("t", [2, 3, 8, 11, 24, 25])
def test_ties_go_to_even(t):
    low, high = 2 ** (t - 1), 2**t
    whole = [*range(low, min(low + 40, high)), *range(max(low, high - 40), high)]
    x = pl.array(whole, f"float:t={t}")
    assert [int(entry + 0.5) for entry in x] == [n + n % 2 for n in whole]
    assert [int(-entry - 0.5) for entry in x] == [-n - n % 2 for n in whole]


@pytest.mark.exhaustive
@pytest.mark.parametrize("name", ["e5m2", "e4m3"])
def test_every_pair_of_an_eight_bit_format(name):
    sizes = np.unique(pl.array(np.outer(2.0 ** np.arange(-20, 17), range(16)), name).to_numpy())
    x = pl.array(np.concatenate([sizes, -sizes]), name)
    assert len(x) >= 250
    reference, entries = x.to(f"{name}:backend=reference"), list(x)
    for function in ARITHMETIC:
        results = pl.zeros(len(x) ** 2, name)
        for i, result in enumerate(function(a, b) for a in entries for b in entries):
            results[i] = result
        assert_same(results, function(reference[:, None], reference))


@pytest.mark.parametrize("spec", SPECS)
def test_scaling_and_converting_arrays(spec):
    (x, _), (u, _) = (operands(spec, backend, 40)[0] for backend in ("auto", "reference"))
    rule = x.arithmetic
    for exponent in (0, 1, -1, -2, -59, 30, -400):
        # Fractions go the long way, by the definition of rounding.
        exact = [
            v * Fraction(rule.base) ** exponent if isinstance(v, Fraction) else v
            for v in exactly(x)
        ]
        assert_same(x.scalb(exponent), pl.array(exact, u.arithmetic))
    for source in ("fp64", "float:t=70:emin=-80:emax=80"):
        values = pl.array(awkward_operands(pl.arithmetic(source), 60, seed=4)[0], source)
        assert outcome(pl.array, values, rule) == outcome(pl.array, values, u.arithmetic)
    assert_same(pl.array(list(x), rule) / 3, pl.array(u, u.arithmetic) / 3)


def test_a_scalar_can_still_be_written_to_and_viewed():
    x = pl.array([1, 2], "fp16")
    total = x[0] + x[1]
    total.add_product(x, x)
    assert total + 1 == 9
    entry = x[0]
    entry[None][0] = 5
    assert (entry * 2, x[0]) == (10, 1)
    assert pickle.loads(pickle.dumps(x[1])) == 2


def test_observers_see_scalar_operations():
    x, y = pl.array([3, 300], "fp16")
    with pl.count_operations() as counts:
        np.sqrt((x + 1) / y - y * y)
        y.scalb(10)
    assert counts.operations == {"add": 1, "divide": 1, "multiply": 1, "subtract": 1, "sqrt": 1}
    assert (counts.overflow, counts.invalid) == (2, 1)


def test_the_left_operand_supplies_the_random_stream():
    x, y = (pl.array([1, 3], "fp16:rounding=stochastic:seed=1") for _ in range(2))
    for result in (x / y[1], x[0] / y[1], x[0] / y):
        assert result.arithmetic is x.arithmetic
    with pytest.raises(TypeError, match="cannot mix"):
        x[0] + pl.array([1], "fp32")[0]


def test_writing_to_a_part_of_a_complex_scalar_changes_it():
    x = pl.array([1 + 2j], "fp16")
    z = x[0]
    z.real[...] = 5
    w = x[0]
    w.imag.fill(7)
    assert (complex(z), complex(w), complex(x[0])) == (5 + 2j, 1 + 7j, 1 + 2j)


@pytest.mark.parametrize("spec", ["fp64", "fp64:rounding=up", "fp32", "e4m3"])
def test_scalb_at_the_ends_of_the_range(spec):
    fast, slow = (pl.arithmetic(spec, backend=backend) for backend in ("auto", "reference"))
    for end in (fast.emax, fast.emin, fast.emin - fast.t):
        for exponent, value in itertools.product(range(end - 2, end + 3), [1, 1.875, 2 - 2**-52]):
            for values, exponents in (
                (value, exponent),
                ([value], exponent),
                ([value], [exponent]),
            ):
                outcomes = []
                for x in (pl.array(values, fast), pl.array(values, slow)):
                    with pl.watch_overflow() as watch:
                        outcomes.append((str(bits(x.scalb(exponents))), watch.overflow))
                assert outcomes[0] == outcomes[1]


def test_argmax_abs_of_a_large_array_takes_the_first_tie_or_nan():
    x = pl.zeros(1 << 17)
    x[[5, 9]] = [-3, 3]
    assert argmax_abs(x) == argmax_abs(-x) == 5
    x[[20, 30]] = np.nan
    assert argmax_abs(x) == 20
