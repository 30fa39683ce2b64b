"""Positive definite and symmetric indefinite systems."""

__all__: list[str] = []
