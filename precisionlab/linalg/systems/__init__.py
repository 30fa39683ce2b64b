"""Triangular systems and Gaussian elimination."""

from precisionlab.linalg.systems.lu import LU, lu
from precisionlab.linalg.systems.solve import solve
from precisionlab.linalg.systems.triangular import solve_triangular

__all__ = ["LU", "lu", "solve", "solve_triangular"]
