"""The blocked Cholesky factorizations, against plain LU of the same matrix."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

import precisionlab as pl
from benchmarks.timing import Ratio, interleaved, median_ratio

N = 500


def ratios() -> Iterator[Ratio]:
    B = pl.gallery.randn(N, seed=0).to_numpy()
    A = pl.array(B + B.T + 4 * N**0.5 * np.eye(N), "fp16")
    variants: dict[str, Callable[[], pl.linalg.Cholesky | pl.linalg.PackedCholesky]] = {
        "block": partial(pl.linalg.cholesky, A, method="block"),
        "recursive": partial(pl.linalg.cholesky, A, method="recursive"),
        "packed": partial(pl.linalg.cholesky_packed, A.T[np.triu_indices(N)]),
    }
    L = pl.linalg.cholesky(A).L
    for name, factorize in variants.items():
        if (factorize().L != L).any():
            raise AssertionError(f"the {name} factor differs from that of gaxpy Cholesky")

    times = interleaved({"LU": partial(pl.linalg.lu, A), **variants}, rounds=11)
    for name in variants:
        yield Ratio(f"fp16 {name} Cholesky / fp16 LU", median_ratio(times, name, "LU"), 2)
