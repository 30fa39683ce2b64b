"""Updating and downdating factorizations, and hyperbolic transformations."""

__all__: list[str] = []
