"""Timing several contenders fairly."""

from __future__ import annotations

import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Ratio:
    description: str
    value: float
    limit: float


def interleaved(
    contenders: dict[str, Callable[[], object]], rounds: int, warm: bool = False
) -> dict[str, list[float]]:
    """Time each in turn, after a warm-up, so that a slow spell of the machine hits all alike."""
    times: dict[str, list[float]] = {name: [] for name in contenders}
    for _ in range(rounds + (not warm)):
        for name, run in contenders.items():
            start = time.perf_counter()
            run()
            times[name].append(time.perf_counter() - start)
    return {name: seconds[-rounds:] for name, seconds in times.items()}


def median_ratio(times: dict[str, list[float]], first: str, second: str) -> float:
    return statistics.median(a / b for a, b in zip(times[first], times[second], strict=True))
