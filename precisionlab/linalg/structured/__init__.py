"""Vandermonde and Toeplitz systems."""

__all__: list[str] = []
