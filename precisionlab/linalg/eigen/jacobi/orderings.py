"""Orders in which to visit every pair p < q, as sets of disjoint pairs that rotate together."""

from __future__ import annotations

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Indices: TypeAlias = NDArray[np.intp]
Ordering: TypeAlias = list[tuple[Indices, Indices]]


def round_robin(n: int) -> Ordering:
    """Return the rounds of a tournament: 0 keeps its seat while the others circle the table."""
    seats = np.arange(n + n % 2)
    top, bottom = seats[0::2], seats[1::2]
    circle = np.concatenate([top[1:], bottom[::-1]])
    rounds = []
    for turn in range(len(circle)):
        moved = np.concatenate([top[:1], np.roll(circle, turn)])
        p, q = np.sort([moved[: len(top)], moved[len(top) :][::-1]], axis=0)
        rounds.append((p[q < n], q[q < n]))  # if n is odd, the partner of n sits out
    return rounds


def cyclic_by_row(n: int) -> Ordering:
    """Return the antidiagonals. Any two pairs that share an index come in row-by-row order."""
    rows = (np.arange(max(0, k - n + 1), (k + 1) // 2) for k in range(1, 2 * n - 2))
    return [(p, k - p) for k, p in enumerate(rows, start=1)]
