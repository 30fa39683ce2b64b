"""Splitting iterations."""

__all__: list[str] = []
