"""Weighted, regularized, constrained and total least squares, and the CS and GSVD."""

from precisionlab.linalg.least_squares.generalized.constrained import (
    lstsq_constrained,
    lstsq_sphere,
)
from precisionlab.linalg.least_squares.generalized.cosine_sine import CosineSine, cossin
from precisionlab.linalg.least_squares.generalized.cross_validation import (
    ridge_cross_validation,
    ridge_parameter,
)
from precisionlab.linalg.least_squares.generalized.pairs import GSVD, gsvd, gsvd_subspace
from precisionlab.linalg.least_squares.generalized.regularized import ridge, tikhonov
from precisionlab.linalg.least_squares.generalized.total import (
    TotalLeastSquares,
    lstsq_total,
    orthogonal_regression_objective,
)
from precisionlab.linalg.least_squares.generalized.weighted import lstsq_generalized, lstsq_weighted

__all__ = [
    "GSVD",
    "CosineSine",
    "TotalLeastSquares",
    "cossin",
    "gsvd",
    "gsvd_subspace",
    "lstsq_constrained",
    "lstsq_generalized",
    "lstsq_sphere",
    "lstsq_total",
    "lstsq_weighted",
    "orthogonal_regression_objective",
    "ridge",
    "ridge_cross_validation",
    "ridge_parameter",
    "tikhonov",
]
