"""Sums, products and norms."""

from precisionlab.linalg.products.formulas import forward_difference, quadratic_small_root
from precisionlab.linalg.products.kronecker import kron, kron_matvec
from precisionlab.linalg.products.multiply import matmul
from precisionlab.linalg.products.norms import norm
from precisionlab.linalg.products.summation import dot, sum
from precisionlab.linalg.products.updates import (
    gaxpy,
    gaxpy_banded,
    gaxpy_packed,
    outer_update,
    saxpy,
)

__all__ = [
    "dot",
    "forward_difference",
    "gaxpy",
    "gaxpy_banded",
    "gaxpy_packed",
    "kron",
    "kron_matvec",
    "matmul",
    "norm",
    "outer_update",
    "quadratic_small_root",
    "saxpy",
    "sum",
]
