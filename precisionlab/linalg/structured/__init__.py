"""Vandermonde and Toeplitz systems."""

from precisionlab.linalg.structured.bjorck_pereyra import (
    divided_differences,
    newton_to_monomial,
    solve_vandermonde,
)
from precisionlab.linalg.structured.levinson import (
    YuleWalker,
    inv_toeplitz,
    solve_toeplitz,
    yule_walker,
)
from precisionlab.linalg.structured.toeplitz_eigenvalue import SmallestEigenvalue, eigmin_toeplitz
from precisionlab.linalg.structured.vandermonde_formulas import (
    det_vandermonde,
    inv_vandermonde,
    vandermonde_inverse_bounds,
)

__all__ = [
    "SmallestEigenvalue",
    "YuleWalker",
    "det_vandermonde",
    "divided_differences",
    "eigmin_toeplitz",
    "inv_toeplitz",
    "inv_vandermonde",
    "newton_to_monomial",
    "solve_toeplitz",
    "solve_vandermonde",
    "vandermonde_inverse_bounds",
    "yule_walker",
]
