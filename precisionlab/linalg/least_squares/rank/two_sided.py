"""Triangular factorizations with orthonormal factors on both sides."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from precisionlab.arrays import Array
from precisionlab.arrays.checks import check_matrix, right_hand_side, stop_on_overflow
from precisionlab.arrays.matrices import identity_columns
from precisionlab.arrays.rotations import rotate
from precisionlab.arrays.scaling import leading_exponent
from precisionlab.linalg.orthogonal.column_orders import clear_below, revealing_qr
from precisionlab.linalg.orthogonal.factorization import qr
from precisionlab.linalg.orthogonal.numerical_rank import (
    Tolerance,
    check_rank_options,
    chosen_rank,
    exact_size,
    relative_tolerance,
    weakest_direction,
)
from precisionlab.linalg.orthogonal.pivoted import PivotedQR
from precisionlab.linalg.orthogonal.rotations import plane_rotation
from precisionlab.linalg.systems.triangular import substitute
from precisionlab.options import check_choice


@dataclass(frozen=True, eq=False)
class UTV:
    """The factorization ``A ≈ U @ T @ Vh``, where U and V have orthonormal columns.

    T is square, and triangular as `lower` says. All but its leading block of order `rank` is small.
    """

    U: Array
    T: Array
    Vh: Array
    rank: int
    lower: bool

    def solve(self, b: Any) -> Array:
        """Return the minimum-norm least-squares solution, with T cut to its leading block.

        Examples
        --------
        >>> print(pl.linalg.complete_orthogonal(pl.array([[3, 4]], "fp16")).solve([25]).to("e4m3"))
        [3 4]
        """
        b, r = right_hand_side(self.U, b), self.rank
        with stop_on_overflow("the minimum-norm solution"):
            y = self.U[:, :r].conj().T @ b
            substitute(self.T[:r, :r], y, lower=self.lower)
            x: Array = self.Vh[:r].conj().T @ y
        return x


def utv(A: Array, method: str = "urv", *, rtol: Tolerance = None, rank: int | None = None) -> UTV:
    """Factorize A as UTVᴴ, with a triangle T of order min(m, n) that reveals the rank.

    After a pivoted QR factorization, each small singular value of the leading triangle is found by
    inverse iteration, and rotations chase its vector into the last place, in O(mn) flops. The
    residual and the loss of orthogonality are modest multiples of u.

    Parameters
    ----------
    method
        "urv" makes T upper triangular and "ulv" lower. The last columns of V are nearer to the
        singular subspace in "ulv", by a factor of about σᵣ₊₁/σᵣ; those of U are in "urv".
    rtol
        Chasing stops at an estimate above `rtol` times the longest column's norm. The default is
        that of `matrix_rank`.
    rank
        Where to stop, in place of `rtol`.

    Raises
    ------
    Breakdown
        On overflow.

    References
    ----------
    Golub and Van Loan, sections 5.4.5 and 5.4.6.

    Examples
    --------
    >>> pl.linalg.utv(pl.gallery.kahan(30, "fp32", s="0.8"), "ulv").rank
    29
    """
    check_matrix(A)
    check_choice("method", method, ("urv", "ulv"))
    check_rank_options(A, rank, rtol)
    lower, shift = method == "ulv", leading_exponent(A)
    with stop_on_overflow(f"the {method.upper()} decomposition"):
        factors = revealing_qr(A.scalb(-shift))
        k = len(factors.R)
        threshold = relative_tolerance(A, rtol) * exact_size(abs(factors.R[0, 0])) if k else 0
        U, R, V = _upper_form(factors, lower)
        while k > (rank or 0):
            v, size = weakest_direction(R[:k, :k])
            if rank is None and exact_size(size) > threshold:
                break
            chase(U, R, V, v)
            k -= 1
        if lower:
            U, R, V = V, R.conj().T, U
        return UTV(U, R.scalb(shift), V.conj().T, k, lower)


def complete_orthogonal(A: Array, *, rtol: Tolerance = None, rank: int | None = None) -> UTV:
    """Factorize A as UTVᴴ, where the lower triangle T has the order r of the numerical rank.

    QR with column pivoting is cut to its first r rows, and a second QR factorization compresses
    them. The residual is ‖R₂₂‖ plus a modest multiple of u‖A‖. The rank is `rank`, or that of
    ``matrix_rank(A, "pivoted", rtol=rtol)``.

    Raises
    ------
    Breakdown
        On overflow.

    References
    ----------
    Golub and Van Loan, (5.4.12).

    Examples
    --------
    >>> print(abs(pl.linalg.complete_orthogonal(pl.array([[3, 4], [0, 0]], "exact")).T))
    [[5]]
    """
    check_matrix(A)
    check_rank_options(A, rank, rtol)
    factors = revealing_qr(A)
    return compressed(factors, chosen_rank(A, abs(factors.R.diagonal()), rank, rtol))


def compressed(factors: PivotedQR, rank: int) -> UTV:
    """Return the complete orthogonal decomposition of the first rows of a pivoted factorization."""
    second = qr(factors.R[:rank].conj().T)
    V = second.Q[np.argsort(factors.cols)]
    return UTV(factors.Q[:, :rank], second.R.conj().T, V.conj().T, rank, True)


def _upper_form(factors: PivotedQR, of_adjoint: bool) -> tuple[Array, Array, Array]:
    """Return U, a square upper triangle R and V, with URVᴴ equal to A or to Aᴴ."""
    p, n = factors.R.shape
    if p == n and not of_adjoint:
        return factors.Q, factors.R, identity_columns(factors.R, n)[:, factors.cols]
    form = compressed(factors, p)
    V = form.Vh.conj().T
    if of_adjoint:
        return V.copy(), form.T.conj().T.copy(), form.U.copy()
    third = qr(form.T)
    return form.U @ third.Q, third.R, V.copy()


def chase(U: Array, R: Array, V: Array, v: Array) -> None:
    """Rotate v into its last coordinate, so that this column of R has the norm of Rv."""
    for i in range(len(v) - 1):
        c, s, v[i + 1] = plane_rotation(v[i + 1], v[i])
        for M in (R[: i + 2], V):
            rotate(M[:, i + 1], M[:, i], c, s.conj())
        clear_below(U, R, i, i)
