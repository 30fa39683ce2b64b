"""Where the entries of a sparse matrix are. Nothing here looks at their values."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Indices: TypeAlias = NDArray[np.int64]


def offsets(lengths: Indices) -> Indices:
    """Return where each of several runs starts when they are laid end to end, and the total."""
    return np.concatenate([[0], np.cumsum(lengths)]).astype(np.int64)


def ranges(starts: Indices, lengths: Indices) -> Indices:
    """Return start, start + 1, ... for each start and length, laid end to end."""
    ends = offsets(lengths)
    return np.repeat(starts - ends[:-1], lengths) + np.arange(ends[-1])


@dataclass(frozen=True, eq=False)
class Pattern:
    """Row i has the entries indptr[i] to indptr[i + 1] - 1, in the columns that `indices` gives."""

    indptr: Indices
    indices: Indices

    def __post_init__(self) -> None:
        for name in ("indptr", "indices"):
            values = np.ascontiguousarray(getattr(self, name), np.int64)
            values.flags.writeable = False
            object.__setattr__(self, name, values)

    def __len__(self) -> int:
        return len(self.indptr) - 1

    @property
    def lengths(self) -> Indices:
        return np.diff(self.indptr)

    @property
    def rows(self) -> Indices:
        """The row of each entry."""
        return np.repeat(np.arange(len(self)), self.lengths)

    def take(self, rows: Indices) -> tuple[Pattern, Indices]:
        """Return the pattern of some rows, and the places of their entries."""
        starts = self.indptr[rows]
        lengths = self.indptr[rows + 1] - starts
        places = ranges(starts, lengths)
        return Pattern(offsets(lengths), self.indices[places]), places

    @cached_property
    def _longest_first(self) -> tuple[Indices, list[int]]:
        lengths = self.lengths
        at_least = np.cumsum(np.bincount(lengths)[::-1])[::-1]
        return np.argsort(-lengths, kind="stable"), at_least[1:].tolist()

    def slots(self) -> Iterator[tuple[Indices, Indices]]:
        """For k = 0, 1, ..., yield the rows that have a kth entry, and the places of those."""
        order, counts = self._longest_first
        starts = self.indptr[order]
        for k, count in enumerate(counts):
            yield order[:count], starts[:count] + k
