"""Splitting iterations."""

from precisionlab.sparse.stationary.poisson_grid import relax_poisson
from precisionlab.sparse.stationary.relaxation import gauss_seidel, jacobi, sor
from precisionlab.sparse.stationary.splittings import chebyshev, splitting_iteration

__all__ = ["chebyshev", "gauss_seidel", "jacobi", "relax_poisson", "sor", "splitting_iteration"]
