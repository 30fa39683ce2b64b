"""The fused rotation, reflection and complex product, against their formulas on the reference."""

import numpy as np
import pytest

import precisionlab as pl
from precisionlab.arrays.reflections import reflect_columns, reflect_rows
from precisionlab.arrays.rotations import rotate, rotate_rows

from support import assert_same, awkward_operands, bits

QUICK = ["fp16", "fp32", "fp16:rounding=stochastic", "float:t=60:emin=-70:emax=70:rounding=down"]
SLOWER = [
    "fp64",
    "float:t=24",  # wide enough for hard entries
    "float:t=53:rounding=up",
    "fp16:rounding=down",
    "fp16:fma=on",
    "e4m3",
    "binary8p4sf",
    "float:base=10:t=3:emin=-9:emax=9",
    "float:t=60:emin=-70:emax=70:subnormals=off",
    "mp:bits=64",
]
SPECS = QUICK + [pytest.param(spec, marks=pytest.mark.exhaustive) for spec in SLOWER]
ROWS, COLUMNS = 6, 19  # wide enough for vector lanes and a remainder


def matrix(arithmetic, is_complex, awkward, seed):
    A = pl.zeros((ROWS, COLUMNS), arithmetic, dtype=complex if is_complex else float)
    for k, part in enumerate([A.real, A.imag][: 1 + is_complex]):
        part[...] = np.random.default_rng([seed, k]).normal(size=A.shape)
        part[:, 4] = -0.0
        if awkward:
            part[2], part[3], _ = awkward_operands(arithmetic, COLUMNS, seed + k)
    return A


def check(spec, fused, formula, kinds):
    for is_complex, other_is_complex in kinds:
        for awkward in (False, True):
            outcomes = []
            for function, backend in ((fused, "auto"), (formula, "reference")):
                arithmetic = pl.arithmetic(spec, backend=backend, seed=3)
                A = matrix(arithmetic, is_complex, awkward, 1)
                B = matrix(arithmetic, other_is_complex, awkward, 5)
                with pl.watch_overflow() as watch:
                    function(A, B)
                outcomes.append((bits(A), watch.overflow))
            assert_same(outcomes[0][0], outcomes[1][0])
            assert outcomes[0][1] == outcomes[1][1]


def rotate_by_formula(x, y, c, s):
    x[...], y[...] = c * x + s * y, c * y - s.conj() * x


REAL, MIXED, COMPLEX = (False, False), (True, False), (True, True)
VIEWS = {
    "rows": lambda A, B: (A[2], A[3], B[0, 0].real, B[0, 1]),
    "columns": lambda A, B: (A[:, 0], A[::-1, 7], B[0, 0].real, B[0, 1]),
    "one for each row": lambda A, B: (A[::2], A[1::2], B[:3, :1].real, B[:3, 1:2]),
    "one for each column": lambda A, B: (A[:, :9], A[:, 9:18], B[2, :9].real, B[3, :9]),
    "one for each entry": lambda A, B: (A[2], A[3], B[2].real, B[3]),
}


@pytest.mark.parametrize("spec", SPECS)
def test_rotate(spec):
    for views in VIEWS.values():
        check(
            spec,
            lambda A, B, views=views: rotate(*views(A, B)),
            lambda A, B, views=views: rotate_by_formula(*views(A, B)),
            [REAL, MIXED, COMPLEX],
        )


@pytest.mark.parametrize("spec", SPECS)
def test_rotate_rows(spec):
    def sweep(B):
        pairs = [(0, 1), (1, 5), (2, 3), (0, 1), (-1, 4), (5, 0)]
        sines = [B[1, 0], B[1, 1].real, B[1, 2], B[1, 4], B[1, 3], B[1, 5]]
        return [(*pair, B[0, k].real, sines[k]) for k, pair in enumerate(pairs)]

    def fused(A, B):
        rotate_rows(A, sweep(B))
        rotate_rows(A.T, sweep(B))

    def formula(A, B):
        for X in (A, A.T):
            for i, j, c, s in sweep(B):
                rotate_by_formula(X[i], X[j], c, s)

    check(spec, fused, formula, [REAL, MIXED, COMPLEX])


@pytest.mark.parametrize("spec", SPECS)
def test_reflections(spec):
    def fused(A, B):
        B[0, 0] = 1
        reflect_rows(A[1:4], B[0, :3], B[1, 0].real)
        reflect_columns(A[:, 5:7], B[:2, 1], B[1, 2].real)

    def formula(A, B):
        B[0, 0] = 1
        v, w = B[0, :3], B[:2, 1]
        A[1:4].subtract_product(v[:, None], (B[1, 0].real * (v.conj() @ A[1:4]))[None])
        A[:, 5:7].subtract_product((B[1, 2].real * (A[:, 5:7] @ w))[:, None], w.conj()[None])

    check(spec, fused, formula, [REAL, COMPLEX])


@pytest.mark.parametrize("spec", SPECS)
def test_products_of_views(spec):
    def update(A, B):
        A[:, 0].add_product(B, B[0])
        A[:2].subtract_product(A[:2, :2], A[:2])
        A.T.subtract_product(B.T[:, :2], B[:2, 3:9])
        A[:, ::2].add_product(B[:, 6:12], B[:, ::2])
        A[5] = A.sum(axis=0).scalb(np.arange(COLUMNS) * 9 - 80)

    check(spec, update, update, [REAL, MIXED, COMPLEX])


def test_an_empty_complex_product_draws_as_its_formula_does():
    A, B = (pl.ones((9, 9), "fp16:rounding=stochastic:seed=1", dtype=complex) for _ in range(2))
    A[:0] @ A[0]
    B[:0] * B[0]
    assert_same(A / 3, B / 3)


def test_complex_factors_keep_their_order_where_it_matters():
    A = matrix(pl.arithmetic("double-double"), True, False, 1) / 3
    assert_same(A @ A[0], (A * A[0]).sum(axis=1))


@pytest.mark.parametrize("spec", ["fp16", "mp:bits=64"])
def test_misuse_is_refused(spec):
    A = pl.ones((3, 3), spec)
    c = A[0, 0]
    with pytest.raises(IndexError):
        rotate_rows(A, [(0, 3, c, c)])
    with pytest.raises(ValueError, match="read-only"):
        rotate_rows(A.imag, [(0, 1, c, c)])
    with pytest.raises(ValueError, match="read-only"):
        reflect_rows(A.imag, A[0], c)
    with pytest.raises(ValueError, match="broadcast"):
        rotate(A[0], A[1, :2], c, c)
    with pytest.raises(ValueError, match="shapes"):
        reflect_rows(A, pl.ones(2, spec), c)
    with pytest.raises(TypeError, match="complex"):
        rotate_rows(A, [(0, 1, c, c * 1j)])
    with pytest.raises(TypeError, match="cannot mix"):
        rotate_rows(A, [(0, 1, c, c.to("fp32"))])


def test_observers_see_every_operation():
    A = pl.ones((3, 5), "fp16")
    c = A[0, 0]
    with pl.count_operations() as counts:
        rotate_rows(A, [(0, 1, c, c), (1, 2, c, c)])
    assert counts.operations == {"multiply": 40, "add": 10, "subtract": 10}
    with pl.count_operations() as counts:
        reflect_rows(A, pl.ones(3, "fp16"), c)
    assert counts.operations == {"multiply": 35, "add": 15, "subtract": 15}
