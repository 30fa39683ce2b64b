"""Geometric multigrid on rectangular grids."""

from precisionlab.sparse.multigrid.cycles import multigrid_preconditioner, weighted_jacobi
from precisionlab.sparse.multigrid.solver import solve_multigrid
from precisionlab.sparse.multigrid.transfers import prolongation, restriction

__all__ = [
    "multigrid_preconditioner",
    "prolongation",
    "restriction",
    "solve_multigrid",
    "weighted_jacobi",
]
