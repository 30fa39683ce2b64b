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
        product = factors.Vh.conj().T * factors.s @ factors.Vh
        H = tril(product, -1) + tril(product, -1).conj().T
        np.fill_diagonal(H, product.diagonal().real)
        return factors.U @ factors.Vh, H
