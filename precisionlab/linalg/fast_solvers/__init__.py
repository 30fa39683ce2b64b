"""Circulant and Poisson systems, solved by fast transforms."""

from precisionlab.linalg.fast_solvers.circulant import eig_circulant, solve_circulant
from precisionlab.linalg.fast_solvers.eigensystem import FastEigensystem, solve_kronecker_sum
from precisionlab.linalg.fast_solvers.poisson import eig_second_difference, solve_poisson

__all__ = [
    "FastEigensystem",
    "eig_circulant",
    "eig_second_difference",
    "solve_circulant",
    "solve_kronecker_sum",
    "solve_poisson",
]
