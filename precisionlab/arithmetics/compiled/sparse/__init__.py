"""Numba kernels for sparse matrices."""
