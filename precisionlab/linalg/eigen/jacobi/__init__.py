"""Jacobi's methods for eigenvalues and singular values."""

__all__: list[str] = []
