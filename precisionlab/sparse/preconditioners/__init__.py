"""Preconditioners."""

__all__: list[str] = []
