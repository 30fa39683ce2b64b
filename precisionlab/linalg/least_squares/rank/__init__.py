"""Numerical rank, and the factorizations that reveal it."""

__all__: list[str] = []
