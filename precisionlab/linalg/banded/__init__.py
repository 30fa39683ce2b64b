"""Banded and block tridiagonal systems."""

__all__: list[str] = []
