"""Pseudospectra: the eigenvalues of all the matrices near a given one."""

from precisionlab.linalg.eigen.pseudospectra.extremes import (
    pseudospectral_abscissa,
    pseudospectral_radius,
)
from precisionlab.linalg.eigen.pseudospectra.grids import pseudospectrum

__all__ = ["pseudospectral_abscissa", "pseudospectral_radius", "pseudospectrum"]
