"""The singular value decomposition."""

from precisionlab.linalg.eigen.singular.bounds import norm_bounds
from precisionlab.linalg.eigen.singular.reduction import Bidiagonalization, bidiagonalize
from precisionlab.linalg.eigen.singular.solvers import SVD, svd, svd_bidiagonal

__all__ = ["SVD", "Bidiagonalization", "bidiagonalize", "norm_bounds", "svd", "svd_bidiagonal"]
