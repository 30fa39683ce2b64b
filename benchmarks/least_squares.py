"""Householder least squares in fp16, against the same loop in unrounded NumPy binary64."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

import precisionlab as pl
from benchmarks.table import cost, less
from benchmarks.timing import Race, check


def numpy_lstsq(A: NDArray[Any], b: NDArray[Any]) -> NDArray[Any]:
    A, b, n = A.copy(), b.copy(), A.shape[1]
    for k in range(n):
        v = A[k:, k].copy()
        v[0] += np.copysign(np.linalg.norm(v), v[0])
        beta = 2 / (v @ v)
        A[k:, k:] -= np.outer(beta * v, v @ A[k:, k:])
        b[k:] -= beta * (v @ b[k:]) * v
    for k in reversed(range(n)):
        b[k] /= A[k, k]
        b[:k] -= A[:k, k] * b[k]
    return b[:n]


def rows(shrink: int) -> Iterator[str]:
    m, n = 1000 // shrink, 300 // shrink
    A, b = pl.gallery.randn((m, n), "fp16", seed=0), pl.gallery.randn((m,), "fp16", seed=1)
    loop = partial(numpy_lstsq, A.to_numpy(), b.to_numpy())
    race = Race({"ours": partial(pl.linalg.lstsq, A, b), "loop": loop}, 7)
    error = pl.measure.relative_error(race.results["ours"], race.results["loop"])
    check(error <= 0.08, "our fp16 solution is near that of the NumPy loop")
    peer = less("the loop in NumPy binary64", "no rounding, no test of rank")
    yield cost(f"fp16 Householder least squares, {m}×{n}", peer, race.ratio("ours", "loop"), 1)
