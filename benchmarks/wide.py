"""LU in decimal and in formats beyond binary64."""

from __future__ import annotations

import decimal
from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from typing import Any

import mpmath
import numpy as np

import precisionlab as pl
from benchmarks.elimination import NO_GROWTH, numpy_lu, packed
from benchmarks.table import less, missing, speedup
from benchmarks.timing import Race, against_slow, check, check_same, optional


def rows(shrink: int) -> Iterator[str]:
    yield _decimal(200 // shrink)
    yield _mpmath(100 // shrink)
    yield _quadruple(200 // shrink)


def _decimal(n: int) -> str:
    A = pl.gallery.randn(n, "float:base=10:t=4", seed=0)
    with decimal.localcontext(prec=4):
        theirs = np.frompyfunc(lambda x: decimal.Decimal(x.numerator) / x.denominator, 1, 1)
        loop = partial(numpy_lu, theirs(A.to_fractions()))
        race = Race({"ours": partial(pl.linalg.lu, A), "loop": loop}, 5)
    peer = "the loop on NumPy arrays of `Decimal`"
    check_same(packed(race.results["ours"]), race.results["loop"], peer)
    work = f"4-digit decimal LU, n = {n}"
    return speedup(work, less(peer, NO_GROWTH), race.ratio("loop", "ours"), 10)


def _mpmath(n: int) -> str:
    A = pl.gallery.randn(n, "mp:bits=256", seed=0) / 3  # which fills every bit
    with mpmath.workprec(256):
        M = mpmath.matrix(A.to_mpmath().tolist())
        decompose = partial(mpmath.mp.LU_decomp, use_cache=False)
        factor, ours, (LU, swaps) = against_slow(
            partial(pl.linalg.lu, A), partial(decompose, M), partial(decompose, M[:5, :5])
        )
        b = mpmath.ones(n, 1)
        theirs = mpmath.mp.U_solve(LU, mpmath.mp.L_solve(LU, b, swaps))
    for x in (ours.solve(b), theirs):  # mpmath scales the rows when it chooses a pivot
        error = pl.measure.backward_error(A, x, b)
        check(error < n * A.arithmetic.u, "the factors give a stable solve")
    return speedup(f"`mp:bits=256` LU, n = {n}", less("mpmath's own LU", NO_GROWTH), factor, 20)


def _quadruple(n: int) -> str:
    work, peer = f"fp128 LU, n = {n}", "the loop in numpy-quaddtype"
    if not (quaddtype := optional("numpy_quaddtype")):
        return missing(work, peer)
    A = pl.gallery.randn(n, seed=0)
    loop = partial(numpy_lu, A.to_numpy().astype(quaddtype.QuadPrecDType()))
    race = Race({"ours": partial(pl.linalg.lu, A.to("fp128")), "loop": loop}, 7)
    theirs: Any = [[Fraction(*x.as_integer_ratio()) for x in row] for row in race.results["loop"]]
    check_same(packed(race.results["ours"]), theirs, peer)
    return speedup(work, less(peer, NO_GROWTH), race.ratio("loop", "ours"), 1)
