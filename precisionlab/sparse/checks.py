"""What the sparse algorithms check before they start."""

from __future__ import annotations

from typing import Any

from precisionlab.arrays import Array
from precisionlab.arrays.checks import check_finite
from precisionlab.arrays.sparse import SparseMatrix


def check_sparse(A: Any, *, square: bool = False, finite: bool = True) -> None:
    if not isinstance(A, SparseMatrix):
        raise TypeError(
            f"expected a SparseMatrix, not {type(A).__name__}; "
            "make one with pl.SparseMatrix(source, arithmetic)"
        )
    if square and A.shape[0] != A.shape[1]:
        raise ValueError(f"expected a square matrix, not one of shape {A.shape}")
    if finite:
        check_finite("the matrix", A.data)


def as_sparse(A: Any, *, square: bool = False) -> SparseMatrix:
    """Return a checked SparseMatrix, given one or a dense Array."""
    if isinstance(A, Array) and A.ndim != 2:
        raise ValueError(f"expected a matrix, not an array of shape {A.shape}")
    S: SparseMatrix = SparseMatrix(A) if isinstance(A, Array) else A
    check_sparse(S, square=square)
    return S
