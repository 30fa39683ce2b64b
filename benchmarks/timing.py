"""Timing several contenders fairly, and checking what they return."""

from __future__ import annotations

import importlib
import importlib.util
import statistics
import time
import tracemalloc
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np

import precisionlab as pl

Run: TypeAlias = Callable[[], Any]


def optional(name: str) -> Any:
    """Return a peer's module, or None if it is not installed."""
    return importlib.import_module(name) if importlib.util.find_spec(name) else None


def timed(run: Run) -> tuple[float, Any]:
    start = time.perf_counter()
    result = run()
    return time.perf_counter() - start, result


class Race:
    """Times each in turn, after a warm-up, so that a slow spell of the machine hits all alike."""

    def __init__(self, contenders: Mapping[str, Run], rounds: int):
        self.results = {name: run() for name, run in contenders.items()}
        self._times = [
            {name: timed(run)[0] for name, run in contenders.items()} for _ in range(rounds)
        ]

    def ratio(self, first: str, second: str) -> float:
        return statistics.median(times[first] / times[second] for times in self._times)


def against_slow(ours: Run, theirs: Run, warm_up: Run, rounds: int = 3) -> tuple[float, Any, Any]:
    """Time a slow peer once, between runs of ours. Return our speed-up, and the two results.

    `warm_up` runs the peer on a small input.
    """
    our_result, _ = ours(), warm_up()
    before = [timed(ours)[0] for _ in range(rounds)]
    seconds, their_result = timed(theirs)
    after = [timed(ours)[0] for _ in range(rounds)]
    return seconds / statistics.median(before + after), our_result, their_result


def peak_memory(run: Run) -> int:
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def check(holds: Any, claim: str) -> None:
    if not holds:
        raise AssertionError(f"it is not true that {claim}")


def check_same(ours: pl.Array, theirs: Any, peer: str) -> None:
    """Compare floats bit for bit, and objects by their exact values."""
    theirs = np.asarray(theirs)
    if theirs.dtype == object:
        same = pl.measure.relative_error(ours, theirs) == 0
    else:
        same = np.array_equal(ours.to_numpy().view(np.int64), theirs.astype(float).view(np.int64))
    check(same, f"{ours.arithmetic} gives the same numbers as {peer}")
