"""The discrete Fourier transform."""

from __future__ import annotations

import numpy as np

from precisionlab.arrays import Array, block, zeros
from precisionlab.fft.columns import along_axis, is_power_of_two, normalized
from precisionlab.fft.constants import roots_of_unity
from precisionlab.options import check_choice


def fft(x: Array, *, axis: int = -1, method: str = "fast") -> Array:
    """Return y = Fx, that is y[k] = Σ x[j]·exp(-2πijk/n), along an axis.

    If n is a power of two, ‖ŷ - y‖₂ <= 7·log₂(n)·u·‖y‖₂ to first order. The roots of unity are
    correctly rounded; a stochastic arithmetic gets them rounded to nearest.

    Parameters
    ----------
    method
        "fast" takes O(n log n) operations at any length: radix 2 if n is a power of two, and
        otherwise Bluestein's convolution, which is three such transforms of length 2n to 4n.
        "direct" forms F and multiplies by it.

    Raises
    ------
    Breakdown
        On overflow.
    ValueError
        In exact arithmetic, if a root of unity is irrational.

    References
    ----------
    Golub and Van Loan, (1.4.1) and Algorithm 1.4.1.

    Examples
    --------
    >>> y = pl.fft.fft(pl.array([1, 2, 3, 4], "fp16"))
    >>> print(y.real, y.imag)
    [10 -2 -2 -2] [ 0  2  0 -2]
    """
    check_choice("method", method, _METHODS)
    return along_axis(_METHODS[method], x, axis)


def ifft(y: Array, *, axis: int = -1, method: str = "fast") -> Array:
    """Return x = F⁻¹y = conj(F)·y/n along an axis. The options and failures are those of `fft`.

    References
    ----------
    Golub and Van Loan, section 4.8.1.

    Examples
    --------
    >>> print(pl.fft.ifft(pl.array([10, -2 + 2j, -2, -2 - 2j], "fp16")).real)
    [1 2 3 4]
    """
    check_choice("method", method, _METHODS)
    return along_axis(lambda Y: _reflected(normalized(_METHODS[method], Y, len(Y))), y, axis)


def fast_transform(X: Array) -> Array:
    """Return FX."""
    n = len(X)
    if not is_power_of_two(n):
        return _bluestein(X)
    Z = zeros(X.shape, X.arithmetic, dtype=complex)
    Z[...] = X
    return _radix_2(Z, roots_of_unity(range(n // 2), n, X.arithmetic)[:, None])


def _radix_2(X: Array, twiddles: Array) -> Array:
    n, columns = X.shape
    if n == 1:
        return X
    # The reshape puts the odd rows beside the even ones, so one call transforms both halves.
    halves = _radix_2(X.reshape(n // 2, 2 * columns), twiddles[::2])
    top, bottom = halves[:, :columns], twiddles * halves[:, columns:]
    return block([[top + bottom], [top - bottom]])


def _bluestein(X: Array) -> Array:
    """As 2jk = j² + k² - (k - j)², F is a Toeplitz matrix scaled on both sides by ω^(k²/2)."""
    n, columns = X.shape
    k = np.arange(n)
    chirp = roots_of_unity(range(2 * n), 2 * n, X.arithmetic)[k * k % (2 * n), None]

    # The Toeplitz matrix is the corner of a circulant, whose order m can be a power of two.
    m = 1 << (2 * n - 3).bit_length()
    first_column = zeros((m, 1), X.arithmetic, dtype=complex)
    first_column[k] = first_column[-k] = chirp.conj()
    padded = zeros((m, columns), X.arithmetic, dtype=complex)
    padded[:n] = chirp * X

    spectrum = fast_transform(padded) * normalized(fast_transform, first_column, m)
    return chirp * _reflected(fast_transform(spectrum))[:n]


def _direct(X: Array) -> Array:
    n = len(X)
    k = np.arange(n)
    return roots_of_unity(range(n), n, X.arithmetic)[np.outer(k, k) % n] @ X


def _reflected(Y: Array) -> Array:
    """Turn FX into conj(F)·X: row k of one is row -k of the other."""
    return Y[-np.arange(len(Y))]


_METHODS = {"fast": fast_transform, "direct": _direct}
