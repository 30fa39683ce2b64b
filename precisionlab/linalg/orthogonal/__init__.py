"""Reflectors, rotations and the QR factorization."""

__all__: list[str] = []
