"""The pieces of the symmetric QR algorithm, to watch one at a time."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from precisionlab.arrays import Array, eye, like, zeros_like
from precisionlab.arrays.checks import stop_on_overflow
from precisionlab.arrays.rotations import rotate_rows
from precisionlab.linalg.eigen.hermitian.storage import (
    dense,
    real_diagonals,
    real_operand,
    scaled,
    vector,
)
from precisionlab.linalg.eigen.hermitian.sweeps import SHIFTS, SWEEPS, Rotations, triangularize
from precisionlab.options import check_choice


@dataclass(frozen=True, eq=False)
class TridiagonalQR:
    """T = Q·R, in O(n) storage.

    `diagonals` holds the three of R. Qᵀ applies [c s; -s c] to rows k and k + 1, for k ascending.
    """

    diagonals: tuple[Array, Array, Array]
    c: Array
    s: Array

    @property
    def Q(self) -> Array:
        """The orthogonal upper Hessenberg factor, formed in O(n²) flops."""
        return _accumulated(self.c, self.s, len(self.diagonals[0]))

    @property
    def R(self) -> Array:
        """The triangular factor in full."""
        R = zeros_like(self.c, shape=(len(self.diagonals[0]),) * 2)
        for k, diagonal in enumerate(self.diagonals):
            i = np.arange(len(diagonal))
            R[i, i + k] = diagonal
        return R


@dataclass(frozen=True, eq=False)
class TridiagonalStep:
    """The diagonals of Qᵀ·T·Q, the shift that was used, and Q's rotations as in `TridiagonalQR`."""

    d: Array
    e: Array
    shift: Array
    c: Array
    s: Array

    @property
    def Q(self) -> Array:
        """The orthogonal factor of T - shift·I, formed in O(n²) flops."""
        return _accumulated(self.c, self.s, len(self.d))

    @property
    def T(self) -> Array:
        """The new matrix in full."""
        return dense(self.d, self.e)


def qr_tridiagonal(d: Array, e: Any) -> TridiagonalQR:
    """Factor the real symmetric matrix with diagonal d and off-diagonal e by n - 1 rotations.

    It takes O(n) flops, and ‖QR - T‖₂ is a small multiple of u‖T‖₂ for the exact product Q.

    Raises
    ------
    Breakdown
        On overflow.

    References
    ----------
    Golub and Van Loan, section 8.3.3.

    Examples
    --------
    >>> print(*pl.linalg.qr_tridiagonal(pl.array([3, 7], "exact"), [4]).R.ravel())
    5 8 0 1
    """
    d, e = real_diagonals(d, e)
    with stop_on_overflow("a tridiagonal QR factorization"):
        d, e, exponent = scaled(d, e)
        rotations, *bands = triangularize(list(d), list(e))
        diagonal, above, second = (vector(band, d).scalb(exponent) for band in bands)
    return TridiagonalQR((diagonal, above, second), *_cosines_and_sines(rotations, d))


def qr_step_tridiagonal(
    d: Array, e: Any, method: str = "implicit", *, shift: Any = "wilkinson"
) -> TridiagonalStep:
    """Take a real symmetric tridiagonal T to RQ + μI, where QR = T - μI, in O(n) flops.

    The result is an exact orthogonal similarity of a matrix within a few u(‖T‖₂ + |μ|) of T. Under
    repeated steps e[-1] usually goes to zero cubically.

    Parameters
    ----------
    d, e
        The diagonal and the off-diagonal.
    method
        "explicit" forms T - μI and factors it. "implicit" chases a bulge down T instead, so that a
        large μ does not swamp small diagonal entries, and the bound loses its |μ|. The two agree
        up to signs if no entry of e is zero; at one that is, the implicit step loses its shift.
    shift
        "wilkinson" is the eigenvalue of the trailing 2×2 block that is nearer to d[-1], and
        "rayleigh" is d[-1] itself. A number is used as it is.

    Raises
    ------
    Breakdown
        On overflow.

    References
    ----------
    Golub and Van Loan, (8.3.2), (8.3.3) and Algorithm 8.3.2.

    Examples
    --------
    >>> d, e = pl.array([1, 2, 3, 4], "mp:digits=50"), [1, 1, "0.01"]
    >>> for _ in range(2):
    ...     step = pl.linalg.qr_step_tridiagonal(d, e)
    ...     d, e = step.d, step.e
    >>> bool(abs(e[-1]) < 1e-15)
    True
    """
    d, e = real_diagonals(d, e)
    check_choice("method", method, SWEEPS)
    if is_named := isinstance(shift, str) and shift[:1].isalpha():
        check_choice("shift", shift, SHIFTS)
    mu = like(d, 0) if is_named else real_operand("the shift", d, shift, 0)
    if len(d) < 2:
        mu = d[0].copy() if is_named and len(d) else mu
        return TridiagonalStep(d.copy(), e.copy(), mu, *_cosines_and_sines([], d))
    with stop_on_overflow("a QR step"):
        d, e, exponent = scaled(d, e)
        mu = SHIFTS[shift](d[-2], e[-1], d[-1]) if is_named else mu.scalb(-exponent)
        diagonal, beside = list(d), list(e)
        rotations = SWEEPS[method](diagonal, beside, 0, len(e), mu)
        d, e, mu = (x.scalb(exponent) for x in (vector(diagonal, d), vector(beside, d), mu))
    return TridiagonalStep(d, e, mu, *_cosines_and_sines(rotations, d))


def _cosines_and_sines(rotations: Rotations, owner: Array) -> tuple[Array, Array]:
    return vector([c for *_, c, _ in rotations], owner), vector([s for *_, s in rotations], owner)


def _accumulated(c: Array, s: Array, n: int) -> Array:
    rows = eye(n, c.arithmetic)
    rotate_rows(rows, [(k, k + 1, c[k], s[k]) for k in range(n - 1)])
    return rows.T
