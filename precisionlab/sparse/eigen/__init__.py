"""A few eigenvalues or singular values of a large matrix."""

from precisionlab.sparse.eigen.bidiagonalization import GolubKahan, RitzTriplets, golub_kahan
from precisionlab.sparse.eigen.corrections import correct_eigenpair
from precisionlab.sparse.eigen.quadrature import (
    QuadraticFormBounds,
    QuadratureRule,
    lanczos_quadrature,
    quadratic_form_bounds,
)
from precisionlab.sparse.eigen.results import (
    KrylovDecomposition,
    PartialEigensystem,
    PartialSVD,
    RitzEstimates,
)
from precisionlab.sparse.eigen.sampling import CUR, cur
from precisionlab.sparse.eigen.singular import svds
from precisionlab.sparse.eigen.solvers import eigs, eigsh
from precisionlab.sparse.eigen.tridiagonalization import Lanczos, block_lanczos, lanczos
from precisionlab.sparse.eigen.unsymmetric import (
    TwoSidedDecomposition,
    arnoldi,
    unsymmetric_lanczos,
)

__all__ = [
    "CUR",
    "GolubKahan",
    "KrylovDecomposition",
    "Lanczos",
    "PartialEigensystem",
    "PartialSVD",
    "QuadraticFormBounds",
    "QuadratureRule",
    "RitzEstimates",
    "RitzTriplets",
    "TwoSidedDecomposition",
    "arnoldi",
    "block_lanczos",
    "correct_eigenpair",
    "cur",
    "eigs",
    "eigsh",
    "golub_kahan",
    "lanczos",
    "lanczos_quadrature",
    "quadratic_form_bounds",
    "svds",
    "unsymmetric_lanczos",
]
