"""Sylvester equations, and the invariant subspaces that they separate."""

from precisionlab.linalg.eigen.equations.canonical_forms import (
    BlockDiagonalization,
    JordanStructure,
    block_diagonalize,
    jordan_structure,
)
from precisionlab.linalg.eigen.equations.separation import (
    invariant_subspace_bound,
    sep,
    sylvester_bound,
)
from precisionlab.linalg.eigen.equations.sylvester import (
    solve_continuous_lyapunov,
    solve_discrete_lyapunov,
    solve_discrete_sylvester,
    solve_sylvester,
)

__all__ = [
    "BlockDiagonalization",
    "JordanStructure",
    "block_diagonalize",
    "invariant_subspace_bound",
    "jordan_structure",
    "sep",
    "solve_continuous_lyapunov",
    "solve_discrete_lyapunov",
    "solve_discrete_sylvester",
    "solve_sylvester",
    "sylvester_bound",
]
