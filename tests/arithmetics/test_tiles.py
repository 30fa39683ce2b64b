"""The tile kernel against elementwise operations, and compiled code in threads and processes."""

import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import precisionlab as pl
from precisionlab.arrays.reflections import reflect_rows

from support import ROOT, awkward_operands

QUICK = ["fp16", "bf16", "fp32", "fp64"]
SLOWER = [
    "e5m2",
    "e4m3",
    "fp16:saturate=on",
    "float:t=2:emin=-6:emax=9",
    "float:t=11:emin=-49:emax=50",  # the widest in binary32 lanes
    "float:t=12:emin=-14:emax=15",
    "float:t=25:emin=-300:emax=300",
]
SPECS = QUICK + [pytest.param(spec, marks=pytest.mark.exhaustive) for spec in SLOWER]
# Rows, depth and columns: whole and partial tiles of each height and width, and several blocks.
SHAPES = [(1, 9, 1), (3, 5, 81), (1, 3, 100), (8, 1, 7), (11, 2, 70), (13, 6, 49), (9, 260, 515)]


def assert_identical(x, y):
    x, y = x.to_numpy(), y.to_numpy()
    assert np.array_equal(x, y, equal_nan=True)
    assert np.array_equal(np.signbit(x[x == 0]), np.signbit(y[y == 0]))


def check_product(C, A, B):
    expected, seen = C.copy(), pl.GrowthTracker(pl.ones(1, C.arithmetic).scalb(-4))
    with pl.watch_overflow() as expected_watch:
        for k in range(len(B)):
            expected -= A[:, k, None] * B[k]
            seen.include(expected)
    growth = pl.GrowthTracker(pl.ones(1, C.arithmetic).scalb(-4))
    with pl.watch_overflow() as watch:
        C.subtract_product(A, B, growth=growth)
    assert_identical(C, expected)
    assert watch.overflow == expected_watch.overflow
    assert str(growth.factor) == str(seen.factor)


def operands(spec, shape, seed, exponents=(0, 0)):
    rng, (m, depth, n) = np.random.default_rng(seed), shape
    for size, exponent in zip(
        [(m, n), (m, depth), (depth, n)], [exponents[0], *[exponents[1]] * 2], strict=True
    ):
        x = rng.normal(size=size) * (rng.random(size) < 0.8)  # with zeros of both signs
        yield pl.array(np.ldexp(x, exponent), spec)


@pytest.mark.parametrize("spec", SPECS)
def test_products_of_every_shape(spec):
    for shape in SHAPES:
        check_product(*operands(spec, shape, 1))


@pytest.mark.parametrize("spec", SPECS)
def test_products_at_the_ends_of_the_range(spec):
    a = pl.arithmetic(spec)
    for shape in SHAPES[:-1]:
        for e in (a.emin - a.t, a.emin - 2, a.emin + 2, a.emax - 4, a.emax - 3):
            check_product(*operands(spec, shape, 2, (e, e // 2)))


@pytest.mark.parametrize("spec", SPECS)
def test_one_awkward_entry_stops_the_tiles_part_way(spec):
    rng = np.random.default_rng(3)
    for shape in SHAPES[1:-1]:
        for value in [np.inf, np.nan, *awkward_operands(pl.arithmetic(spec), 6, seed=4)[0]]:
            for which in range(3):
                arrays = list(operands(spec, shape, 5))
                arrays[which][tuple(rng.integers(arrays[which].shape))] = value
                check_product(*arrays)


@pytest.mark.parametrize("start", [30000, 60000])
def test_a_product_that_overflows_on_the_way_to_a_small_sum(start):
    C = pl.array(np.full((8, 40), start), "fp16")
    C.subtract_product(pl.array(np.full((8, 1), 256), "fp16"), np.full((1, 40), 256))
    assert (C == -np.inf).all()


@pytest.mark.exhaustive
def test_every_sum_and_product_of_fp16_numbers_agrees_with_numpy():
    every = np.arange(0x7000, dtype=np.uint16).view(np.float16)  # below 8192
    x = np.concatenate([every, -every])
    X = pl.array(x, "fp16")
    for y in np.array_split(every[::61], 20):
        Y = pl.array(y[:, None], "fp16")
        sums = pl.zeros((len(y), len(x)), "fp16") + Y
        sums.add_product(pl.ones(Y.shape, "fp16"), X[None])
        assert np.array_equal(sums.to_numpy(), y[:, None] + x)
        small = np.minimum(y, np.float16(3))[:, None]
        assert np.array_equal((pl.array(small, "fp16") @ X[None]).to_numpy(), small * x)


@pytest.mark.parametrize("spec", SPECS)
def test_long_reflections_and_sums(spec):
    a = pl.arithmetic(spec)
    for exponent in (0, a.emax - 3):
        A, v, beta = operands(spec, (21, 1, 70), 6, (exponent, 0))
        v, beta = v[:, 0], beta[0, 0] + 1
        w = total = pl.zeros(70, spec)
        with pl.watch_overflow() as expected_watch:
            for entry, row in zip(v, A, strict=True):
                w = w + entry * row
            expected = A - v[:, None] * (beta * w)
        for row in A:
            total = total + row
        assert_identical(A.sum(axis=0), total)
        assert_identical(A[:, 3].sum(), total[3])
        with pl.watch_overflow() as watch:
            reflect_rows(A, v, beta)
        assert_identical(A, expected)
        assert watch.overflow == expected_watch.overflow


def test_threads_get_their_own_results_and_flags():
    def work(seed):
        C, A, B = operands(QUICK[seed % 4], (60, 60, 200), seed, (0, 9 * (seed % 8 == 0)))
        with pl.watch_overflow() as watch:
            C.add_product(A, B)
        return C, watch.overflow

    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(work, range(24)))
    for seed, (C, overflow) in enumerate(results):
        assert_identical(C, work(seed)[0])
        assert overflow == (seed % 8 == 0)


@pytest.mark.parametrize("spec", ["fp16", "fp16:rounding=up"])
def test_another_thread_runs_while_a_kernel_does(spec):
    C, ones = pl.zeros((1000, 200), spec), pl.ones((1000, 200), spec)

    def is_seen_half_done():
        C[...], corners = 0, C[::999, 0]
        done = pool.submit(C.add_product, ones, ones[:200])
        while not done.done():
            first, last = corners.copy()
            if first != last:
                done.result()
                return True
        return False

    with ThreadPoolExecutor(1) as pool:
        assert any(is_seen_half_done() for _ in range(200))


@pytest.mark.exhaustive
def test_later_processes_load_from_the_cache_when_the_package_cannot_hold_it(tmp_path):
    package = tmp_path / "precisionlab"
    shutil.copytree(ROOT / "precisionlab", package, ignore=shutil.ignore_patterns("__pycache__"))
    (package / "arithmetics/compiled/__pycache__").touch()  # which stops even the superuser
    environment = {name: value for name, value in os.environ.items() if "NUMBA" not in name}
    environment |= {
        "NUMBA_DEBUG_CACHE": "1",
        "HOME": str(tmp_path),
        "XDG_CACHE_HOME": str(tmp_path),
    }
    script = "import precisionlab as pl; print(pl.linalg.solve(pl.eye(9, 'fp16') + 1, [10] * 9))"
    first, second = (
        subprocess.run(
            [sys.executable, "-c", script],
            cwd=tmp_path,
            env=environment,
            capture_output=True,
            text=True,
            check=True,
        ).stdout
        for _ in range(2)
    )
    assert "data saved" in first
    assert "data loaded" in second
    assert "data saved" not in second
    assert first.splitlines()[-1] == second.splitlines()[-1]
