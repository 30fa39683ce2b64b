"""Factorizations of Kronecker products, and the nearest ones."""

__all__: list[str] = []
