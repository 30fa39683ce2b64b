"""Weighted, regularized, constrained and total least squares, and the CS and GSVD."""

__all__: list[str] = []
