"""Data that the modified least squares problems share."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from typing import Any

from precisionlab.arrays import Array, block
from precisionlab.catalog.samples import Sample

SIZES = (2, 5)


def fitting_problem(
    sample: Sample, noise: Any = Fraction(1, 40), columns: int = 0
) -> tuple[Array, Array]:
    """Return an (n + 3)×n matrix of about the sample's condition, and a b near its range."""
    exact, shape = replace(sample, arithmetic="exact"), (columns,) if columns else ()
    M, n = exact.matrix(), sample.n
    A = block([[M], [exact.random(3, n, draw=1) @ M / 4]])
    x = (1 + exact.random(n, *shape, draw=2) / 2) / 2
    return sample.rounded(A), sample.rounded(A @ x + exact.random(n + 3, *shape, draw=3) * noise)


def mild_weights(sample: Sample, count: int) -> Array:
    return sample.rounded([Fraction(6 + 2 * k % 5, 7) for k in range(count)])
