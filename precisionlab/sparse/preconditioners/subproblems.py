"""Solvers for the smaller systems inside a block preconditioner."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeAlias

from precisionlab.arithmetics.flags import attempt
from precisionlab.arrays.sparse import SparseMatrix
from precisionlab.failures import Breakdown
from precisionlab.sparse.direct.markowitz import lu
from precisionlab.sparse.preconditioners.incomplete import incomplete_lu
from precisionlab.sparse.preconditioners.interface import Map, inverse_of

Solver: TypeAlias = Callable[[SparseMatrix], Any] | None

_LARGEST_MULTIPLIER = 10  # as under the default threshold of `lu`


def block_inverse(A: SparseMatrix, solver: Solver = None) -> Map:
    """Return r ↦ A⁻¹r by LU with threshold pivoting, or its likeness by the user's solver."""
    if not A.shape[0]:
        return lambda r, adjoint: r
    if solver is not None:
        return inverse_of(solver(A))
    # The given order is much the quickest to factorize in, if its pivots pass the threshold.
    with suppress(Breakdown), attempt():
        factors = incomplete_lu(A, level=A.shape[0])
        if not (abs(factors.L.data) > _LARGEST_MULTIPLIER).any():
            return factors._inverse
    return inverse_of(lu(A, pivoting="diagonal"))
