"""Gershgorin's discs."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from precisionlab.arrays import Array, where, zeros_like
from precisionlab.arrays.checks import check_matrix, stop_on_overflow
from precisionlab.failures import Breakdown, Status


@dataclass(frozen=True, eq=False)
class Discs:
    """The discs |z - centers[i]| ≤ radii[i]."""

    centers: Array
    radii: Array


def gershgorin(A: Array) -> Discs:
    """Return discs whose union holds every eigenvalue of A, one for each row.

    The centers are the diagonal entries, and each radius sums the other moduli of its row. Any k
    discs that are apart from the rest hold k eigenvalues. Each rounded result is moved up to the
    next number, so with correctly rounded operations a radius is never too small. It is too large
    by a relative 4nu at most. For the discs of the columns, pass the transpose; for tighter ones,
    pass X⁻¹AX with X near the eigenvectors.

    Raises
    ------
    Breakdown
        If a radius overflows.

    References
    ----------
    Golub and Van Loan, Theorems 7.2.1 and 8.1.3.

    Examples
    --------
    >>> discs = pl.linalg.gershgorin(pl.array([[10, 2, 3], [-1, 0, 2], [1, -2, 1]], "exact"))
    >>> print(discs.centers, discs.radii)
    [10  0  1] [5 3 3]
    """
    check_matrix(A, square=True)
    with stop_on_overflow("Gershgorin's discs"):
        F = where(np.eye(len(A), dtype=bool), 0, A)
        moduli = _raised(abs(F), (F.real != 0) & (F.imag != 0))
        radii = zeros_like(moduli, shape=len(A))
        for column in moduli.T:
            radii = _raised(radii + column, (radii != 0) & (column != 0))
    return Discs(A.diagonal().copy(), radii)


def _raised(x: Array, rounded: Any) -> Array:
    """Move the entries that may have been rounded up to the next number."""
    owner = x.arithmetic
    if not owner.u:
        return x
    if owner.max is not None and (rounded & (x >= owner.max)).any():
        raise Breakdown("overflow in Gershgorin's discs", Status.overflow)
    return where(rounded, x.nextafter(math.inf), x)
