"""Sparse products, triangular solves and CG steps on the five-point Laplacian."""

from __future__ import annotations

import tracemalloc
from collections.abc import Iterator
from functools import partial

import precisionlab as pl
from benchmarks.timing import Ratio, interleaved, median_ratio

SIDES = (316, 1000)  # 100,000 and a million unknowns
STEPS = 10


def ratios() -> Iterator[Ratio]:
    A = pl.gallery.poisson(SIDES[1], "fp16", sparse=True)
    x = pl.gallery.randn((len(A),), "fp16", seed=0)
    theirs, plain = A.to_scipy(), x.to_numpy()
    theirs.indices, theirs.indptr = theirs.indices.astype("i4"), theirs.indptr.astype("i4")
    L, solve = A.tril(), pl.sparse.solve_triangular  # the pattern of IC(0), which sets the cost
    times = interleaved(
        {
            "scipy": lambda: theirs @ plain,
            "product": lambda: A @ x,
            "factor": lambda: solve(L.T, solve(L, x, lower=True)),
        },
        rounds=11,
    )
    yield Ratio("fp16 sparse product / SciPy's", median_ratio(times, "product", "scipy"), 4)
    yield Ratio("applying IC(0) / a product", median_ratio(times, "factor", "product"), 5)

    runs, peaks = {}, []
    for name, side in zip(("small", "large"), SIDES, strict=True):
        A = pl.gallery.poisson(side, "fp32", sparse=True)
        runs[name] = partial(pl.sparse.cg, A, pl.ones(len(A), "fp32"), maxiter=STEPS)
    times = interleaved(dict(runs), rounds=3)
    for run in runs.values():
        tracemalloc.start()
        run()
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    growth, label = (SIDES[1] / SIDES[0]) ** 2, "per unknown, a million / 100,000"
    yield Ratio(f"CG's time {label}", median_ratio(times, "large", "small") / growth, 2)
    yield Ratio(f"CG's memory {label}", peaks[1] / peaks[0] / growth, 1.2)
