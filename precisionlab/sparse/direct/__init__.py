"""Orderings and sparse factorizations."""

__all__: list[str] = []
