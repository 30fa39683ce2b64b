"""What Jacobi's methods share: scaling, the choice of pairs to rotate, and when to stop."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from precisionlab.arrays import Array, like, max_abs, sqrt, where
from precisionlab.arrays.scaling import leading_exponent, leading_exponents, usable_exponents
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.eigen.jacobi.orderings import Indices, Ordering
from precisionlab.linalg.orthogonal.number_formats import check_floating, is_tapered
from precisionlab.linalg.products.norms import norm


def working_exponent(A: Array, at_most: float = math.inf) -> int:
    """Return the exponent to scale A down by, so that its entries sit well above underflow.

    They are centered on 1/u², as far as that keeps 8‖A‖₂ in range and their exponents `at_most`.
    """
    check_floating(A)
    owner, exponents = A.arithmetic, A.logb()[A != 0]
    if owner.emax is None or not exponents.size:
        return 0
    if is_tapered(A):
        return leading_exponent(A)
    room = 1
    while owner.base**room < 8 * max(A.shape):
        room += 1
    centered = np.ptp(exponents) // 2 + 2 * (owner.t or 0)
    target = min(centered, max(owner.emax - room, 0), at_most)
    return int(usable_exponents(exponents.max() - target, A))


def underflow_level(A: Array) -> Array:
    """Return the size under which an entry has lost digits, and is negligible beside ‖A‖ too."""
    owner = A.arithmetic
    level, roundoff = like(A, owner.min_normal or 0), max_abs(A) * owner.u
    return level if level < roundoff else roundoff


def roots(diagonal: Array) -> Array:
    return sqrt(abs(diagonal))


class RelativeTest:
    """An entry is negligible if |aᵢⱼ| ≤ u·sqrt|aᵢᵢ·aⱼⱼ|, or tiny beside all of A's own."""

    def __init__(self, A: Array):
        owner = A.arithmetic
        self._u, self._floor = like(A, owner.u), underflow_level(A)
        # Rounding away from zero keeps subnormal entries alive for ever. To nearest, only the last
        # few units are noise, and a narrow format needs the rest.
        if owner.min_subnormal and 2 * owner.u == owner.eps:
            self._floor = min(self._floor, like(A, max(len(A), 4) * owner.min_subnormal))
        # Beside a diagonal entry that stays zero, only underflow would end it, and may never come.
        exponents = A.logb()[A != 0]
        if owner.t and exponents.size:
            self._floor = max(self._floor, like(A, 1).scalb(exponents.min() - 2 * owner.t))

    def fails(self, size: Array, left: Array, right: Array) -> Any:
        """Return where the moduli `size` matter, given the `roots` of their diagonal entries."""
        return (size > left * self._u * right) & (size > self._floor)

    def pending(self, A: Array) -> Any:
        """Return where a square matrix has entries left to annihilate."""
        d = roots(A.diagonal())
        return self.fails(abs(A), d[:, None], d) & ~np.eye(len(A), dtype=bool)


def threshold(largest: float, scale: float) -> float:
    """Return the exponent under which an entry waits, from those of ω = max|aᵢⱼ| and of ‖A‖.

    It is that of about ω·sqrt(ω/‖A‖). Within a multiple eigenvalue the entries are of order ω², and
    rotating them, through large angles, would undo the sweep and make convergence linear.
    """
    return largest + min(largest - scale, 0) / 2 - 6


def sweep_limit(A: Array) -> int:
    """Return several times as many sweeps as a graded matrix with multiple eigenvalues takes."""
    return 100 + 10 * (A.arithmetic.t or 1).bit_length()


def not_converged(count: int) -> Breakdown:
    return Breakdown(
        f"Jacobi's method did not converge in {count} sweeps", Status.not_converged, count
    )


def sweeps(A: Array, test: RelativeTest, lowest: float = -math.inf) -> Iterator[float]:
    """Yield the `threshold` of each sweep, until no pending entry has an exponent of `lowest`."""
    for _ in range(sweep_limit(A)):
        exponents = A.logb()
        pending = exponents[test.pending(A) & (exponents >= lowest)]
        if not pending.size:
            return
        yield max(threshold(pending.max(), exponents.max()), lowest)
    raise not_converged(sweep_limit(A))


def pivots(
    A: Array, ordering: Ordering, test: RelativeTest, lowest: float = -math.inf
) -> Iterator[tuple[Indices, Indices]]:
    """Yield sets of disjoint pairs for the caller to annihilate in A, until the `sweeps` end."""
    for least in sweeps(A, test, lowest):
        for p, q in ordering:
            planes = np.array([p, q])
            entries = A[planes, planes[::-1]]
            chosen = entries.logb() >= least
            if chosen.any():
                chosen = (chosen & test.fails(abs(entries), *roots(A[planes, planes]))).any(axis=0)
                if chosen.any():
                    yield p[chosen], q[chosen]


def row_norms(X: Array) -> Array:
    return norm(X, axis=1, summation="pairwise")


def unit_rows(X: Array) -> tuple[Array, Array]:
    """Return X with its rows normalized, and their lengths.

    A cosine that rounds to 1 stretches both its vectors, and over many rotations that adds up.
    """
    lengths = row_norms(X)
    return X / lengths[:, None], lengths


def phases(z: Array) -> Array:
    """Return z/|z| for each entry, or 1 for zero."""
    z = where(z == 0, 1, z.scalb(-leading_exponents(z, ())))
    return z / abs(z)
