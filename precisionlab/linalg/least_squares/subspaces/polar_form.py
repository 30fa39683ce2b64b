"""The polar decomposition from the SVD."""

from __future__ import annotations

import numpy as np

from precisionlab.arrays import Array, tril
from precisionlab.arrays.checks import stop_on_overflow
from precisionlab.linalg.eigen.singular.solvers import svd


def polar_by_svd(A: Array) -> tuple[Array, Array]:
    """Return U = W·Vᴴ and the exactly Hermitian n×n H = V·Σ·Vᴴ, from the thin SVD W·Σ·Vᴴ of A."""
    factors = svd(A)
    with stop_on_overflow("the polar decomposition"):
        H = hermitian_from_lower(factors.Vh.conj().T * factors.s @ factors.Vh)
        return factors.U @ factors.Vh, H


def hermitian_from_lower(A: Array) -> Array:
    """Return the Hermitian matrix with the lower triangle of A."""
    H = tril(A, -1) + tril(A, -1).conj().T
    k = np.arange(len(A))
    H[k, k] = A.diagonal().real
    return H
