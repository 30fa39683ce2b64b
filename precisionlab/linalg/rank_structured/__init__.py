"""Matrices of low displacement rank, and semiseparable ones."""

__all__: list[str] = []
