"""`eigh`, `svd` and `schur` with their vectors, against flamp and mpmath."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import flamp
import mpmath
import numpy as np

import precisionlab as pl
from benchmarks.timing import Ratio, interleaved, median_ratio

# From each result, the factors whose product is A.
FACTORS: dict[str, Callable[..., tuple[Any, ...]]] = {
    "eigh": lambda values, V: (V, values.ravel(), V.T),
    "svd": lambda U, s, Vh: (U, s.ravel(), Vh),
    "schur": lambda Z, T: (Z, T, Z.conj().T),
}
FIELDS = {"eigh": ("values", "vectors"), "svd": ("U", "s", "Vh"), "schur": ("Z", "T")}


def ratios() -> Iterator[Ratio]:
    flamp.set_precision(24)
    yield from _against(flamp, lambda A: flamp.to_mp(A.to_numpy()), 200, "fp32")
    with mpmath.workprec(113):
        yield from _against(mpmath, lambda A: mpmath.matrix(A.to_mpmath().tolist()), 60, "fp128")


def _against(peer: Any, convert: Callable[[pl.Array], Any], n: int, spec: str) -> Iterator[Ratio]:
    G = pl.gallery.randn(n, spec, seed=0)
    for name, factors in FACTORS.items():
        A = G + G.T if name == "eigh" else G
        ours, theirs = (
            partial(getattr(pl.linalg, name), A),
            partial(getattr(peer, name), convert(A)),
        )
        our_result, their_result = ours(), theirs()
        for parts in (
            [getattr(our_result, field) for field in FIELDS[name]],
            [np.array(x.tolist(), object) for x in their_result],
        ):
            error = pl.measure.factorization_error(A, *factors(*parts))
            if not error < 50 * n * A.arithmetic.u:
                raise AssertionError(f"{name} in {spec} has a residual of {error}")
        times = interleaved({"ours": ours, "theirs": theirs}, rounds=1, warm=True)
        description = f"{spec} {name}, n = {n} / {peer.__name__}"
        yield Ratio(description, median_ratio(times, "ours", "theirs"), 0.1)
