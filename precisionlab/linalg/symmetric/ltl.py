"""The LTLᴴ factorization, with a tridiagonal T."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from precisionlab.arithmetics.real_results import Real
from precisionlab.arrays import Array, GrowthTracker, argmax_abs, block, zeros_like
from precisionlab.arrays.checks import right_hand_side, stop_on_overflow
from precisionlab.arrays.matrices import adjoint, identity_like
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg import banded
from precisionlab.linalg.symmetric.hermitian import hermitian_copy, interchange, subtract_hermitian
from precisionlab.linalg.systems.triangular import substitute
from precisionlab.options import check_choice


@dataclass(frozen=True, eq=False)
class LTL:
    """The factorization ``A[rows][:, rows] ≈ L @ T @ L.conj().T``.

    L is unit lower triangular with first column e₁, and T is Hermitian and tridiagonal.
    `growth_factor` is the largest entry of A or T over the largest of A.
    """

    L: Array
    T: Array
    rows: NDArray[np.intp]
    growth_factor: Real

    def solve(self, b: Any) -> Array:
        """Solve Ax = b for a vector or a matrix b, using partial pivoting on T.

        Raises Breakdown if T is singular, and on overflow.
        """
        bands = zeros_like(self.T, shape=(3, len(self.T)))
        bands[0, 1:], bands[1], bands[2, :-1] = (self.T.diagonal(k) for k in (1, 0, -1))
        x = right_hand_side(self.L, b)[self.rows]
        substitute(self.L, x, lower=True, unit_diagonal=True)
        x = banded.solve_banded((1, 1), bands, x)
        substitute(adjoint(self.L), x, lower=False, unit_diagonal=True)
        return x[np.argsort(self.rows)]


def ltl(A: Array, pivoting: str = "partial", *, method: str = "aasen") -> LTL:
    """Factorize a symmetric or Hermitian matrix as PAPᵀ = LTLᴴ.

    For Aasen's method the backward error is at most a small multiple of n·u·|L||T||Lᴴ|.

    Parameters
    ----------
    A
        It must be Hermitian to within roundoff. Its lower triangle is used.
    pivoting
        "partial" keeps |L| <= 1 and the growth factor under 4^(n-2). "none" is unstable.
    method
        "aasen" finds one column at a time, in about n³/3 operations. "parlett-reid" applies Gauss
        transformations from both sides, in twice as many.

    Raises
    ------
    Breakdown
        On overflow, and for a zero pivot above a nonzero entry when there is no pivoting.

    References
    ----------
    Golub and Van Loan, sections 4.4.1 and 4.4.2.

    Examples
    --------
    >>> print(pl.linalg.ltl(pl.array([[0, 1, 2], [1, 0, 3], [2, 3, 0]], "exact")).T)
    [[ 0  2  0]
     [ 2  0  3]
     [ 0  3 -3]]
    """
    check_choice("pivoting", pivoting, ("partial", "none"))
    check_choice("method", method, _STEPS)
    A = hermitian_copy(A)
    n, growth = len(A), GrowthTracker(A)
    L, T, rows = identity_like(A), zeros_like(A), np.arange(n)

    with stop_on_overflow(f"LTL factorization in {A.arithmetic}") as check:
        for j in range(n):
            T[j, j], v = _STEPS[method](A, L, T, j)
            check(j)
            if not v.any():
                continue
            if pivoting == "partial":
                i = argmax_abs(v)
                v[[0, i]] = v[[i, 0]]
                interchange(j + 1, j + 1 + i, A, L[:, : j + 1], rows)
            if not v[0]:
                raise Breakdown(f"pivot {j} is zero; pivoting would avoid it", Status.breakdown, j)
            T[j + 1, j], T[j, j + 1] = v[0], v[0].conj()
            L[j + 2 :, j + 1] = v[1:] / v[0]
            check(j)
    growth.include(T)
    return LTL(L, T, rows, growth.factor)


def _aasen(A: Array, L: Array, T: Array, j: int) -> tuple[Array, Array]:
    """Return t_jj and the v that is t_(j+1,j) times column j+1 of L, from A = LH with H = TLᴴ."""
    row, below, above = L[j, : j + 1].conj(), T.diagonal(-1)[:j], T.diagonal(1)[:j]
    h = zeros_like(row)
    h[1:] = below * row[:j]
    h[:j] = h[:j] + T.diagonal()[:j].real * row[:j] + above * row[1:]

    v = A[j:, j].copy()
    v.subtract_product(L[j:, :j], h[:j])  # which makes v[0] the missing h_j
    v[1:].subtract_product(L[j + 1 :, j, None], v[:1])
    return (v[0] - h[j]).real, v[1:]


def _parlett_reid(A: Array, L: Array, T: Array, j: int) -> tuple[Array, Array]:
    """Return the same, by applying the Gauss transformation in column j of L to both sides of A."""
    pivot, column, w = A[j, j].real, A[j + 1 :, j, None], L[j + 1 :, j, None]
    v = column.copy()
    if w.any():
        u = column - pivot / 2 * w
        subtract_hermitian(A[j + 1 :, j + 1 :], block([w, u]), adjoint(block([u, w])))
        v.subtract_product(w, A[j, j, None, None].real)
    return pivot, v[:, 0]


_STEPS = {"aasen": _aasen, "parlett-reid": _parlett_reid}
