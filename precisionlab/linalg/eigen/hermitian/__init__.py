"""The symmetric and Hermitian eigenproblem."""

from precisionlab.linalg.eigen.hermitian.reduction import Tridiagonalization, tridiagonalize
from precisionlab.linalg.eigen.hermitian.solvers import eigh, eigh_tridiagonal

__all__ = ["Tridiagonalization", "eigh", "eigh_tridiagonal", "tridiagonalize"]
