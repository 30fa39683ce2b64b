"""Generalized, polynomial, Hamiltonian and product eigenproblems."""

from precisionlab.linalg.eigen.pencils.definite import eigh_pencil
from precisionlab.linalg.eigen.pencils.eigenvectors import chordal_distance, eig_pencil
from precisionlab.linalg.eigen.pencils.forms import hessenberg_triangular, qz, qz_step
from precisionlab.linalg.eigen.pencils.hamiltonian import (
    SkewHamiltonianSchur,
    SymplecticReduction,
    eigvals_hamiltonian,
    skew_hamiltonian_schur,
    symplectic_reduction,
)
from precisionlab.linalg.eigen.pencils.polynomial import linearize, polyeig
from precisionlab.linalg.eigen.pencils.product import ProductHessenberg, product_hessenberg
from precisionlab.linalg.eigen.pencils.results import (
    Congruence,
    GeneralizedSchur,
    HessenbergTriangular,
    PencilEigensystem,
    PolynomialEigensystem,
)
from precisionlab.linalg.eigen.pencils.riccati import solve_riccati

__all__ = [
    "Congruence",
    "GeneralizedSchur",
    "HessenbergTriangular",
    "PencilEigensystem",
    "PolynomialEigensystem",
    "ProductHessenberg",
    "SkewHamiltonianSchur",
    "SymplecticReduction",
    "chordal_distance",
    "eig_pencil",
    "eigh_pencil",
    "eigvals_hamiltonian",
    "hessenberg_triangular",
    "linearize",
    "polyeig",
    "product_hessenberg",
    "qz",
    "qz_step",
    "skew_hamiltonian_schur",
    "solve_riccati",
    "symplectic_reduction",
]
