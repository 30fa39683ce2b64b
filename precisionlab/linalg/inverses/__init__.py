"""Inverses, determinants and condition estimates."""

from precisionlab.linalg.inverses.bounds import cond_bound, hadamard_bound, hadamard_ratio
from precisionlab.linalg.inverses.determinants import (
    LogDeterminant,
    adjugate,
    det,
    slogdet,
    solve_cramer,
)
from precisionlab.linalg.inverses.direct import inv, inv_triangular, schur_complement
from precisionlab.linalg.inverses.estimates import cond_estimate
from precisionlab.linalg.inverses.updates import Woodbury, inverse_sensitivity, woodbury

__all__ = [
    "LogDeterminant",
    "Woodbury",
    "adjugate",
    "cond_bound",
    "cond_estimate",
    "det",
    "hadamard_bound",
    "hadamard_ratio",
    "inv",
    "inv_triangular",
    "inverse_sensitivity",
    "schur_complement",
    "slogdet",
    "solve_cramer",
    "woodbury",
]
