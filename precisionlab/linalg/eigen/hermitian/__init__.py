"""The symmetric and Hermitian eigenproblem."""

from precisionlab.linalg.eigen.hermitian.bisection import (
    Bisection,
    bisect_eigenvalue,
    count_eigenvalues,
    count_eigenvalues_tridiagonal,
)
from precisionlab.linalg.eigen.hermitian.inverse_problem import tridiagonal_from_eigenvalues
from precisionlab.linalg.eigen.hermitian.rank_one import eigh_rank_one
from precisionlab.linalg.eigen.hermitian.reduction import Tridiagonalization, tridiagonalize
from precisionlab.linalg.eigen.hermitian.skew import eig_skew
from precisionlab.linalg.eigen.hermitian.solvers import eigh, eigh_tridiagonal
from precisionlab.linalg.eigen.hermitian.steps import (
    TridiagonalQR,
    TridiagonalStep,
    qr_step_tridiagonal,
    qr_tridiagonal,
)

__all__ = [
    "Bisection",
    "TridiagonalQR",
    "TridiagonalStep",
    "Tridiagonalization",
    "bisect_eigenvalue",
    "count_eigenvalues",
    "count_eigenvalues_tridiagonal",
    "eig_skew",
    "eigh",
    "eigh_rank_one",
    "eigh_tridiagonal",
    "qr_step_tridiagonal",
    "qr_tridiagonal",
    "tridiagonal_from_eigenvalues",
    "tridiagonalize",
]
