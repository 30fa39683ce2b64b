"""Block Kronecker products, factorizations of Kronecker products, and the nearest ones."""

from precisionlab.linalg.kronecker.block_products import (
    khatri_rao,
    tracy_singh,
    transpose_by_shuffles,
)
from precisionlab.linalg.kronecker.factorizations import (
    KroneckerFactorization,
    kron_factor,
    solve_matrix_equation,
)
from precisionlab.linalg.kronecker.nearest import (
    KroneckerPair,
    KroneckerSVD,
    kron_svd,
    nearest_kron,
)

__all__ = [
    "KroneckerFactorization",
    "KroneckerPair",
    "KroneckerSVD",
    "khatri_rao",
    "kron_factor",
    "kron_svd",
    "nearest_kron",
    "solve_matrix_equation",
    "tracy_singh",
    "transpose_by_shuffles",
]
