"""Random numbers for stochastic rounding.

A draw is a pure function of (seed, call, counter), by Steele, Lea and Flood's SplitMix64. So it
does not depend on the back end, nor on the order in which a kernel visits the entries.
"""

from __future__ import annotations

import threading
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

MAX_RANDOM_BITS = 52

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def split_mix(key: Any, counter: Any) -> Any:
    """Return 64 random bits. The arguments are uint64: arrays here, scalars in compiled code."""
    z = key + counter * _GOLDEN
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


class Draws(NamedTuple):
    """The draws of one kernel call: entry i uses the counter start + i·step."""

    key: int = 0
    bits: int = 0  # none in a deterministic mode
    start: int = 0
    step: int = 1

    def chances(self, count: int) -> NDArray[np.float64]:
        """Return draws from {1, 2, ..., 2^bits} / 2^bits."""
        if not self.bits:
            return np.ones(count)
        counters = np.arange(count, dtype=np.uint64) * np.uint64(self.step) + np.uint64(self.start)
        leading = split_mix(np.uint64(self.key), counters) >> np.uint64(64 - self.bits)
        return np.asarray((leading + 1.0) / 2.0**self.bits)

    def offset(self, counters: int) -> Draws:
        return Draws(self.key, self.bits, self.start + counters, self.step)


NO_DRAWS = Draws()


class Stream:
    """Hands each kernel call a key of its own."""

    _BATCH = 256

    def __init__(self, entropy: int | None, position: int = 0):
        sequence = np.random.SeedSequence(entropy)
        self.entropy = sequence.entropy
        self.position = position
        self._root = sequence.generate_state(1, np.uint64)
        self._keys: list[int] = []
        self._lock = threading.Lock()

    def next_key(self) -> int:
        with self._lock:
            if not self._keys:
                calls = np.arange(self.position, self.position + self._BATCH, dtype=np.uint64)
                self._keys = (split_mix(self._root, calls[::-1]) >> np.uint64(1)).tolist()
            self.position += 1
            return self._keys.pop()

    def __reduce__(self) -> tuple[Any, ...]:
        return Stream, (self.entropy, self.position)
