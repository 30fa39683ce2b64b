"""Pseudospectra."""

__all__: list[str] = []
