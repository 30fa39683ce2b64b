"""Cholesky and LDL' factorizations of symmetric or Hermitian band matrices."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from precisionlab.arrays import Array, sqrt
from precisionlab.arrays.checks import right_hand_side, stop_on_overflow
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.banded.storage import adjoint, checked_bands
from precisionlab.linalg.banded.triangular import substitute_back, substitute_forward
from precisionlab.linalg.symmetric.hermitian import check_positive_pivot
from precisionlab.linalg.systems.triangular import check_pivots


@dataclass(frozen=True, eq=False)
class BandedCholesky:
    """The factorization A ≈ LL', with L in band storage: row k holds its kth subdiagonal."""

    L: Array

    def solve(self, b: Any) -> Array:
        """Solve Ax = b. Raises Breakdown if the substitution overflows."""
        x = right_hand_side(self.L[0], b)
        substitute_forward(self.L, x)
        substitute_back(adjoint(self.L, 0), x)
        return x


@dataclass(frozen=True, eq=False)
class BandedLDL:
    """The factorization A ≈ L·diag(d)·L', with a real d and a unit triangular L in band storage."""

    L: Array
    d: Array

    def solve(self, b: Any) -> Array:
        """Solve Ax = b. Raises Breakdown if a pivot is zero or the substitution overflows."""
        x = right_hand_side(self.L[0], b)
        check_pivots(self.d)
        substitute_forward(self.L, x, unit_diagonal=True)
        with stop_on_overflow("a diagonal solve"):
            x /= self.d if x.ndim == 1 else self.d[:, None]
        substitute_back(adjoint(self.L, 0), x, unit_diagonal=True)
        return x


def cholesky_banded(bandwidths: tuple[int, int], bands: Array) -> BandedCholesky:
    """Factorize a positive definite band matrix as LL', in about n(p² + 2p) flops and n roots.

    To first order LL' = A + H with |H| <= (p + 2)·u·|L||L'|, whatever n is.

    Parameters
    ----------
    bandwidths, bands
        As `solve_banded` takes them: (p, 0) for the lower triangle of A, (0, p) for the upper,
        or (p, p) for both, which must then agree.

    Raises
    ------
    Breakdown
        If a pivot is not positive, or on overflow.

    References
    ----------
    Golub and Van Loan, Algorithm 4.3.5.

    Examples
    --------
    >>> print(pl.linalg.cholesky_banded((1, 0), pl.array([[4, 5, 10], [2, 2, 0]], "exact")).L)
    [[2 2 3]
     [1 1 0]]
    """
    L = _lower_bands(bandwidths, bands)
    with stop_on_overflow(f"band Cholesky factorization in {L.arithmetic}") as check:
        for j in range(L.shape[1]):
            column = _updated_column(L, L, j)
            check(j)
            check_positive_pivot(column[0].real, j)
            root = sqrt(column[0].real)
            column[0] = root
            column[1:] /= root
            check(j)
    return BandedCholesky(L)


def ldl_banded(bandwidths: tuple[int, int], bands: Array) -> BandedLDL:
    """Factorize a symmetric or Hermitian band matrix as LDL', without pivoting or square roots.

    It takes about n(p² + 2p) flops. To first order LDL' = A + H with
    |H| <= (p + 2)·u·|L||D||L'|. That is small if A is definite; otherwise a small pivot can make
    it arbitrarily large, and `lu_banded` is the stable choice.

    Parameters
    ----------
    bandwidths, bands
        As `cholesky_banded` takes them.

    Raises
    ------
    Breakdown
        For a zero pivot above a nonzero entry, or on overflow.

    References
    ----------
    Golub and Van Loan, section 4.3.1 and Algorithm 4.1.1.

    Examples
    --------
    >>> factors = pl.linalg.ldl_banded((1, 0), pl.array([[1, 1, 1], [2, 3, 0]], "exact"))
    >>> print(factors.d, factors.L[1])
    [ 1 -3  4] [ 2 -1  0]
    """
    return _ldl(_lower_bands(bandwidths, bands), definite=False)


def solveh_banded(bandwidths: tuple[int, int], bands: Array, b: Any) -> Array:
    """Solve Ax = b for a positive definite band matrix, by LDL'.

    A tridiagonal system takes 8n flops, and then (A + F)x = b with |F| <= 4u·|A| to first order.

    Parameters
    ----------
    bandwidths, bands
        As `cholesky_banded` takes them.

    Raises
    ------
    Breakdown
        If a pivot is not positive, or on overflow.

    References
    ----------
    Golub and Van Loan, Algorithm 4.3.6. Its forward sweep is b(k) = b(k) - β(k-1)·b(k-1).

    Examples
    --------
    >>> bands = pl.array([[2, 2, 2, 2], [-1, -1, -1, 0]], "exact")
    >>> print(pl.linalg.solveh_banded((1, 0), bands, [1, 1, 1, 1]))
    [2 3 3 2]
    """
    return _ldl(_lower_bands(bandwidths, bands), definite=True).solve(b)


def _ldl(LD: Array, *, definite: bool) -> BandedLDL:
    """Overwrite the bands of A with those of LD, and divide each column to get L."""
    L = LD.copy()
    L[0] = 1
    with stop_on_overflow(f"band LDL' factorization in {L.arithmetic}") as check:
        for j in range(L.shape[1]):
            column = _updated_column(LD, L, j)
            check(j)
            pivot = column[0].real
            if definite:
                check_positive_pivot(pivot, j)
            if not pivot and column[1:].any():
                raise Breakdown(f"pivot {j} is zero; pivoting would avoid it", Status.breakdown, j)
            L[1 : len(column), j] = column[1:] / pivot if pivot else 0
            check(j)
    return BandedLDL(L, LD[0].real.copy())


def _updated_column(A: Array, L: Array, j: int) -> Array:
    """Subtract conj(L[j, k]) times each earlier column k of A from column j, and return it."""
    p, n = len(A) - 1, A.shape[1]
    for k in range(max(j - p, 0), j):
        rows = slice(j - k, min(p + 1, n - k))
        earlier = A[rows, k, None]
        A[: len(earlier), j].subtract_product(earlier, L[j - k, k, None].conj())
    return A[: n - j, j]


def _lower_bands(bandwidths: tuple[int, int], bands: Array) -> Array:
    """Return a checked copy of the lower triangle of a Hermitian matrix, given either or both."""
    lower, upper, bands = checked_bands(bandwidths, bands)
    if bands[upper].imag.any():
        raise ValueError("the matrix is not Hermitian: its diagonal is not real")
    if lower and upper and (lower != upper or (bands != adjoint(bands, upper)).any()):
        raise ValueError(
            "the matrix is not symmetric or Hermitian; to give one triangle, "
            "use bandwidths (p, 0) or (0, p)"
        )
    return bands[upper:] if lower else adjoint(bands, upper)
