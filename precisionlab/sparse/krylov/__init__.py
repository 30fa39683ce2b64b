"""Krylov solvers: one method a file, each a generator of steps that `driver.solve` runs."""

from precisionlab.sparse.krylov.biconjugate import bicg
from precisionlab.sparse.krylov.conjugate_gradients import cg
from precisionlab.sparse.krylov.descent import steepest_descent
from precisionlab.sparse.krylov.generalized_residual import gmres
from precisionlab.sparse.krylov.least_squares_mr import lsmr
from precisionlab.sparse.krylov.least_squares_qr import lsqr
from precisionlab.sparse.krylov.minimal_residual import minres
from precisionlab.sparse.krylov.normal_equations import cgne, cgnr
from precisionlab.sparse.krylov.quasi_minimal import qmr
from precisionlab.sparse.krylov.squared import cgs
from precisionlab.sparse.krylov.stabilized import bicgstab
from precisionlab.sparse.krylov.symmetric_lq import symmlq

__all__ = [
    "bicg",
    "bicgstab",
    "cg",
    "cgne",
    "cgnr",
    "cgs",
    "gmres",
    "lsmr",
    "lsqr",
    "minres",
    "qmr",
    "steepest_descent",
    "symmlq",
]
