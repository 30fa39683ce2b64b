"""Multigrid."""

__all__: list[str] = []
