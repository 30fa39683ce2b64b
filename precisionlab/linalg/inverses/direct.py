"""The inverse and the determinant."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from precisionlab.arrays import Array, eye, ones, zeros_like
from precisionlab.arrays.checks import check_matrix, stop_on_overflow
from precisionlab.arrays.scaling import leading_exponent
from precisionlab.linalg.systems.lu import lu


def inv(A: Array) -> Array:
    """Return the inverse, by solving AX = I with partial pivoting.

    Each column is backward stable, so the right residual AX - I is small; XA - I need not be.

    Raises
    ------
    Breakdown
        If a pivot is zero, or on overflow.

    References
    ----------
    Golub and Van Loan, section 3.4.9.

    Examples
    --------
    >>> print(pl.linalg.inv(pl.gallery.hilbert(2, "exact")))
    [[ 4 -6]
     [-6 12]]
    """
    check_matrix(A, square=True)
    return lu(A).solve(eye(len(A), A.arithmetic))


def det(A: Array) -> Array:
    """Return the determinant, as the product of the pivots of LU with partial pivoting.

    The exponent of the product is kept apart, so that no partial product leaves the range.

    Raises
    ------
    Breakdown
        If the factorization or the determinant itself overflows.

    References
    ----------
    Golub and Van Loan, Theorem 3.2.1.

    Examples
    --------
    >>> print(pl.linalg.det(pl.array([[0, 1], [1e-20, 0]], "fp64")))
    -1e-20
    """
    check_matrix(A, square=True)
    factors = lu(A)
    with stop_on_overflow("the determinant"):
        product, exponent = _sign(factors.rows) * ones((), A.arithmetic), 0
        for pivot in factors.U.diagonal():
            product *= pivot.scalb(-(pivot_exponent := leading_exponent(pivot)))
            product = product.scalb(-(carry := leading_exponent(product)))
            exponent += pivot_exponent + carry
        return product.scalb(exponent) if product else zeros_like(product)


def _sign(permutation: NDArray[np.intp]) -> int:
    inversions = sum(np.count_nonzero(permutation[:i] > p) for i, p in enumerate(permutation))
    return -1 if inversions % 2 else 1
