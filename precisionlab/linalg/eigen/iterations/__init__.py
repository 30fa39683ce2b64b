"""The power method and its kin, with every iterate kept."""

from precisionlab.linalg.eigen.iterations.driver import EigenIteration, EigenStep
from precisionlab.linalg.eigen.iterations.ritz import RitzPairs, rayleigh_ritz
from precisionlab.linalg.eigen.iterations.similarity import lr_iteration, qr_iteration
from precisionlab.linalg.eigen.iterations.single_vector import (
    inverse_iteration,
    power_iteration,
    rayleigh_quotient_iteration,
)
from precisionlab.linalg.eigen.iterations.subspace import orthogonal_iteration, treppeniteration

__all__ = [
    "EigenIteration",
    "EigenStep",
    "RitzPairs",
    "inverse_iteration",
    "lr_iteration",
    "orthogonal_iteration",
    "power_iteration",
    "qr_iteration",
    "rayleigh_quotient_iteration",
    "rayleigh_ritz",
    "treppeniteration",
]
