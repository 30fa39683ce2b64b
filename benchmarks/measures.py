"""The exact backward error and the certified forward error of a solution in fp64."""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import partial

from flint import arb_mat, ctx

import precisionlab as pl
from benchmarks.table import cost, speedup
from benchmarks.timing import Race, against_slow, check


def rows(shrink: int) -> Iterator[str]:
    yield _backward(1000 // shrink)
    yield _forward(500 // shrink)


def _solved_system(n: int) -> tuple[pl.Array, pl.Array, pl.Array]:
    A, b = pl.gallery.randn(n, seed=0), pl.gallery.randn((n,), seed=1)
    return A, pl.linalg.lu(A).solve(b), b


def _balls(X: pl.Array) -> arb_mat:
    return arb_mat(X.to_numpy().reshape(len(X), -1).tolist())


def _norm(X: arb_mat) -> float:
    return max(abs(float(x)) for x in X.entries())


def _backward(n: int) -> str:
    A, x, b = _solved_system(n)
    measure = partial(pl.measure.backward_error, A, x, b)
    race = Race({"error": measure, "LU": partial(pl.linalg.lu, A)}, 11)
    with ctx.workprec(200):
        residual = _norm(_balls(b) - _balls(A) * _balls(x))
    size = abs(A.to_numpy()).sum(axis=1).max() * _norm(_balls(x)) + _norm(_balls(b))
    _check_agree(race.results["error"], residual / size)
    work = f"Exact backward error, fp64, n = {n}"
    return cost(work, "our LU of that matrix", race.ratio("error", "LU"), 0.5)


def _forward(n: int) -> str:
    A, x, b = _solved_system(n)
    theirs, warm_up = (partial(_balls(A[:k, :k]).solve, _balls(b[:k])) for k in (n, 20))
    with ctx.workprec(200):
        measure = partial(pl.measure.forward_error, A, x, b)
        factor, ours, truth = against_slow(measure, theirs, warm_up)
        _check_agree(ours, _norm(_balls(x) - truth) / _norm(truth))
    work = f"Certified forward error, fp64, n = {n}"
    return speedup(work, "FLINT's `arb_mat.solve` at 200 bits", factor, 5)


def _check_agree(ours: float | Fraction, theirs: float) -> None:
    check(math.isclose(ours, theirs, rel_tol=1e-7), f"our {ours} is FLINT's {theirs}")
