"""Checks of the vectors that stand for structured matrices."""

from __future__ import annotations

from typing import Any

from precisionlab.arrays import Array
from precisionlab.arrays.checks import check_array, check_finite


def check_vector(name: str, x: Any) -> None:
    check_array(x)
    if x.ndim != 1:
        raise ValueError(f"{name} must be a vector, not an array of shape {x.shape}")
    check_finite(name, x)


def check_hermitian_column(c: Array) -> None:
    check_vector("c", c)
    if c[:1].imag.any():
        raise ValueError(f"the diagonal of a Hermitian matrix is real, but c[0] is {c[0]}")
