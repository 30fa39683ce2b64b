"""Where the eigenvalues lie, how transformations move them, and how to refine them."""

from precisionlab.linalg.eigen.perturbation.discs import Discs, gershgorin
from precisionlab.linalg.eigen.perturbation.refinement import (
    EigensystemStep,
    RefinedEigensystem,
    refine_eigh,
)
from precisionlab.linalg.eigen.perturbation.transforms import similarity_transform

__all__ = [
    "Discs",
    "EigensystemStep",
    "RefinedEigensystem",
    "gershgorin",
    "refine_eigh",
    "similarity_transform",
]
