"""Triangular systems."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from precisionlab import linalg, measure
from precisionlab.arrays import Array, block, tril, triu
from precisionlab.catalog.entry import Entry, Standard
from precisionlab.catalog.samples import Sample
from precisionlab.catalog.standards import backward_stable, exactly

_solver = partial(backward_stable, scalable=(0, 1))


def _substitution(part: Callable[..., Array], *columns: int) -> Standard:
    return Standard(
        problem=lambda s: (part(s.dominant()), s.random(s.n, *columns)),
        error=lambda x, T, b: measure.backward_error(T, x, b, "componentwise"),
        bound=lambda x, T, b: len(T),
        statement="(T + F)x = b with |F| ≤ nu|T|, (3.1.1) and (3.1.2)",
        scalable=(0, 1),
    )


def _tall_triangle(s: Sample) -> tuple[Array, Array]:
    T = block([[tril(s.dominant())], [s.random(2, s.n)]])
    return T, s.rounded(exactly(T) @ exactly(s.vector()))


def _wide_triangle(s: Sample) -> tuple[Array, Array]:
    return block([[triu(s.dominant()), s.random(s.n, 2)]]), s.vector()


def _triangular(name: str, summary: str, where: str, standard: Standard, **options: Any) -> Entry:
    return Entry(name, summary, linalg.solve_triangular, (where,), options, standard)


ENTRIES = (
    *(
        _triangular(
            f"{direction}-substitution-{method}",
            f"{method.capitalize()}-oriented {direction} substitution",
            where,
            _substitution(part),
            lower=part is tril,
            method=method,
        )
        for direction, part, method, where in (
            ("forward", tril, "row", "Alg 3.1.1"),
            ("back", triu, "row", "Alg 3.1.2"),
            ("forward", tril, "column", "Alg 3.1.3"),
            ("back", triu, "column", "Alg 3.1.4"),
        )
    ),
    *(
        _triangular(
            f"{direction}-substitution-block",
            f"Block {direction} substitution, for many right-hand sides",
            "Sec 3.1.4",
            _substitution(part, 3),
            lower=part is tril,
            method="block",
            block_size=3,
        )
        for direction, part in (("forward", tril), ("back", triu))
    ),
    _triangular(
        "solve-triangular-tall",
        "Consistent triangular system with extra equations",
        "Sec 3.1.6",
        _solver(_tall_triangle),
        lower=True,
    ),
    _triangular(
        "solve-triangular-wide",
        "Triangular system with extra unknowns",
        "Sec 3.1.6",
        _solver(_wide_triangle),
    ),
)
