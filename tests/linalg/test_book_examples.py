"""Worked examples of Golub and Van Loan, recomputed where the printed values are wrong."""

import math
from fractions import Fraction

import numpy as np
import pytest

import precisionlab as pl

CALCULATOR = "float:base=10:t=3:emin=-9:emax=9:subnormals=off"


def decimal(t, keys=""):
    return pl.arithmetic(f"float:base=10:t={t}{keys}")


def equal(x, text):
    return np.all(np.ravel(x) == text.split())


@pytest.mark.parametrize(
    ("mode", "expected"), [("nearest", "3.14 1.28e6 5.61e3 0"), ("zero", "3.14 1.27e6 5.60e3 0")]
)
def test_2_7_1_calculator(mode, expected):
    a = pl.arithmetic(CALCULATOR, rounding=mode)
    results = [pl.array(math.pi, a), pl.array("1.23e6", a) + "4.56e4", pl.array("12.3", a) * 456]
    assert equal(np.stack([*results, pl.array("1.23e-2", a) / "4.56e8"]), expected)
    with pl.watch_overflow() as watch:
        pl.array("1.23e4", a) * "4.56e7"
    assert watch.overflow
    assert (a.min_normal, a.max) == (Fraction("1e-9"), Fraction("9.99e9"))


@pytest.mark.parametrize(
    ("keys", "expected"), [("", "0.011 0.01"), (":rounding=zero", "0.011 0.02")]
)
def test_2_7_4_addition_is_not_associative(keys, expected):
    x, y, z = pl.array(["1.24", "-1.23", "0.001"], decimal(3, keys))
    assert equal(np.stack([(x + y) + z, x + (y + z)]), expected)


def test_2_7_4_divided_difference_of_sine():
    x, h = pl.array(1, "fp64"), pl.array([1e-4, 1e-8, 1e-12, 1e-16], "fp64")
    errors = abs((np.sin(x + h) - np.sin(x)) / h - np.cos(x))
    assert [f"{error:.1e}" for error in errors] == ["4.2e-05", "3.0e-09", "4.3e-05", "5.4e-01"]


def test_2_7_4_quadratic():
    p = pl.array(12345678, "fp64")
    r = np.sqrt(p * p + 1)
    assert (p - r, -1 / (p + r)) == (-4.0978193283081055e-8, -4.0500003321000205e-8)


def test_2_7_8_cancellation_in_a_product():
    for spec, expected in [(decimal(2), "0.01"), ("fp64", 0.010000000000000009)]:
        assert (
            pl.linalg.matmul(pl.array([[1, 1], [0, 0]], spec), [[1, 0], ["-0.99", 0]])[0, 0]
            == expected
        )


def test_2_7_10_strassen():
    entries = [[".99", ".001"], [".001", ".99"]]
    A, chopped = pl.array(entries, decimal(2)), pl.array(entries, decimal(2, ":rounding=zero"))
    assert equal(pl.linalg.matmul(A, A, method="strassen", cutoff=1), "1 0 0 1")
    assert equal(pl.linalg.matmul(A, A), ".98 .002 .002 .98")
    assert pl.linalg.matmul(chopped, chopped, method="strassen", cutoff=1)[0, 1] == ".01"
    assert pl.linalg.matmul(chopped, chopped)[0, 1] == ".0019"


@pytest.mark.parametrize(
    ("pivoting", "t", "keys", "l21_u22_x"),
    [
        ("none", 3, "", "1000 -998 1 .999"),
        ("none", 3, ":fma=on", "1000 -998 1 .999"),
        ("none", 3, ":rounding=zero", "1000 -998 2 .998"),
        ("none", 2, "", "1000 -1000 0 1"),
        ("none", 2, ":rounding=zero", "1000 -990 0 1"),
        ("none", 3, ":guard=off", "1000 -1000 0 1"),
        ("partial", 3, "", ".001 .998 1 .999"),
        ("partial", 3, ":fma=on", ".001 .998 1 .999"),
        ("partial", 3, ":rounding=zero", ".001 .998 1.01 .998"),
        ("partial", 3, ":rounding=zero:fma=on", ".001 .998 1 .998"),
        ("partial", 2, "", ".001 1 1 1"),
        ("partial", 3, ":guard=off", ".001 1 1 1"),
    ],
)
def test_3_3_2_and_3_4_3_small_pivot(pivoting, t, keys, l21_u22_x):
    lu = pl.linalg.lu(pl.array([[".001", 1], [1, 2]], decimal(t, keys)), pivoting)
    assert equal(np.stack([lu.L[1, 0], lu.U[1, 1], *lu.solve([1, 3])]), l21_u22_x)


def test_3_4_exact_factors():
    lu = pl.linalg.lu(pl.array([[3, 17, 10], [2, 4, -2], [6, 18, -12]], "exact"))
    assert equal(lu.L, "1 0 0  1/2 1 0  1/3 -1/4 1")
    assert equal(lu.U, "6 18 -12  0 8 16  0 0 6")
    small = pl.array([[".0001", 1], [1, 1]], "exact")
    assert (pl.linalg.lu(small, "none").U[1, 1], pl.linalg.lu(small).U[1, 1]) == (-9999, ".9999")


def test_3_4_5_worst_case_growth():
    lu = pl.linalg.lu(pl.gallery.wilkinson_growth(20))
    assert (lu.growth_factor, lu.U[-1, -1], lu.rows.tolist()) == (2**19, 2**19, list(range(20)))
    for n, error in [(50, 0), (54, 0), (55, 1), (56, 1), (60, 1)]:
        A = pl.gallery.wilkinson_growth(n)
        b = A @ np.ones(n)
        assert pl.measure.forward_error(A, pl.linalg.solve(A, b), b) == error


def test_3_4_7_rook_and_complete_pivots():
    A = pl.array([[24, 36, 13, 61], [42, 67, 72, 50], [38, 11, 36, 43], [52, 37, 48, 16]], "fp16")
    assert [pl.linalg.lu(A, p).U[0, 0] for p in ("rook", "complete")] == [52, 72]


@pytest.mark.parametrize(
    ("t", "nearest", "chopped", "error", "residual"),
    [
        (3, "2.11 -3.17", "3.10 -4.90", "5.67e-02", "2.02e-03"),
        (4, "1.986 -2.975", "2.042 -3.074", "8.33e-03", "1.44e-04"),
        (5, "2.0019 -3.0032", "2.0077 -3.0132", "1.07e-03", "4.38e-06"),
        (6, "2.00025 -3.00044", "2.00025 -3.00044", "1.47e-04", "1.76e-06"),
    ],
)
def test_3_5_1_residual_and_accuracy(t, nearest, chopped, error, residual):
    A, b = pl.array([[".986", ".579"], [".409", ".237"]], "exact"), [".235", ".107"]
    x = pl.linalg.solve(A.to(decimal(t)), b)
    assert equal(x, nearest)
    assert equal(pl.linalg.solve(A.to(decimal(t, ":rounding=zero")), b), chopped)
    assert not equal(pl.linalg.solve(A.to(decimal(t, ":fma=on")), b), nearest)
    assert f"{pl.measure.forward_error(A, x, b):.2e}" == error
    r, *sizes = (pl.linalg.norm(M, np.inf) for M in (b - A @ x.to("exact"), A, x.to("exact")))
    assert f"{r / math.prod(sizes):.2e}" == residual
    assert f"{pl.measure.cond(A, np.inf):.1f}" == "697.7"
