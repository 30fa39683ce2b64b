"""`eigh`, `svd` and `schur` with their vectors, against flamp and mpmath."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import mpmath
import numpy as np

import precisionlab as pl
from benchmarks.table import missing, speedup
from benchmarks.timing import against_slow, check, optional

# From each result, the factors whose product is A.
FACTORS: dict[str, Callable[..., tuple[Any, ...]]] = {
    "eigh": lambda values, V: (V, values.ravel(), V.T),
    "svd": lambda U, s, Vh: (U, s.ravel(), Vh),
    "schur": lambda Z, T: (Z, T, Z.conj().T),
}
FIELDS = {"eigh": ("values", "vectors"), "svd": ("U", "s", "Vh"), "schur": ("Z", "T")}


def rows(shrink: int) -> Iterator[str]:
    n = 200 // shrink
    if flamp := optional("flamp"):
        flamp.set_precision(24)
        yield from _against(flamp, lambda A: flamp.to_mp(A.to_numpy()), n, "fp32")
    else:
        yield from (missing(f"`{name}`, fp32, n = {n}", "flamp") for name in FACTORS)
    with mpmath.workprec(113):
        yield from _against(
            mpmath, lambda A: mpmath.matrix(A.to_mpmath().tolist()), 60 // shrink, "fp128"
        )


def _against(peer: Any, convert: Callable[[pl.Array], Any], n: int, spec: str) -> Iterator[str]:
    G = pl.gallery.randn(n, spec, seed=0)
    for name, factors in FACTORS.items():
        A = G + G.T if name == "eigh" else G
        theirs, warm_up = (partial(getattr(peer, name), convert(M)) for M in (A, A[:6, :6]))
        factor, our_result, their_result = against_slow(
            partial(getattr(pl.linalg, name), A), theirs, warm_up, rounds=1
        )
        for parts in (
            [getattr(our_result, field) for field in FIELDS[name]],
            [np.array(x.tolist(), object) for x in their_result],
        ):
            error = pl.measure.factorization_error(A, *factors(*parts))
            check(error < 50 * n * A.arithmetic.u, f"{name} in {spec} has a small residual")
        peer_name = f"{peer.__name__} at {A.arithmetic.t} bits"
        yield speedup(f"`{name}`, {spec}, n = {n}", peer_name, factor, 10)
