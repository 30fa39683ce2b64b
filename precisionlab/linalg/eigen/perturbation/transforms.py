"""Similarity transformations that need not be unitary."""

from __future__ import annotations

from typing import Any

from precisionlab.arrays import Array, like
from precisionlab.arrays.checks import check_matrix, stop_on_overflow
from precisionlab.arrays.scaling import leading_exponent
from precisionlab.linalg.systems.solve import solve


def similarity_transform(A: Array, X: Any) -> Array:
    """Return B = X⁻¹AX, by solving XB = AX with partial pivoting.

    The error in B is about n·u·κ(X)·(‖A‖ + ‖B‖), so an ill conditioned X moves even well
    conditioned eigenvalues. That is why the eigensolvers keep to unitary transformations.

    Raises
    ------
    Breakdown
        If X is singular, or on overflow.

    References
    ----------
    Golub and Van Loan, section 7.1.5.

    Examples
    --------
    >>> A = pl.array([[1, 2], [0, 3]], "exact")
    >>> print(pl.linalg.similarity_transform(A, [[1, 1], [0, 1]]))
    [[1 0]
     [0 3]]
    """
    check_matrix(A, square=True)
    with stop_on_overflow("a similarity transformation"):
        X = like(A, X)
        check_matrix(X)
        if X.shape != A.shape:
            raise ValueError(f"X of shape {X.shape} does not fit shape {A.shape}")
        X, shift = X.scalb(-leading_exponent(X)), leading_exponent(A)
        product = A.scalb(-shift) @ X
    with stop_on_overflow("a similarity transformation"):
        return solve(X, product).scalb(shift)
