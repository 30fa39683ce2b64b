"""Reflectors, rotations and the QR factorization."""

from precisionlab.linalg.orthogonal.factored import WY, FactoredQ, FactoredQR, qr_factored
from precisionlab.linalg.orthogonal.factorization import QR, qr

__all__ = ["QR", "WY", "FactoredQ", "FactoredQR", "qr", "qr_factored"]
