"""Ordinary least squares and underdetermined systems."""

__all__: list[str] = []
