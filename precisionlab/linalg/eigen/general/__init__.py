"""The unsymmetric eigenproblem: Hessenberg and Schur forms, and eigenvectors."""

from precisionlab.linalg.eigen.general.balancing import Balancing, balance
from precisionlab.linalg.eigen.general.eigenvectors import GeneralEigensystem, eig
from precisionlab.linalg.eigen.general.reduction import Hessenberg, hessenberg
from precisionlab.linalg.eigen.general.reordering import reorder_schur
from precisionlab.linalg.eigen.general.schur_form import Schur, schur

__all__ = [
    "Balancing",
    "GeneralEigensystem",
    "Hessenberg",
    "Schur",
    "balance",
    "eig",
    "hessenberg",
    "reorder_schur",
    "schur",
]
