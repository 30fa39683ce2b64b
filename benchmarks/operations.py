"""Rounding, products and scalars in fp16."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

import mpmath
import numpy as np

import precisionlab as pl
from benchmarks.table import cost, missing, speedup
from benchmarks.timing import Race, against_slow, check, check_same, optional

STOCHASTIC = "fp16:rounding=stochastic"


def rows(shrink: int) -> Iterator[str]:
    yield from _rounding(10**6 // shrink)
    yield _product(512 // shrink)
    yield _scalars(10_000 // shrink)


def _rounding(n: int) -> Iterator[str]:
    x = np.random.default_rng(0).standard_normal(n)
    race = Race({"copy": x.copy} | {s: partial(pl.array, x, s) for s in ("fp16", STOCHASTIC)}, 51)
    check_same(race.results["fp16"], x.astype(np.float16), "NumPy's float16")
    down, up = (pl.array(x, f"fp16:rounding={way}").to_numpy() for way in ("down", "up"))
    drawn = race.results[STOCHASTIC].to_numpy()
    check(((drawn == down) | (drawn == up)).all(), "stochastic rounding gives a neighbour")

    peer = "copying the array"
    yield cost(f"Round {n:,} doubles to fp16", peer, race.ratio("fp16", "copy"), 2)
    yield cost("the same, stochastically", peer, race.ratio(STOCHASTIC, "copy"), 6)


def _product(n: int) -> str:
    work = f"fp16 product, n = {n}, each operation rounded"
    if not (apytypes := optional("apytypes")):
        return missing(work, "APyTypes")
    A, B = (pl.gallery.randn(n, "fp16", seed=seed) for seed in (0, 1))
    X, Y = (apytypes.APyFloatArray.from_float(M.to_numpy(), 5, 10) for M in (A, B))
    factor, ours, theirs = against_slow(lambda: A @ B, lambda: X @ Y, lambda: X[:8] @ Y)
    check_same(ours, theirs.to_numpy(), "APyTypes")
    return speedup(work, "APyTypes", factor, 50)


def _scalars(n: int) -> str:
    def operate(numbers: list[Any]) -> list[Any]:
        return [(x * y + x) / y - x for x, y in zip(numbers, reversed(numbers), strict=True)]

    x = pl.array(np.random.default_rng(0).uniform(1, 2, n), "fp16")
    with mpmath.workprec(11):
        operands = {"ours": list(x), "mpf": list(map(mpmath.mpf, x.to_numpy().tolist()))}
        race = Race({name: partial(operate, numbers) for name, numbers in operands.items()}, 11)
    check_same(pl.array(race.results["ours"], "fp16"), race.results["mpf"], "mpmath at 11 bits")
    return speedup("One scalar operation in fp16", "one on `mpf`", race.ratio("mpf", "ours"), 1)
