"""Gaussian elimination as a user of NumPy writes it, for any kind of number."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

import precisionlab as pl
from benchmarks.table import less, speedup
from benchmarks.timing import against_slow, check_same

NO_GROWTH = "no growth factor"


def numpy_lu(A: NDArray[Any]) -> NDArray[Any]:
    A = A.copy()
    for k in range(len(A) - 1):
        p = k + np.abs(A[k:, k]).argmax()
        A[[k, p]] = A[[p, k]]
        A[k + 1 :, k] /= A[k, k]
        A[k + 1 :, k + 1 :] -= A[k + 1 :, k, None] * A[k, k + 1 :]
    return A


def chopped_lu(chop: Callable[[NDArray[Any]], NDArray[Any]], A: NDArray[Any]) -> NDArray[Any]:
    """`numpy_lu`, with a call that rounds after each operation."""
    A = A.copy()
    for k in range(len(A) - 1):
        p = k + np.abs(A[k:, k]).argmax()
        A[[k, p]] = A[[p, k]]
        A[k + 1 :, k] = chop(A[k + 1 :, k] / A[k, k])
        A[k + 1 :, k + 1 :] = chop(A[k + 1 :, k + 1 :] - chop(A[k + 1 :, k, None] * A[k, k + 1 :]))
    return A


def packed(factors: pl.linalg.LU) -> pl.Array:
    """Return the factors in one matrix, as the loops leave them."""
    LU, below = factors.U.copy(), np.tril_indices(len(factors.U), -1)
    LU[below] = factors.L[below]
    return LU


def against_loop(
    work: str,
    A: pl.Array,
    peer: str,
    loop: Callable[[Any], Any],
    theirs: Any,
    least: float,
    signed_zeros: bool = True,
) -> str:
    """Compare with a slow loop that rounds as we do, on its own copy of A."""
    factor, factors, LU = against_slow(
        partial(pl.linalg.lu, A), partial(loop, theirs), partial(loop, theirs[:20, :20])
    )
    if signed_zeros:
        check_same(packed(factors), LU, peer)
    else:
        check_same(packed(factors) + 0, LU + 0, peer)
    return speedup(work, less(peer, NO_GROWTH), factor, least)
