"""Geometric multigrid on rectangular grids."""

from precisionlab.sparse.multigrid.cycles import multigrid_preconditioner, weighted_jacobi
from precisionlab.sparse.multigrid.transfers import prolongation, restriction

__all__ = ["multigrid_preconditioner", "prolongation", "restriction", "weighted_jacobi"]
