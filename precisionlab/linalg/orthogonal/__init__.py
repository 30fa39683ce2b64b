"""Reflectors, rotations and the QR factorization."""

from precisionlab.linalg.orthogonal.factored import WY, FactoredQ, FactoredQR, qr_factored
from precisionlab.linalg.orthogonal.factorization import QR, qr
from precisionlab.linalg.orthogonal.givens_matrices import Givens, givens
from precisionlab.linalg.orthogonal.householder_matrices import (
    BlockReflector,
    Householder,
    block_reflector,
    householder,
)

__all__ = [
    "QR",
    "WY",
    "BlockReflector",
    "FactoredQ",
    "FactoredQR",
    "Givens",
    "Householder",
    "block_reflector",
    "givens",
    "householder",
    "qr",
    "qr_factored",
]
