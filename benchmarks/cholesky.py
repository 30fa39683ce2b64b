"""The blocked Cholesky factorizations, against plain LU of the same matrix."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

import precisionlab as pl
from benchmarks.table import cost
from benchmarks.timing import Race, Run, check_same


def rows(shrink: int) -> Iterator[str]:
    n = 500 // shrink
    B = pl.gallery.randn(n, seed=0).to_numpy()
    A = pl.array(B + B.T + 4 * n**0.5 * np.eye(n), "fp16")
    variants: dict[str, Run] = {
        "block": partial(pl.linalg.cholesky, A, method="block"),
        "recursive": partial(pl.linalg.cholesky, A, method="recursive"),
        "packed": partial(pl.linalg.cholesky_packed, A.T[np.triu_indices(n)]),
    }
    race = Race({"LU": partial(pl.linalg.lu, A), **variants}, 11)
    L = pl.linalg.cholesky(A).L.to_numpy()
    for name in variants:
        check_same(race.results[name].L, L, "gaxpy Cholesky")
        yield cost(f"{name} fp16 Cholesky, n = {n}", "fp16 LU", race.ratio(name, "LU"), 2)
