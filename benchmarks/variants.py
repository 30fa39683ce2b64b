"""LU in other modes and by block methods, against plain LU in fp16."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import precisionlab as pl
from benchmarks.elimination import packed
from benchmarks.table import cost
from benchmarks.timing import Race, check, check_same, peak_memory

LIMITS = {
    "fp16:rounding=up": 4,
    "fp16:rounding=zero": 4,
    "float:t=40": 4,
    "fp16:rounding=stochastic": 6,
}
BLOCK_METHODS = ("right-looking", "left-looking", "recursive")


def rows(shrink: int) -> Iterator[str]:
    n = 500 // shrink
    A, b = pl.gallery.randn(n, "fp16", seed=0), pl.ones(n, "fp16")
    contenders = {spec: partial(pl.linalg.lu, A.to(spec)) for spec in ("fp16", *LIMITS)}
    contenders |= {method: partial(pl.linalg.lu, A, method=method) for method in BLOCK_METHODS}
    race = Race(contenders, 11)
    for spec, limit in LIMITS.items():
        x = race.results[spec].solve(b.to(spec))
        error = pl.measure.backward_error(A, x, b)
        check(error < min(n * x.arithmetic.u, 0.09), f"a solve in {spec} is backward stable")
        yield cost(f"`{spec}` LU, n = {n}", "fp16 LU", race.ratio(spec, "fp16"), limit)
    plain = packed(race.results["fp16"]).to_numpy()
    for method in BLOCK_METHODS:
        check_same(packed(race.results[method]), plain, "the outer-product form")
        yield cost(f"{method} fp16 LU, n = {n}", "fp16 LU", race.ratio(method, "fp16"), 2)
    ratio = peak_memory(contenders["fp16"]) / (8 * n * n)
    yield cost(f"fp16 LU, n = {n}", "the matrix", ratio, 4, "memory")
