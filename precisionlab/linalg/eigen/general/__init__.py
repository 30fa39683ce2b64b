"""The unsymmetric eigenproblem: Hessenberg and Schur forms, and eigenvectors."""

from precisionlab.linalg.eigen.general.balancing import Balancing, balance
from precisionlab.linalg.eigen.general.companion import CompanionForm, companion_form
from precisionlab.linalg.eigen.general.eigenvectors import GeneralEigensystem, eig
from precisionlab.linalg.eigen.general.reduction import Hessenberg, hessenberg
from precisionlab.linalg.eigen.general.reordering import reorder_schur
from precisionlab.linalg.eigen.general.schur_form import Schur, schur
from precisionlab.linalg.eigen.general.selected import selected_eigenvectors
from precisionlab.linalg.eigen.general.steps import (
    HessenbergIteration,
    qr_iteration_hessenberg,
    qr_step_hessenberg,
)

__all__ = [
    "Balancing",
    "CompanionForm",
    "GeneralEigensystem",
    "Hessenberg",
    "HessenbergIteration",
    "Schur",
    "balance",
    "companion_form",
    "eig",
    "hessenberg",
    "qr_iteration_hessenberg",
    "qr_step_hessenberg",
    "reorder_schur",
    "schur",
    "selected_eigenvectors",
]
