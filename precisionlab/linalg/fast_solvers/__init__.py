"""Circulant and Poisson systems, solved by fast transforms."""

__all__: list[str] = []
