"""The inputs that a search may try, and its random steps among them."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any, TypeAlias

import numpy as np

from precisionlab.arithmetics.arithmetic import Arithmetic
from precisionlab.arithmetics.flags import attempt, watch_overflow
from precisionlab.arrays import Array, all_finite, array

Point: TypeAlias = tuple[Array, ...]


def _parts(point: Point) -> list[Array]:
    """Return writable, flat views of the real and imaginary parts."""
    flat = (x.reshape(-1) for x in point)
    return [part for x in flat for part in ((x.real, x.imag) if x.is_complex else (x,))]


def _limits(x: Array, bounds: tuple[Any, Any] | None) -> list[tuple[float, float]]:
    if bounds is None:
        size = max(float(abs(part.to_numpy()).max(initial=0)) for part in _parts((x,))) or 1.0
        bounds = (-size, size)
    try:
        low, high = (np.broadcast_to(np.asarray(b, float), x.shape).ravel() for b in bounds)
    except (TypeError, ValueError):
        raise ValueError(
            f"bounds must be (low, high), numbers or arrays that broadcast to shape {x.shape}"
        ) from None
    if not ((low <= high) & (np.maximum(abs(low), abs(high)) < 1e307)).all():
        raise ValueError("bounds must have low <= high, and be under 1e307 in size")
    return list(zip(low.tolist(), high.tolist(), strict=True))


class Box:
    """Bounds on each real coordinate. Every point is held in the arithmetic, within them."""

    def __init__(self, inputs: Sequence[Any], owner: Arithmetic, bounds: tuple[Any, Any] | None):
        with attempt(), watch_overflow() as watch:
            self.start: Point = tuple(array(x, owner).copy() for x in inputs)
        if watch.overflow or not all(map(all_finite, self.start)):
            raise ValueError(f"the starting inputs must be finite in {owner}")
        limits = [_limits(x, bounds) for x in self.start for _ in range(1 + x.is_complex)]
        self._coordinates = [
            (k, i, low, high) for k, part in enumerate(limits) for i, (low, high) in enumerate(part)
        ]
        given, held = _parts(tuple(array(x, "fp64") for x in inputs)), _parts(self.start)
        for k, i, low, high in self._coordinates:
            value = float(given[k][i])
            within = low <= value <= high or low <= float(held[k][i]) <= high
            if not within or not _move_inside(held[k], i, low, high):
                raise ValueError(f"the starting entry {value} is not in [{low}, {high}] in {owner}")
        self._coordinates = [c for c in self._coordinates if c[2] < c[3]]
        if not self._coordinates:
            raise ValueError("there is no entry that the bounds leave free to change")

    def step(self, point: Point, moves: Sequence[tuple[float, float]]) -> Point | None:
        """Return a new point, or None if the step is lost to rounding or to the bounds.

        Each move is a number in [0, 1) that picks a coordinate, and a multiple of its width.
        """
        moved = tuple(x.copy() for x in point)
        parts, changed = _parts(moved), False
        for choice, length in moves:
            k, i, low, high = self._coordinates[int(choice * len(self._coordinates))]
            before = float(parts[k][i])
            with attempt():
                parts[k][i] = min(max(before + length * (high - low), low), high)
            if not _move_inside(parts[k], i, low, high):
                return None
            changed |= float(parts[k][i]) != before
        return moved if changed else None


def _move_inside(part: Array, i: int, low: float, high: float) -> bool:
    """Undo a rounding across a bound, and say whether the entry is now within them."""
    value = float(part[i])
    if not low <= value <= high:
        with suppress(TypeError):  # a custom format has no neighbours
            part[i] = part[i].nextafter(high if value < low else low)
        value = float(part[i])
    return low <= value <= high
