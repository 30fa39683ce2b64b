"""Cauchy's integral formula on a circle, by the trapezoidal rule."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import numpy as np

from precisionlab.arrays import Array, like, sqrt
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.functions.scalars import Analytic
from precisionlab.linalg.functions.sizes import bits, roundoff, shifted, size, times
from precisionlab.linalg.functions.spectra import middle
from precisionlab.linalg.inverses.direct import inv
from precisionlab.linalg.products.summation import sum
from precisionlab.options import check_count


def cauchy_integral(A: Array, f: Analytic, values: Array, radius: Any, nodes: int | None) -> Array:
    """Integrate around the eigenvalues, doubling the nodes until the sum settles."""
    center = middle(values)
    radius = _radius(f, center, abs(values - center).max(), radius)
    M = shifted(-A, center) / radius
    pi: Any = np.arctan2(like(radius, 0), like(radius, -1))

    def mean(count: int, offset: Fraction) -> tuple[Array, Fraction]:
        """Return the mean of the integrand over equally spaced nodes, and its largest norm."""
        turns = [(k + offset) / count for k in range(count)]
        angles = pi * like(radius, [2 * (turn - round(turn)) for turn in turns])
        w = np.cos(angles) + 1j * np.sin(angles)
        weights = w * f(center + radius * w)
        terms: Any = [weights[k] * inv(shifted(M, w[k])) for k in range(count)]
        stacked: Any = np.stack(terms)
        total = sum(stacked, 0, method="pairwise")
        return times(total, Fraction(1, count)), max(map(size, terms))

    if nodes is not None:
        return mean(check_count("nodes", nodes, 1), Fraction(0))[0]
    count = 8
    F, _ = mean(count, Fraction(0))
    while count < 64 * bits(A):
        between, largest = mean(count, Fraction(1, 2))
        change = (between - F) / 2
        F, count = F + change, 2 * count
        if size(change) <= 4 * roundoff(A) * largest:
            return F
    raise Breakdown(f"the contour integral needs over {count} nodes", Status.not_converged)


def _radius(f: Analytic, center: Array, spread: Array, given: Any) -> Array:
    to_cut = abs(center) if center.real > 0 else abs(center.imag)
    if given is not None:
        radius = like(spread, given)
        if radius.ndim or radius.is_complex or not radius > spread:
            raise ValueError(f"the radius must be over {spread}, to enclose the eigenvalues")
        if f.has_cut and radius >= to_cut:
            raise ValueError(f"the radius must be under {to_cut}, to avoid the branch cut")
        return radius
    if not f.has_cut:
        return max(2 * spread, like(spread, 1))
    if spread >= to_cut:
        raise Breakdown("the circle around the eigenvalues meets the branch cut")
    return max(sqrt(spread) * sqrt(to_cut), to_cut / 4)
