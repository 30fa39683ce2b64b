"""Updating and downdating factorizations, and hyperbolic transformations."""

from precisionlab.linalg.least_squares.updating.cholesky_factors import (
    cholesky_downdate,
    cholesky_update,
)
from precisionlab.linalg.least_squares.updating.hyperbolic_rotations import (
    HyperbolicRotation,
    hyperbolic_rotation,
)
from precisionlab.linalg.least_squares.updating.indefinite import HyperbolicQR, hyperbolic_qr
from precisionlab.linalg.least_squares.updating.pseudo_orthogonal import (
    HyperbolicCS,
    exchange_operator,
    hyperbolic_cossin,
)
from precisionlab.linalg.least_squares.updating.qr_factors import qr_delete, qr_insert, qr_update
from precisionlab.linalg.least_squares.updating.ulv import ulv_update

__all__ = [
    "HyperbolicCS",
    "HyperbolicQR",
    "HyperbolicRotation",
    "cholesky_downdate",
    "cholesky_update",
    "exchange_operator",
    "hyperbolic_cossin",
    "hyperbolic_qr",
    "hyperbolic_rotation",
    "qr_delete",
    "qr_insert",
    "qr_update",
    "ulv_update",
]
