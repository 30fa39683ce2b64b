"""LU with partial pivoting and its growth factor, in fp16, fp32 and fp64."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np
import scipy.linalg

import precisionlab as pl
from benchmarks.elimination import NO_GROWTH, against_loop, chopped_lu, numpy_lu, packed
from benchmarks.table import cost, less, missing, speedup
from benchmarks.timing import Race, against_slow, check, check_same, optional, peak_memory


def rows(shrink: int) -> Iterator[str]:
    n = 1000 // shrink
    A = pl.gallery.randn(n, "fp16", seed=0)
    plain = A.to_numpy()
    race = Race({"ours": partial(pl.linalg.lu, A), "loop": partial(numpy_lu, plain)}, 3)
    check_same(packed(pl.linalg.lu(A.to("fp64"))), race.results["loop"], "NumPy's loop")
    peer = less("the rank-1 loop in NumPy binary64", f"no rounding, {NO_GROWTH}")
    yield cost(f"fp16 LU, n = {n}", peer, race.ratio("ours", "loop"), 0.35)

    half = A.to_numpy(np.float16)
    yield against_loop("the same", A, "that loop in NumPy float16", numpy_lu, half, 25)
    if pychop := optional("pychop"):
        loop = partial(chopped_lu, pychop.Chop(5, 10, chunk_size=A.size))  # chunks are slower
        yield against_loop(
            "the same", A, "that loop with pychop", loop, plain, 100, signed_zeros=False
        )
    else:
        yield missing("the same", "that loop with pychop")
    yield _against_mtl5(A)
    for spec in ("fp32", "fp64"):
        yield _against_lapack(pl.gallery.randn(n, spec, seed=0))
    yield from _growth(400 // shrink, 4000 // shrink)


def _against_mtl5(A: pl.Array) -> str:
    work, peer = "the same, and a solve", "MTL5's fp16 solve"
    if not (mtl5 := optional("mtl5")):
        return missing(work, peer)
    b = pl.gallery.randn((len(A),), "fp16", seed=1)
    theirs, warm_up = (
        partial(mtl5.solve, mtl5.matrix_fp16(M.to_numpy()), mtl5.vector_fp16(v.to_numpy()))
        for M, v in ((A, b), (A[:20, :20].copy(), b[:20]))
    )
    factor, x, y = against_slow(lambda: pl.linalg.lu(A).solve(b), theirs, warm_up)
    for solution in (x, y.to_numpy()):  # its substitution sums in another order
        check(pl.measure.backward_error(A, solution, b) < 0.02, "an fp16 solve is backward stable")
    return speedup(work, less(peer, NO_GROWTH), factor, 200)


def _against_lapack(A: pl.Array) -> str:
    n, u = len(A), A.arithmetic.u
    theirs = np.asfortranarray(A.to_numpy(np.float32 if A.arithmetic.t == 24 else np.float64))
    lapack = partial(scipy.linalg.lu_factor, theirs, check_finite=False)
    race = Race({"ours": partial(pl.linalg.lu, A), "LAPACK": lapack}, 11)
    b = np.ones(n, theirs.dtype)
    for x in (race.results["ours"].solve(b), scipy.linalg.lu_solve(race.results["LAPACK"], b)):
        check(pl.measure.backward_error(A, x, b) < n * u, "the factors give a stable solve")
    peer = less("LAPACK through SciPy", f"fused operations in any order, {NO_GROWTH}")
    return cost(f"{A.arithmetic} LU, n = {n}", peer, race.ratio("ours", "LAPACK"), 6)


def _growth(n: int, N: int) -> Iterator[str]:
    small, large = (partial(pl.linalg.lu, pl.gallery.randn(k, "fp16", seed=0)) for k in (n, N))
    work, peer = f"fp16 LU, n = {N}", f"n = {n}, scaled by"
    ratio = Race({"small": small, "large": large}, 3).ratio("large", "small")
    yield cost(work, f"{peer} n³", ratio / (N / n) ** 3, 1)
    ratio = peak_memory(large) / peak_memory(small)
    yield cost("the same", f"{peer} n²", ratio / (N / n) ** 2, 1, "memory")
