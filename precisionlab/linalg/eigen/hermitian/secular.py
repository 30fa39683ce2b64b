"""The secular equation 1 + Σ wᵢ/(pᵢ - λ) = 0, for ascending poles p and positive weights w."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from precisionlab.arithmetics.flags import attempt
from precisionlab.arrays import Array, block, like, sqrt, where
from precisionlab.arrays.scaling import usable_exponents
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.eigen.hermitian.storage import precision_bits
from precisionlab.linalg.orthogonal.number_formats import is_tapered
from precisionlab.linalg.products.summation import sum


def secular_roots(poles: Array, weights: Array) -> tuple[Array, Array]:
    """Return the roots λⱼ, and the differences pᵢ - λⱼ, each to high relative accuracy.

    That accuracy comes from finding each root as a distance t from the nearer pole. In the frame
    of root j that pole is at 0, the other neighbour is at `gap` > 0, and the equation is
    h(t) = side + Σ wᵢ/(offsetᵢ - t) = 0, where h increases.
    """
    n, j = len(poles), np.arange(len(poles))
    # The last root is at most Σw beyond its pole. It gets a second neighbour of no weight.
    gaps = block([poles[1:] - poles[:-1], 4 * _total(weights)[None]])
    half = gaps / 2
    terms = weights[:, None] / (poles[:, None] - poles - half)
    from_right = (1 + _total(terms) < 0) & (j < n - 1)
    origin, side = j + from_right, like(poles, np.where(from_right, -1, 1))
    offsets = side * (poles[:, None] - poles[origin])
    # Up to the middle, no term of a pole ahead exceeds its value there.
    ahead = _total(where(offsets > 0, abs(terms), 0))
    lower = weights[origin] / (1 + ahead) / 2
    # The bracket is halved by geometric means, so its end must not underflow to zero.
    least = like(poles, poles.arithmetic.min_normal or poles.arithmetic.u)
    lower = where(lower > 0, lower, least)
    t = _distances(offsets, weights, side, gaps, lower, half)
    return poles[origin] + side * t, side * (offsets - t)


def _distances(
    offsets: Array, weights: Array, side: Array, gaps: Array, lower: Array, upper: Array
) -> Array:
    """Find the zeros of h by Li's "middle way", with bisection whenever that leaves the bracket."""
    distances, active = upper.copy(), np.arange(len(upper))
    t, u, bits = upper, like(upper, upper.arithmetic.u), precision_bits(upper)
    lies_ahead = offsets > 0
    for step in range(2 * bits + 40):
        differences, is_ahead = offsets[:, active] - t, lies_ahead[:, active]
        terms, remaining = weights[:, None] / differences, gaps[active] - t
        h = side[active] + _total(terms)
        lower, upper = where(h < 0, t, lower), where(h < 0, upper, t)

        slopes = terms * (where(is_ahead, remaining, t) / differences)
        behind, ahead = where(is_ahead, 0, slopes).sum(0), where(is_ahead, slopes, 0).sum(0)
        with attempt():  # a step that overflows is not inside the bracket
            guess = t + t * _relative_step(h, behind, ahead, t / remaining)
        is_inside = (lower < guess) & (guess < upper) & (step < bits + 10)
        middle = where(upper > 4 * lower, sqrt(lower) * sqrt(upper), lower + (upper - lower) / 2)

        is_solved = (abs(h) <= 2 * u * (1 + abs(terms).sum(0))) | (guess == t)
        distances[active] = where(is_inside, guess, t)
        goes_on = ~is_solved & (lower < middle) & (middle < upper)
        if not goes_on.any():
            return distances
        t = where(is_inside, guess, middle)
        active, t, lower, upper = active[goes_on], t[goes_on], lower[goes_on], upper[goes_on]
    raise Breakdown("the secular equation did not converge", Status.not_converged, step)


def _relative_step(h: Array, behind: Array, ahead: Array, ratio: Array) -> Array:
    """Return the zero y of h + behind·y/(1 + y) + ahead·ratio·y/(1 - ratio·y) between its poles.

    This model of h(t + t·y) has one pole at each neighbour, and matches h and its derivative at t.
    """
    size = abs(h) + behind + ahead
    h, behind, ahead = h / size, behind / size, ahead / size
    a, b = ratio * (ahead - behind - h), h * (1 - ratio) + behind + ahead * ratio
    root = sqrt(abs(b * b - 4 * a * h))
    numerator, denominator = where(b > 0, -h, root - b), where(b > 0, (b + root) / 2, a + a)
    return where(denominator == 0, -1, numerator / where(denominator == 0, 1, denominator))


def _total(terms: Array) -> Array:
    return sum(terms, 0, method="pairwise")


def root_of_quotient(numerators: Array, denominators: Array) -> Array:
    """Return sqrt(Π|numerator/denominator|) along each row, with the exponents kept apart."""
    (top, high), (bottom, low) = _split(abs(numerators)), _split(abs(denominators))
    factors, more = _split(top / bottom)
    exponents = (high - low + more).sum(1)
    while (count := factors.shape[1]) > 1:
        half = count // 2
        products = factors[:, :half] * factors[:, half : 2 * half]
        factors, more = _split(block([products, factors[:, 2 * half :]]))
        exponents += more.sum(1)
    return sqrt(factors[:, 0].scalb(exponents % 2)).scalb(exponents // 2)


def _split(x: Array) -> tuple[Array, NDArray[np.int64]]:
    """Take the exponents out of positive numbers, unless products and quotients are safe as is."""
    a = x.arithmetic
    reach = max(x.max().logb(), -x.min().logb()) + 1
    is_safe = a.emin is None or a.emax is None or 2 * reach < min(-a.emin, a.emax)
    if is_safe and not is_tapered(x):
        return x, np.zeros(x.shape, np.int64)
    exponents = usable_exponents(x.logb(), x)
    return x.scalb(-exponents), exponents
