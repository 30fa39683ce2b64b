"""Symmetric and Hermitian work arrays. The lower triangle counts; the upper one mirrors it."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from precisionlab.arrays import Array, max_abs, where
from precisionlab.arrays.checks import check_matrix
from precisionlab.arrays.matrices import adjoint
from precisionlab.failures import Breakdown, Status


def roundoff_level(A: Array) -> Fraction:
    """Return 2nu, capped so that in a short format it does not swallow the whole matrix."""
    u = A.arithmetic.u_product
    return min(2 * len(A) * u, max(2 * u, Fraction(1, 16)))


def hermitian_copy(A: Array) -> Array:
    """Check that A is symmetric or Hermitian but for roundoff, and return a copy that is so."""
    check_matrix(A, square=True)
    copy = A.copy()
    if (adjoint(A) != A).any():
        if max_abs(A - adjoint(A)) > max_abs(A) * (2 * roundoff_level(A)):
            raise ValueError(f"the matrix is not {'Hermitian' if A.is_complex else 'symmetric'}")
        mirror_lower(copy)
    return copy


def check_positive_pivot(pivot: Array, j: int) -> None:
    if not pivot > 0:
        raise Breakdown(
            f"the matrix is not positive definite in {pivot.arithmetic}: pivot {j} is {pivot}",
            Status.not_positive_definite,
            j,
        )


def mirror_lower(A: Array) -> None:
    """Make A Hermitian from its lower triangle."""
    n = len(A)
    A[...] = where(np.tri(n, dtype=bool), A, adjoint(A))
    if A.is_complex:
        A[range(n), range(n)] = A.diagonal().real


def subtract_hermitian(C: Array, X: Array, Y: Array) -> None:
    """Subtract X @ Y, which is Hermitian but for roundoff, from the Hermitian matrix C.

    The lower triangle is covered by strips of √n rows: few calls, and half the work of a full
    product to leading order.
    """
    n = len(C)
    height = max(math.isqrt(n), 1)
    for start in range(0, n, height):
        stop = start + height
        C[start:stop, :stop].subtract_product(X[start:stop], Y[:, :stop])
    mirror_lower(C)


def interchange(i: int, j: int, A: Array, L: Array, rows: NDArray[np.intp]) -> None:
    """Swap i and j: rows and columns in A, rows in the finished columns L, entries in `rows`."""
    if i != j:
        for X in (A, A.T, L):
            X[[i, j]] = X[[j, i]]
        rows[[i, j]] = rows[[j, i]]
