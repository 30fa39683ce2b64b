"""Eigenvalues of an orthogonal Hessenberg matrix, by the method of Ammar, Gragg and Reichel."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import cast

import numpy as np

from precisionlab.arrays import Array, block, like, max_abs, sqrt, tril, where, zeros_like
from precisionlab.arrays.checks import check_matrix, stop_on_overflow
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.eigen.singular.solvers import svd_bidiagonal


@dataclass(frozen=True, eq=False)
class UnitEigenvalues:
    """Eigenvalues exp(iθ) in exactly conjugate pairs, and their angles θ, which ascend."""

    values: Array
    angles: Array


def eigvals_orthogonal_hessenberg(H: Array) -> UnitEigenvalues:
    """Return the eigenvalues of a real orthogonal upper Hessenberg matrix, in O(n²) operations.

    Two bidiagonal matrices of order about n/2 have singular values cos(θ/2) and sin(θ/2). Each
    angle comes from both, so its error is O(n·u) even near 0 and π. Any order and determinant
    will do, and so will zeros on the subdiagonal.

    Raises
    ------
    Breakdown
        If H is not orthogonal to within 10n·u (at most 1/2), or an SVD does not converge.

    References
    ----------
    Golub and Van Loan, section 12.2.10.

    Examples
    --------
    >>> H = pl.array([[0.6, -0.8], [0.8, 0.6]], "fp64")
    >>> print(pl.linalg.eigvals_orthogonal_hessenberg(H).values.imag.to("fp32"))
    [-0.8  0.8]
    """
    check_matrix(H, square=True)
    if H.is_complex:
        raise TypeError("the matrix must be real")
    if tril(H, -2).any():
        raise ValueError("the matrix is not upper Hessenberg")
    n = len(H)
    if not n:
        return UnitEigenvalues(zeros_like(H, shape=(0,), dtype=complex), zeros_like(H, shape=(0,)))
    with stop_on_overflow("the eigenvalues of an orthogonal matrix"):
        c, s = _half_angles(*_reflections(H))
        # H is similar to the product of its odd reflections times that of its even ones. Number k
        # fixes (s[k], c[k]) and negates (c[k], -s[k]), and θ/2 are the angles between those spaces.
        cosines = _singular_values(c[:-1] * s[1:])
        sines = _singular_values(where(np.arange(n) % 2 == 1, c[:-1] * c[1:], s[:-1] * s[1:]))

        plus = int(bool(s[n]))  # whether 1 is an unpaired eigenvalue
        pairs, minus = divmod(n - plus, 2)
        cosines, sines = cosines[plus : plus + pairs], sines[:pairs][::-1]
        one, zero = like(H, [1]), like(H, [0])
        c = block([cosines[::-1], one[:plus], cosines, zero[:minus]])
        s = block([-sines[::-1], zero[:plus], sines, one[:minus]])
        real = where(abs(s) < c, 1 - 2 * s * s, 2 * c * c - 1)
        return UnitEigenvalues(real + 1j * (2 * s * c), 2 * cast(Array, np.arctan2(s, c)))


def _reflections(H: Array) -> tuple[Array, Array]:
    """Return c and s >= 0 with H similar to G₁⋯Gₙ, where Gₖ is [-c s; s c] in rows k - 1 and k.

    G₀ and Gₙ have s = 0, and only one of their rows is inside H.
    """
    n = len(H)
    tolerance = min(10 * n * H.arithmetic.u, Fraction(1, 2))
    flipped = np.r_[0, np.cumsum(H.diagonal(-1) < 0)] % 2
    H = where(flipped[:, None] != flipped, -H, H)
    H = block([[H], [zeros_like(H, shape=(1, n))]])
    c, s, row = zeros_like(H, shape=(n + 1,)), zeros_like(H, shape=(n + 1,)), H[0]
    c[0] = 1
    for k in range(1, n + 1):
        below = H[k, k - 1 :]
        length = sqrt(row[0] * row[0] + below[0] * below[0])
        _check_negligible(length - 1, tolerance, k - 1)
        c[k], s[k] = -row[0] / length, below[0] / length
        _check_negligible(s[k] * below[1:] - c[k] * row[1:], tolerance, k - 1)
        row = s[k] * row[1:] + c[k] * below[1:]
    return c, s


def _check_negligible(departure: Array, tolerance: Fraction, k: int) -> None:
    """The triangular factor of an orthogonal matrix is the identity."""
    if max_abs(departure) > tolerance:
        message = f"the matrix is not orthogonal in {departure.arithmetic}: see column {k}"
        raise Breakdown(message, Status.breakdown, k)


def _half_angles(c: Array, s: Array) -> tuple[Array, Array]:
    larger = sqrt((1 + abs(c)) / 2)
    smaller = s / (2 * larger)
    return where(c < 0, smaller, larger), where(c < 0, larger, smaller)


def _singular_values(entries: Array) -> Array:
    """The entries alternate between the diagonal and the superdiagonal; a zero makes it square."""
    entries = block([entries, zeros_like(entries, shape=(1 - len(entries) % 2,))])
    return svd_bidiagonal(entries[::2], entries[1::2], vectors=False).s
