"""Gaussian elimination on band and Hessenberg matrices."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from precisionlab.arithmetics.real_results import Real
from precisionlab.arrays import Array, GrowthTracker, argmax_abs, tril, triu
from precisionlab.arrays.checks import check_matrix, right_hand_side, stop_on_overflow
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.banded.storage import Workspace, checked_bands
from precisionlab.linalg.banded.triangular import substitute_back
from precisionlab.linalg.systems import solve_triangular
from precisionlab.options import check_choice

PIVOTING = ("partial", "none")


@dataclass(frozen=True, eq=False)
class BandedLU:
    """The steps that reduce a band matrix to an upper triangular U, which is in band storage.

    Step k exchanges rows k and ``pivots[k]``, then subtracts ``multipliers[i, k]`` times row k
    from row k + 1 + i. Without exchanges the multipliers are the subdiagonals of L in A ≈ LU.
    `growth_factor` is the largest entry stored at any stage over the largest of A.
    """

    multipliers: Array
    U: Array
    pivots: NDArray[np.intp]
    growth_factor: Real

    def solve(self, b: Any) -> Array:
        """Solve Ax = b. Raises Breakdown if a pivot is zero or the substitution overflows."""
        x = right_hand_side(self.U[0], b)
        _repeat_steps(self.pivots, self.multipliers, x)
        substitute_back(self.U, x)
        return x


@dataclass(frozen=True, eq=False)
class HessenbergLU:
    """The steps that reduce a Hessenberg matrix to an upper triangular U, which is dense.

    Step k exchanges rows k and ``pivots[k]``, then subtracts ``multipliers[k]`` times row k from
    row k + 1. `growth_factor` is the largest entry stored at any stage over the largest of H.
    """

    multipliers: Array
    U: Array
    pivots: NDArray[np.intp]
    growth_factor: Real

    def solve(self, b: Any) -> Array:
        """Solve Hx = b. Raises Breakdown if a pivot is zero or the substitution overflows."""
        y = right_hand_side(self.U, b)
        _repeat_steps(self.pivots[:-1], self.multipliers[None], y)
        return solve_triangular(self.U, y)


def lu_banded(bandwidths: tuple[int, int], bands: Array, *, pivoting: str = "partial") -> BandedLU:
    """Factorize a band matrix by Gaussian elimination, in band storage.

    With bandwidths (p, q) it takes about 2npq flops without pivoting. Partial pivoting widens U
    to p + q superdiagonals and takes about 2np(p + q); its growth factor is at most 2^(p + q)
    whatever n is. The operations are those that `lu` performs inside the band, so its error
    bound holds. A singular matrix is factorized if it can be, with a zero on the diagonal of U.

    Parameters
    ----------
    bandwidths, bands
        The matrix, as `solve_banded` takes it.
    pivoting
        "partial" or "none". Ties go to the first candidate.

    Raises
    ------
    Breakdown
        On overflow, and for a zero pivot above a nonzero entry when there is no pivoting.

    References
    ----------
    Golub and Van Loan, Algorithm 4.3.1 and section 4.3.3.

    Examples
    --------
    >>> bands = pl.array([[0, -1, -1], [2, 2, 2], [-1, -1, 0]], "exact")
    >>> factors = pl.linalg.lu_banded((1, 1), bands, pivoting="none")
    >>> print(factors.multipliers[0], factors.U[-1])
    [-1/2 -2/3    0] [  2 3/2 4/3]
    """
    p, q, bands = checked_bands(bandwidths, bands)
    check_choice("pivoting", pivoting, PIVOTING)
    fill = p if pivoting == "partial" else 0
    A, growth, q = Workspace(bands, q, fill), GrowthTracker(bands), q + fill
    with stop_on_overflow(f"band LU factorization in {bands.arithmetic}") as check:
        windows = (A.window(k, p + 1, q + 1) for k in range(bands.shape[1]))
        pivots = _eliminate(windows, pivoting, growth, check)
    return BandedLU(A.bands[q + 1 :], A.bands[: q + 1], pivots, growth.factor)


def lu_hessenberg(H: Array) -> HessenbergLU:
    """Factorize an upper Hessenberg matrix with partial pivoting, in about n² flops.

    The multipliers are at most 1 in modulus and the growth factor is at most n. The error bound
    of `lu` holds. A singular matrix is factorized, with a zero on the diagonal of U.

    Raises
    ------
    Breakdown
        On overflow.

    References
    ----------
    Golub and Van Loan, Algorithm 4.3.4.

    Examples
    --------
    >>> factors = pl.linalg.lu_hessenberg(pl.array([[1, 2, 3], [2, 2, 2], [0, 1, 5]], "exact"))
    >>> print(factors.pivots, factors.multipliers, factors.U.diagonal())
    [1 1 2] [1/2   1] [2 1 3]
    """
    check_matrix(H, square=True)
    if tril(H, -2).any():
        raise ValueError("the matrix is not upper Hessenberg: it is nonzero below its subdiagonal")
    H, growth = H.copy(), GrowthTracker(H)
    with stop_on_overflow(f"Hessenberg LU factorization in {H.arithmetic}") as check:
        pivots = _eliminate((H[k : k + 2, k:] for k in range(len(H))), "partial", growth, check)
    return HessenbergLU(H.diagonal(-1).copy(), triu(H), pivots, growth.factor)


def _eliminate(
    windows: Iterable[Array], pivoting: str, growth: GrowthTracker, check: Callable[[int], None]
) -> NDArray[np.intp]:
    """Run the elimination in place. Window k starts at (k, k) and holds all that step k touches."""
    pivots = []
    for k, W in enumerate(windows):
        i = argmax_abs(W[:, 0]) if pivoting == "partial" else 0
        if i:
            W[[0, i]] = W[[i, 0]]
        pivot, multipliers = W[0, 0], W[1:, :1]
        if pivot:
            multipliers /= pivot
            W[1:, 1:].subtract_product(multipliers, W[:1, 1:], growth=growth)
        elif multipliers.any():
            raise Breakdown(f"pivot {k} is zero; pivoting would avoid it", Status.breakdown, k)
        pivots.append(k + i)
        check(k)
    return np.array(pivots, np.intp)


def _repeat_steps(pivots: NDArray[np.intp], multipliers: Array, x: Array) -> None:
    """Apply the exchanges and Gauss transformations of an elimination to x."""
    with stop_on_overflow("a triangular solve") as check:
        for k, i in enumerate(pivots):
            if i != k:
                x[[k, i]] = x[[i, k]]
            below = x[k + 1 : k + 1 + len(multipliers)]
            below.subtract_product(multipliers[: len(below), k, None], x[k : k + 1])
            check(k)
