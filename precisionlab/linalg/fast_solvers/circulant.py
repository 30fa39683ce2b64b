"""Circulant matrices, which the Fourier transform diagonalizes."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from precisionlab.arrays import Array, max_abs
from precisionlab.arrays.checks import check_array, check_finite
from precisionlab.fft import fft, ifft
from precisionlab.linalg.fast_solvers.eigensystem import FastEigensystem


def eig_circulant(c: Array, *, tol: float | None = None) -> FastEigensystem:
    """Return the eigensystem of the circulant matrix with first column c: F⁻¹·diag(Fc)·F.

    Its `@` is the cyclic convolution with c.

    Parameters
    ----------
    tol
        In a solve, an eigenvalue of at most this modulus counts as zero. The default is about the
        error of the transform: min(2·⌈log₂ n⌉·u, 1/8) times the largest real or imaginary part.

    Raises
    ------
    Breakdown
        On overflow.

    References
    ----------
    Golub and Van Loan, Theorem 4.8.2.

    Examples
    --------
    >>> C = pl.linalg.eig_circulant(pl.array([3, 1, 0, 1], "exact"))
    >>> print(C.values.real, C @ [0, 1, 0, 0])
    [5 3 1 3] [1 3 1 0]
    """
    check_array(c)
    if c.ndim != 1 or not c.size:
        raise ValueError(f"c must be a vector with at least one entry, not of shape {c.shape}")
    check_finite("c", c)
    if tol is not None and not tol >= 0:
        raise ValueError(f"tol must be at least 0, not {tol}")

    values = fft(c)
    if tol is not None:
        return FastEigensystem(values, ifft, fft, not c.is_complex, tol)
    # Without the cap, an 8-bit format would call even the identity singular.
    noise = max_abs(values) * min(2 * (len(c) - 1).bit_length() * c.arithmetic.u, Fraction(1, 8))
    return FastEigensystem(values, ifft, fft, not c.is_complex, noise)


def solve_circulant(
    c: Array, b: Any, *, singular: str = "raise", tol: float | None = None
) -> Array:
    """Solve Cx = b for the circulant matrix with first column c, as ifft(fft(b) / fft(c)).

    It takes O(n log n) operations, and the normwise backward error is a small multiple of
    log₂(n)·u. Real data give a real x.

    Parameters
    ----------
    b
        A vector, or a matrix of right-hand sides.
    singular
        "raise", or "lstsq" for the least squares solution of least norm.
    tol
        An eigenvalue of at most this modulus counts as zero. The default, from `eig_circulant`,
        grows like log n. SciPy's grows like n, and in fp16 would pass no matrix of order 1024.

    Raises
    ------
    Breakdown
        For a zero eigenvalue, or on overflow.

    References
    ----------
    Golub and Van Loan, Algorithm 4.8.1.

    Examples
    --------
    >>> print(pl.linalg.solve_circulant(pl.array([2, 1, 0, 0], "exact"), [6, 5, 8, 11]))
    [1 2 3 4]
    """
    return eig_circulant(c, tol=tol).solve(b, singular=singular)
