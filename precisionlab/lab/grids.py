"""Grids of trial arguments, and their points."""

from __future__ import annotations

import hashlib
import itertools
import json
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from precisionlab.arithmetics.arithmetic import Arithmetic, arithmetic

Axes: TypeAlias = Mapping[str, Iterable[Any]]
Grid: TypeAlias = Axes | Sequence[Axes]
Point: TypeAlias = dict[str, Any]


def normalized(grid: Grid) -> list[dict[str, list[Any]]]:
    """Return a grid as a list of products, whose axes are lists and whose specs are parsed."""
    products = [grid] if isinstance(grid, Mapping) else list(grid)
    if not products or not all(isinstance(axes, Mapping) for axes in products):
        raise TypeError(
            "a grid is a dict from argument names to lists of values, or a list of those"
        )
    return [{name: _axis(name, values) for name, values in axes.items()} for axes in products]


def _axis(name: str, values: Iterable[Any]) -> list[Any]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise TypeError(f"the axis {name!r} must be a list of values, not {values!r}")
    listed = [x.item() if isinstance(x, np.generic) else x for x in values]
    if not listed:
        raise ValueError(f"the axis {name!r} has no values")
    return list(map(arithmetic, listed)) if name == "arithmetic" else listed


def points(grid: Grid) -> list[Point]:
    """Return each product's points, last axis fastest, less those that an earlier product has."""
    found: list[Point] = []
    for axes in normalized(grid):
        earlier = set(map(_identity, found))
        product = (dict(zip(axes, xs, strict=True)) for xs in itertools.product(*axes.values()))
        found += [point for point in product if not earlier or _identity(point) not in earlier]
    return found


def _identity(point: Point) -> frozenset[tuple[str, Any]]:
    def key(value: Any) -> Any:
        if isinstance(value, Arithmetic):
            return str(value)
        return value if isinstance(value, Hashable) else id(value)

    return frozenset((name, key(value)) for name, value in point.items())


def label(value: Any) -> Any:
    """Return how a coordinate appears in a table or manifest: the same in every process."""
    if value is None or isinstance(value, bool | int | float | str):
        return value
    return getattr(value, "__name__", None) or str(value)


def _coordinates(point: Point) -> str:
    return json.dumps({name: label(value) for name, value in point.items()}, sort_keys=True)


def arguments(point: Point) -> Point:
    """Return a trial's arguments, with each arithmetic at the start of a stream of its own."""
    specs = {name: x._spec for name, x in point.items() if isinstance(x, Arithmetic)}
    # The back end must not reach the seed, or it would change the results.
    neutral = point | {name: str(replace(spec, backend="auto")) for name, spec in specs.items()}
    fresh = dict(point)
    for name, spec in specs.items():
        if spec.rule.rounding.is_stochastic and spec.seed is None:
            digest = hashlib.sha256(f"{name} {_coordinates(neutral)}".encode()).digest()
            spec = replace(spec, seed=int.from_bytes(digest[:8]))
        fresh[name] = Arithmetic(spec)
    return fresh
