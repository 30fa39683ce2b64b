"""Sums, products and norms."""

from precisionlab.linalg.products.multiply import dot, matmul
from precisionlab.linalg.products.norms import norm

__all__ = ["dot", "matmul", "norm"]
