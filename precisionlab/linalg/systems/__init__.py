"""Triangular systems and Gaussian elimination."""

from precisionlab.linalg.systems.block_lu import BlockLU, block_lu
from precisionlab.linalg.systems.equilibration import Equilibration, equilibrate
from precisionlab.linalg.systems.lu import LU, LUPerturbation, lu
from precisionlab.linalg.systems.solve import solve
from precisionlab.linalg.systems.triangular import solve_triangular

__all__ = [
    "LU",
    "BlockLU",
    "Equilibration",
    "LUPerturbation",
    "block_lu",
    "equilibrate",
    "lu",
    "solve",
    "solve_triangular",
]
