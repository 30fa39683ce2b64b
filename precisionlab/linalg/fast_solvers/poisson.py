"""Poisson's equation on a uniform grid, and the eigensystems of its second differences."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from precisionlab.arithmetics.arithmetic import ArithmeticLike
from precisionlab.arithmetics.arithmetic import arithmetic as make_arithmetic
from precisionlab.arrays import Array, block, zeros_like
from precisionlab.arrays.checks import check_array, stop_on_overflow
from precisionlab.fft import dct, dst, idct, idst
from precisionlab.fft.columns import Transform, along_axis, normalized
from precisionlab.fft.constants import cosines
from precisionlab.fft.fourier import fast_transform
from precisionlab.linalg.fast_solvers.eigensystem import (
    AxisTransform,
    FastEigensystem,
    solve_kronecker_sum,
)
from precisionlab.options import check_choice, check_count


def solve_poisson(
    B: Array, *, boundary: str | Sequence[str] = "dirichlet", singular: str = "raise"
) -> Array:
    """Solve the discrete Poisson equation on a grid of any dimension, in O(N log N) operations.

    For a vector that is Tu = b, and for a matrix T₁U + UT₂ᵀ = B, where each T is a
    `gallery.second_difference`. For -∇²u = f with spacing h, B is h²f plus the boundary terms.
    The normwise backward error is a small multiple of log₂(N)·u.

    Parameters
    ----------
    B
        The right-hand side at the N points of the grid.
    boundary
        "dirichlet", "mixed", "neumann" or "periodic"; or one of these for each axis.
    singular
        With no Dirichlet end, the constants solve the homogeneous system. "raise" fails. "lstsq"
        removes the mean from B, and returns the solution of mean zero. In these means a point at
        a Neumann end has half weight, as in the trapezoidal rule.

    Raises
    ------
    Breakdown
        For a singular system, or on overflow.

    References
    ----------
    Golub and Van Loan, sections 4.8.3 and 4.8.4, and Algorithm 4.8.2.

    Examples
    --------
    >>> U = pl.linalg.solve_poisson(pl.ones((3, 3), "fp32"))
    >>> (16 * U).to_numpy().round(4)
    array([[11., 14., 11.],
           [14., 18., 14.],
           [11., 14., 11.]])
    """
    check_array(B)
    boundaries = [boundary] * B.ndim if isinstance(boundary, str) else boundary
    if len(boundaries) != B.ndim:
        raise ValueError(f"{len(boundaries)} boundaries do not fit a grid of shape {B.shape}")
    systems = [
        eig_second_difference(n, B.arithmetic, boundary=kind)
        for n, kind in zip(B.shape, boundaries, strict=True)
    ]
    return solve_kronecker_sum(systems, B, singular=singular)


def eig_second_difference(
    n: int,
    arithmetic: ArithmeticLike = "fp64",
    *,
    boundary: str = "dirichlet",
    symmetric: bool = False,
) -> FastEigensystem:
    """Return the eigensystem of the `gallery.second_difference` that has the same arguments.

    Eigenvalue j, from 0, is 4·sin²(θ/2), correctly rounded however small it is::

        boundary    θ               V
        dirichlet   π(j+1)/(n+1)    dst, type 1
        mixed       π(2j+1)/2n      dst, type 2
        neumann     πj/(n-1)        dct, type 1
        periodic    2πj/n           Re F in the columns j <= n/2, and Im F in the rest

    With `symmetric`, V is D⁻¹ times this, and its columns are orthogonal.

    References
    ----------
    Golub and Van Loan, sections 4.8.6 and 4.8.7.

    Examples
    --------
    >>> T = pl.linalg.eig_second_difference(3, "exact", boundary="neumann")
    >>> print(T.values)
    [0 2 4]
    >>> print(T.vectors)
    [[ 1  2  1]
     [ 1  0 -1]
     [ 1 -2  1]]
    """
    check_choice("boundary", boundary, _TRANSFORMS)
    n = check_count("the number of points", n, 2 if boundary == "neumann" else 1)
    multiples, full_turn = {
        "dirichlet": (range(1, n + 1), 2 * (n + 1)),
        "mixed": (range(1, 2 * n, 2), 4 * n),
        "neumann": (range(n), 2 * (n - 1)),
        "periodic": (range(n), n),
    }[boundary]
    with stop_on_overflow("rounding the eigenvalues"):
        values = cosines(multiples, full_turn, make_arithmetic(arithmetic), scale=-2, shift=2)
    system = FastEigensystem(values.copy(), *_TRANSFORMS[boundary])
    if not symmetric or boundary not in _NEUMANN_ENDS:
        return system
    return replace(
        system,
        transform=partial(along_axis, partial(_symmetric_transform, boundary)),
        inverse=partial(along_axis, partial(_symmetric_inverse, boundary)),
    )


def _symmetric_transform(boundary: str, X: Array) -> Array:
    """Return D⁻¹VX."""
    transform, _ = _TRANSFORMS[boundary]
    Y = transform(X, axis=0)
    Y[_NEUMANN_ENDS[boundary]] /= _root_two(X)
    return Y


def _symmetric_inverse(boundary: str, Y: Array) -> Array:
    """Return V⁻¹DY."""
    _, inverse = _TRANSFORMS[boundary]
    Y = Y.copy()
    with stop_on_overflow("a transform"):
        Y[_NEUMANN_ENDS[boundary]] *= _root_two(Y)
    return inverse(Y, axis=0)


def _root_two(X: Array) -> Array:
    return cosines(range(1, 2), 8, X.arithmetic, scale=2)


def _real_fourier(X: Array) -> Array:
    """Multiply a real X by the real eigenvectors (4.8.24), using x·Im f = Re(-ix·f)."""
    m = len(X) // 2 + 1
    Z = zeros_like(X, dtype=complex)
    Z.real[:m], Z.imag[m:] = X[:m], -X[m:]
    return fast_transform(Z).real


def _inverse_real_fourier(Y: Array) -> Array:
    """Those columns are orthogonal. Their squared norms are n/2, or n where F's column is real."""
    n = len(Y)
    Z = normalized(fast_transform, Y, n)
    X = block([[Z.real[: n // 2 + 1]], [Z.imag[n // 2 + 1 :]]])
    X[2 * np.arange(n) % n != 0] *= 2
    return X


def _by_parts(transform: Transform, X: Array) -> Array:
    """Extend a transform of real columns to complex ones."""
    if not X.is_complex:
        return transform(X)
    Y = zeros_like(X)
    Y.real[...], Y.imag[...] = transform(X.real), transform(X.imag)
    return Y


_NEUMANN_ENDS = {"mixed": [-1], "neumann": [0, -1]}
_TRANSFORMS: dict[str, tuple[AxisTransform, AxisTransform]] = {
    "dirichlet": (partial(dst, type=1), partial(idst, type=1)),
    "mixed": (partial(dst, type=2), partial(idst, type=2)),
    "neumann": (partial(dct, type=1), partial(idct, type=1)),
    "periodic": (
        partial(along_axis, partial(_by_parts, _real_fourier)),
        partial(along_axis, partial(_by_parts, _inverse_real_fourier)),
    ),
}
