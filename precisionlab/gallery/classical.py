"""Matrices given by a formula."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from precisionlab.arithmetics.arithmetic import ArithmeticLike
from precisionlab.arrays import Array, array
from precisionlab.options import check_count


def hilbert(n: int, arithmetic: ArithmeticLike = "fp64") -> Array:
    """Return the Hilbert matrix, 1/(i + j + 1): positive definite, with κ growing like e^(3.5n).

    Examples
    --------
    >>> print(pl.gallery.hilbert(2, "exact"))
    [[  1 1/2]
     [1/2 1/3]]
    """
    indices = np.arange(check_count("n", n))
    antidiagonals = array([Fraction(1, k) for k in range(1, 2 * n)], arithmetic)
    return antidiagonals[np.add.outer(indices, indices)]


def wilkinson_growth(n: int, arithmetic: ArithmeticLike = "fp64") -> Array:
    """Return the matrix on which partial pivoting has its worst growth factor, 2^(n-1).

    References
    ----------
    Golub and Van Loan, section 3.4.5.

    Examples
    --------
    >>> print(pl.gallery.wilkinson_growth(3))
    [[ 1  0  1]
     [-1  1  1]
     [-1 -1  1]]
    """
    A = np.eye(check_count("n", n)) - np.tri(n, k=-1)
    A[:, n - 1 :] = 1
    return array(A, arithmetic)
