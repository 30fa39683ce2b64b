"""LU with partial pivoting and its growth factor, against NumPy's loop and our block methods."""

from __future__ import annotations

import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

import precisionlab as pl
from benchmarks.timing import Ratio, interleaved, median_ratio

N = 500
LIMITS_AGAINST_FP16 = {
    "fp16:rounding=up": 4,
    "fp16:rounding=zero": 4,
    "float:t=40": 4,
    "fp16:rounding=stochastic": 6,
}
BLOCK_METHODS = ("right-looking", "left-looking", "recursive")


def numpy_lu(A: NDArray[Any]) -> NDArray[Any]:
    """It tracks no growth, so it does less than ours."""
    A = A.copy()
    for k in range(len(A) - 1):
        p = k + np.abs(A[k:, k]).argmax()
        A[[k, p]] = A[[p, k]]
        A[k + 1 :, k] /= A[k, k]
        A[k + 1 :, k + 1 :] -= A[k + 1 :, k, None] * A[k, k + 1 :]
    return A


def ratios() -> Iterator[Ratio]:
    A = pl.gallery.randn(N, seed=0)
    half = A.to("fp16")
    if not (pl.linalg.lu(half).U == np.triu(numpy_lu(A.to_numpy(np.float16)))).all():
        raise AssertionError("our fp16 factors differ from those of NumPy's float16")

    contenders: dict[str, Callable[[], object]] = {
        spec: partial(pl.linalg.lu, A.to(spec)) for spec in ("fp16", *LIMITS_AGAINST_FP16)
    }
    contenders |= {dtype: partial(numpy_lu, A.to_numpy(dtype)) for dtype in ("float64", "float16")}
    contenders |= {method: partial(pl.linalg.lu, half, method=method) for method in BLOCK_METHODS}
    times = interleaved(contenders, rounds=11)
    for dtype, limit in (("float64", 1), ("float16", 0.1)):
        yield Ratio(
            f"fp16 LU / the loop in NumPy {dtype}", median_ratio(times, "fp16", dtype), limit
        )
    for spec, limit in LIMITS_AGAINST_FP16.items():
        yield Ratio(f"{spec} LU / fp16 LU", median_ratio(times, spec, "fp16"), limit)
    for method in BLOCK_METHODS:
        yield Ratio(f"{method} fp16 LU / fp16 LU", median_ratio(times, method, "fp16"), 2)

    tracemalloc.start()
    pl.linalg.lu(half)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    yield Ratio("fp16 LU's peak memory / the matrix's", peak / (8 * N * N), 4)
