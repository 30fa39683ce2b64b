"""Sparse products, triangular solves and CG steps on the five-point Laplacian."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import precisionlab as pl
from benchmarks.table import cost, less
from benchmarks.timing import Race, Run, check, peak_memory

STEPS = 10


def rows(shrink: int) -> Iterator[str]:
    sides = 316 // shrink, 1000 // shrink  # 100,000 and a million unknowns
    A = pl.gallery.poisson(sides[1], "fp16", sparse=True)
    x = pl.gallery.randn((len(A),), "fp16", seed=0)
    theirs, plain = A.to_scipy(), x.to_numpy()
    theirs.indices, theirs.indptr = theirs.indices.astype("i4"), theirs.indptr.astype("i4")
    L, solve = A.tril(), pl.sparse.solve_triangular  # the pattern of IC(0), which sets the cost
    contenders: dict[str, Run] = {
        "scipy": lambda: theirs @ plain,
        "product": lambda: A @ x,
        "factor": lambda: solve(L.T, solve(L, x, lower=True)),
    }
    race = Race(contenders, 11)
    difference = abs(race.results["product"].to_numpy() - race.results["scipy"])
    bound = 6 * float(A.arithmetic.u) * (abs(theirs) @ abs(plain))
    check((difference <= bound).all(), "our product is within roundoff of SciPy's")
    work, peer = f"fp16 sparse product, {len(A):,} unknowns", less("SciPy's", "no rounding")
    yield cost(work, peer, race.ratio("product", "scipy"), 4)
    yield cost("Applying IC(0) to them", "our product", race.ratio("factor", "product"), 5)

    small, large = (
        partial(pl.sparse.cg, A, pl.ones(len(A), "fp32"), maxiter=STEPS)
        for A in (pl.gallery.poisson(side, "fp32", sparse=True) for side in sides)
    )
    growth, peer = (sides[1] / sides[0]) ** 2, f"{sides[0] ** 2:,} unknowns, scaled by n"
    ratio = Race({"small": small, "large": large}, 3).ratio("large", "small")
    yield cost(f"fp32 CG, {len(A):,} unknowns", peer, ratio / growth, 2)
    yield cost("the same", peer, peak_memory(large) / peak_memory(small) / growth, 1.2, "memory")
