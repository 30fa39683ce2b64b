"""Generators R and S of a displacement FA - AG = RSᵀ."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from precisionlab.arrays import Array, block, exceeds, like, max_abs, zeros_like
from precisionlab.arrays.checks import check_matrix, stop_on_overflow
from precisionlab.linalg.rank_structured.operands import (
    Borders,
    column_and_row,
    in_one_field,
    operand,
)
from precisionlab.linalg.systems.lu import lu
from precisionlab.options import check_choice

STRUCTURES = ("toeplitz", "hankel", "toeplitz-plus-hankel")


@dataclass(frozen=True, eq=False)
class Generators:
    """Two n×r matrices with ``F @ A - A @ G ≈ R @ S.T``."""

    R: Array
    S: Array


def displacement_generators(
    A: Array, F: Any, G: Any, *, rtol: float | Fraction | None = None
) -> Generators:
    """Return generators of FA - AG, with as many columns as its numerical rank.

    They are the leading factors of an elimination with complete pivoting, in O(n³) operations.

    Parameters
    ----------
    rtol
        Elimination stops at a pivot of at most rtol·max|A|·(max|F| + max|G|). The default is
        4n·u, but no more than 1/16.

    Raises
    ------
    Breakdown
        On overflow.

    References
    ----------
    Golub and Van Loan, (12.1.2) and (12.1.3).

    Examples
    --------
    >>> H = pl.gallery.hilbert(3, "exact")
    >>> found = pl.linalg.displacement_generators(H, np.diag([1, 2, 3]), np.diag([0, -1, -2]))
    >>> print(found.R.T, found.S.T)
    [[1 1 1]] [[1 1 1]]
    """
    check_matrix(A, square=True)
    F, G = operand(A, "F", F, A.shape), operand(A, "G", G, A.shape)
    if rtol is None:
        rtol = min(4 * len(A) * A.arithmetic.u_product, Fraction(1, 16))
    elif not 0 <= rtol < 1:
        raise ValueError(f"rtol must be at least 0 and less than 1, not {rtol!r}")
    with stop_on_overflow("the displacement"):
        displacement = F @ A - A @ G
    factors = lu(displacement, "complete")
    a, f, g = (max_abs(X).to("exact") for X in (A, F, G))
    pivots = enumerate(factors.U.diagonal().to("exact"))
    rank = next((k for k, pivot in pivots if not exceeds(pivot, rtol * a * (f + g))), len(A))
    R, S = factors.L[:, :rank], factors.U[:rank].T
    return Generators(R[np.argsort(factors.rows)], S[np.argsort(factors.cols)])


def toeplitz_hankel_generators(
    toeplitz: Borders | None = None, hankel: Borders | None = None, *, structure: str | None = None
) -> Generators:
    """Return generators of a Toeplitz matrix, a Hankel matrix or their sum, in O(n) operations.

    Z(φ) is the downshift with φ in its top right corner. Y(γ) has ones beside the diagonal, and γ
    added at each end of the diagonal.

    Parameters
    ----------
    toeplitz, hankel
        As in SciPy: the first column c, or a pair (c, r) in which r[0] is ignored. For a Toeplitz
        matrix r is the first row, conj(c) by default. For a Hankel matrix it is the last row,
        zero by default.
    structure
        "toeplitz" has Z(1)·A - A·Z(-1) = RSᵀ and "hankel" has Z(1)ᵀ·A - A·Z(-1) = RSᵀ, with two
        columns. "toeplitz-plus-hankel" has Y(0)·A - A·Y(1) = RSᵀ with four, and serves either part
        alone too. The default names the parts that are given.

    Raises
    ------
    Breakdown
        On overflow.

    References
    ----------
    Golub and Van Loan, (12.1.8) to (12.1.11).

    Examples
    --------
    >>> found = pl.linalg.toeplitz_hankel_generators((pl.array([1, 2, 3], "exact"), [1, 5, 7]))
    >>> print(found.R @ found.S.T)
    [[-2 -5  2]
     [ 0  0  9]
     [ 0  0  8]]
    """
    t, h = _diagonals(toeplitz, hankel)
    given = "hankel" if toeplitz is None else "toeplitz" if hankel is None else STRUCTURES[2]
    structure = given if structure is None else structure
    check_choice("structure", structure, dict.fromkeys([given, STRUCTURES[2]]))
    if not len(t):
        return Generators(*(zeros_like(t, shape=(0, 0)) for _ in range(2)))
    with stop_on_overflow("the generators"):
        if structure == "toeplitz":
            R, S = _shift_generators(t)
        elif structure == "hankel":  # with its rows reversed it is a Toeplitz matrix
            R, S = _shift_generators(h[::-1])
            R = R[::-1].copy()
        else:
            R, S = _tridiagonal_generators(t, h)
    return Generators(R, S)


def _diagonals(toeplitz: Borders | None, hankel: Borders | None) -> list[Array]:
    """Return t and h with A[i, j] = t[n - 1 + i - j] + h[i + j]."""
    t = h = None
    if toeplitz is not None:
        c, r = column_and_row(toeplitz)
        t = block([(c.conj() if r is None else r)[:0:-1], c])
    if hankel is not None:
        c, r = column_and_row(hankel, "last")
        h = block([c, (zeros_like(c) if r is None else r)[1:]])
    if t is None:
        if h is None:
            raise ValueError("give a Toeplitz part, a Hankel part or both")
        return [zeros_like(h), h]
    if h is None:
        return [t, zeros_like(t)]
    if len(t) != len(h):
        orders = f"{(len(t) + 1) // 2} and {(len(h) + 1) // 2}"
        raise ValueError(f"the Toeplitz and Hankel parts have different orders, {orders}")
    return in_one_field(t, like(t, h))


def _shift_generators(t: Array) -> tuple[Array, Array]:
    """The displacement is zero outside its first row and last column."""
    n = (len(t) + 1) // 2
    R, S = zeros_like(t, shape=(n, 2)), zeros_like(t, shape=(n, 2))
    R[0, 0] = S[-1, 1] = 1
    S[:-1, 0] = (t[n:] - t[: n - 1])[::-1]
    R[:, 1] = t[n - 1 :] + t[np.r_[n - 1, : n - 1]]
    return R, S


def _tridiagonal_generators(t: Array, h: Array) -> tuple[Array, Array]:
    """Each entry's neighbours above and below sum to those left and right, so only edges count."""
    n, zero = (len(t) + 1) // 2, zeros_like(t, shape=(1,))
    t, h, k = block([zero, t, zero]), block([zero, h, zero]), np.arange(n)

    def entries(i: Any, j: Any) -> Array:  # of A, continued by one row or column on each side
        return t[n + i - j] + h[1 + i + j]

    R, S = zeros_like(t, shape=(n, 4)), zeros_like(t, shape=(n, 4))
    R[0, 0] = R[-1, 1] = S[0, 2] = S[-1, 3] = 1
    S[:, 0], S[:, 1] = -entries(-1, k), -entries(n, k)
    R[:, 2], R[:, 3] = entries(k, -1) - entries(k, 0), entries(k, n) - entries(k, n - 1)
    return R, S
