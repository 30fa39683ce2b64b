"""Dense matrix algorithms. Each runs in its input's arithmetic and leaves the input unchanged."""

from precisionlab.linalg.norms import norm
from precisionlab.linalg.products.multiply import dot, matmul
from precisionlab.linalg.systems.direct import det, inv, solve
from precisionlab.linalg.systems.lu import LU, lu
from precisionlab.linalg.systems.refinement import IterationStep, IterativeSolution, refine
from precisionlab.linalg.systems.triangular import solve_triangular

__all__ = [
    "LU",
    "IterationStep",
    "IterativeSolution",
    "det",
    "dot",
    "inv",
    "lu",
    "matmul",
    "norm",
    "refine",
    "solve",
    "solve_triangular",
]
