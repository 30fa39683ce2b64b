"""Sine and cosine transforms, each a Fourier transform of a symmetric extension."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from precisionlab.arrays import Array, zeros_like
from precisionlab.fft.columns import along_axis, normalized
from precisionlab.fft.constants import roots_of_unity
from precisionlab.fft.fourier import fast_transform
from precisionlab.options import check_choice


def dct(x: Array, *, type: int = 2, axis: int = -1) -> Array:
    """Return the discrete cosine transform along an axis, in O(n log n) operations.

    The scaling is SciPy's, which is twice the book's. With indices from 0, y[k] is::

        type 1: x[0] + (-1)^k x[n-1] + 2 Σ x[j] cos(πkj / (n-1)),  0 < j < n-1
        type 2: 2 Σ x[j] cos(πk(2j+1) / 2n)
        type 3: x[0] + 2 Σ x[j] cos(π(2k+1)j / 2n),  j > 0
        type 4: 2 Σ x[j] cos(π(2k+1)(2j+1) / 4n)

    The error in the 2-norm is a small multiple of log₂(n)·u·‖y‖₂. The failures are those of `fft`,
    and type 1 needs n >= 2.

    References
    ----------
    Golub and Van Loan, Algorithm 1.4.3 and (1.4.12).

    Examples
    --------
    >>> print(pl.fft.dct(pl.array([1, 2, 4], "exact"), type=1))
    [ 9 -3  1]
    """
    return along_axis(_choose(_COSINE, type).apply, x, axis)


def idct(y: Array, *, type: int = 2, axis: int = -1) -> Array:
    """Invert `dct`. Apart from a factor, types 1 and 4 undo themselves, and 2 and 3 each other.

    References
    ----------
    Golub and Van Loan, section 4.8.5.

    Examples
    --------
    >>> print(pl.fft.idct(pl.array([9, -3, 1], "exact"), type=1))
    [1 2 4]
    """
    return along_axis(_choose(_COSINE, type).invert, y, axis)


def dst(x: Array, *, type: int = 2, axis: int = -1) -> Array:
    """Return the discrete sine transform along an axis, in O(n log n) operations.

    The scaling is SciPy's, which is twice the book's, except that the book's type 3 gives x[n-1]
    the same weight as the rest. With indices from 0, y[k] is::

        type 1: 2 Σ x[j] sin(π(k+1)(j+1) / (n+1))
        type 2: 2 Σ x[j] sin(π(k+1)(2j+1) / 2n)
        type 3: (-1)^k x[n-1] + 2 Σ x[j] sin(π(2k+1)(j+1) / 2n),  j < n-1
        type 4: 2 Σ x[j] sin(π(2k+1)(2j+1) / 4n)

    The error in the 2-norm is a small multiple of log₂(n)·u·‖y‖₂. The failures are those of `fft`.

    References
    ----------
    Golub and Van Loan, Algorithm 1.4.2 and (1.4.12).

    Examples
    --------
    >>> print(pl.fft.dst(pl.array([0, 1, 0], "fp16"), type=1) == [2, 0, -2])
    [ True  True  True]
    """
    return along_axis(_choose(_SINE, type).apply, x, axis)


def idst(y: Array, *, type: int = 2, axis: int = -1) -> Array:
    """Invert `dst`. Apart from a factor, types 1 and 4 undo themselves, and 2 and 3 each other.

    References
    ----------
    Golub and Van Loan, section 4.8.5.

    Examples
    --------
    >>> print(pl.fft.idst(pl.array([2, 0, -2], "fp16"), type=1) == [0, 1, 0])
    [ True  True  True]
    """
    return along_axis(_choose(_SINE, type).invert, y, axis)


@dataclass(frozen=True)
class _Kind:
    """The sums y[k] = 2 Σ x[j]·f(2π(j + a/2)(k + b/2)/period), where f is the sine or cosine."""

    is_sine: bool
    a: int
    b: int

    def period(self, n: int) -> int:
        return 2 * (n + self.a - 1) if self.a == self.b != 1 else 2 * n

    def apply(self, X: Array) -> Array:
        (n, columns), arithmetic = X.shape, X.arithmetic
        period = self.period(n)
        if period == 0:
            raise ValueError("the cosine transform of type 1 needs at least 2 points")
        first_point, half_point = divmod(self.a, 2)
        first_frequency, half_frequency = divmod(self.b, 2)

        # Each point and its mirror image add two exponentials up to a sine or a cosine. One that
        # is its own image counts once. For type 1 this is (1.4.9) or (1.4.11).
        points = first_point + np.arange(n)
        Z = zeros_like(X, shape=(period, columns))
        Z[-points - half_point] = X if self.is_sine == half_frequency else -X
        Z[points] = X

        # Half a step in frequency is a factor before the transform, and in position one after it.
        if half_frequency:
            Z = roots_of_unity(range(period), 2 * period, arithmetic)[:, None] * Z
        Y = fast_transform(Z)[first_frequency : first_frequency + n]
        if half_point:
            powers = range(self.b, self.b + 2 * n, 2)
            Y = roots_of_unity(powers, 4 * period, arithmetic)[:, None] * Y

        if X.is_complex:
            return 1j * Y if self.is_sine else Y
        return -Y.imag if self.is_sine else Y.real

    def invert(self, Y: Array) -> Array:
        transpose = _Kind(self.is_sine, self.b, self.a)
        return normalized(transpose.apply, Y, self.period(len(Y)))


_COSINE = {t: _Kind(False, a, b) for t, (a, b) in enumerate([(0, 0), (1, 0), (0, 1), (1, 1)], 1)}
_SINE = {t: _Kind(True, a, b) for t, (a, b) in enumerate([(2, 2), (1, 2), (2, 1), (1, 1)], 1)}


def _choose(kinds: dict[int, _Kind], type: int) -> _Kind:
    check_choice("type", type, kinds)
    return kinds[type]
