"""Solvers for the smaller systems inside a block preconditioner."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias

from precisionlab.arrays.sparse import SparseMatrix
from precisionlab.sparse.preconditioners.incomplete import incomplete_lu
from precisionlab.sparse.preconditioners.interface import Map, inverse_of

Solver: TypeAlias = Callable[[SparseMatrix], Any] | None


def block_inverse(A: SparseMatrix, solver: Solver = None) -> Map:
    """Return r ↦ A⁻¹r by LU without pivoting, or its likeness by the user's solver."""
    if not A.shape[0]:
        return lambda r, adjoint: r
    if solver is None:
        return incomplete_lu(A, level=A.shape[0])._inverse
    return inverse_of(solver(A))
