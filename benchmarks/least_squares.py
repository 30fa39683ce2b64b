"""Householder least squares in fp16, against the same loop in unrounded NumPy binary64."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

import precisionlab as pl
from benchmarks.timing import Ratio, interleaved, median_ratio

SHAPE = (1000, 300)


def numpy_lstsq(A: NDArray[Any], b: NDArray[Any]) -> NDArray[Any]:
    """It does not test the rank, so it does less than ours."""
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


def ratios() -> Iterator[Ratio]:
    A, b = pl.gallery.randn(SHAPE, "fp16", seed=0), pl.gallery.randn(SHAPE[:1], "fp16", seed=1)
    contenders: dict[str, Callable[[], Any]] = {
        "fp16": partial(pl.linalg.lstsq, A, b),
        "float64": partial(numpy_lstsq, A.to_numpy(), b.to_numpy()),
    }
    if pl.measure.relative_error(contenders["fp16"](), contenders["float64"]()) > 0.08:
        raise AssertionError("our fp16 solution is far from that of the NumPy loop")
    times = interleaved(contenders, rounds=7)
    name = "fp16 Householder least squares / the loop in NumPy float64"
    yield Ratio(name, median_ratio(times, "fp16", "float64"), 1)
