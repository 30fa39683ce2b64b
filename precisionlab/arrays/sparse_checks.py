"""What the sparse algorithms check before they start."""

from __future__ import annotations

from typing import Any

from precisionlab.arrays import Array, array, like
from precisionlab.arrays.checks import check_finite, stop_on_overflow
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


def right_hand_side(A: SparseMatrix, b: Any) -> Array:
    """Return a checked copy of b to work on, in A's arithmetic and complex if A is."""
    with stop_on_overflow("rounding the right-hand side"):
        x = like(A.data, b)
    if x.ndim not in (1, 2) or len(x) != len(A):
        raise ValueError(f"a right-hand side of shape {x.shape} does not fit shape {A.shape}")
    check_finite("the right-hand side", x)
    return array(x, A.arithmetic, dtype=complex) if A.is_complex else x.copy()


def as_sparse(A: Any, *, square: bool = False) -> SparseMatrix:
    """Return a checked SparseMatrix, given one or a dense Array."""
    if isinstance(A, Array) and A.ndim != 2:
        raise ValueError(f"expected a matrix, not an array of shape {A.shape}")
    S: SparseMatrix = SparseMatrix(A) if isinstance(A, Array) else A
    check_sparse(S, square=square)
    return S
