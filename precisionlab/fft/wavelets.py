"""The Haar wavelet transform."""

from __future__ import annotations

from precisionlab.arrays import Array, block, zeros_like
from precisionlab.fft.columns import along_axis, is_power_of_two


def haar(x: Array, *, axis: int = -1) -> Array:
    """Return y = Wx along an axis: the sum of the Haar wavelets, with coefficients x.

    The columns of W run from the constant to the finest wavelets, and their entries are 0 and ±1.
    The length n is a power of two, and the cost is 2(n - 1) additions. To first order,
    |ŷ - y| <= log₂(n)·u·|W||x|.

    Raises
    ------
    Breakdown
        On overflow.

    References
    ----------
    Golub and Van Loan, Algorithm 1.4.4.

    Examples
    --------
    >>> print(pl.fft.haar(pl.eye(4), axis=0))
    [[ 1  1  1  0]
     [ 1  1 -1  0]
     [ 1 -1  0  1]
     [ 1 -1  0 -1]]
    """
    return along_axis(_synthesize, x, axis)


def ihaar(y: Array, *, axis: int = -1) -> Array:
    """Return x = W⁻¹y along an axis: the Haar coefficients of y, in O(n) operations.

    To first order, |x̂ - x| <= 2·log₂(n)·u·|W⁻¹||y|. The limits and failures are those of `haar`.

    References
    ----------
    Golub and Van Loan, (1.4.13).

    Examples
    --------
    >>> print(pl.fft.ihaar(pl.array([9, 7, 3, 5])))
    [ 6  2  1 -1]
    """
    return along_axis(_analyze, y, axis)


def _synthesize(X: Array) -> Array:
    m = _half_length(X)
    if m == 0:
        return X
    coarse, Y = _synthesize(X[:m]), zeros_like(X)
    Y[0::2], Y[1::2] = coarse + X[m:], coarse - X[m:]
    return Y


def _analyze(Y: Array) -> Array:
    if _half_length(Y) == 0:
        return Y
    coarse, detail = (Y[0::2] + Y[1::2]) / 2, (Y[0::2] - Y[1::2]) / 2
    return block([[_analyze(coarse)], [detail]])


def _half_length(X: Array) -> int:
    if not is_power_of_two(len(X)):
        raise ValueError(f"the length of a Haar transform must be a power of two, not {len(X)}")
    return len(X) // 2
