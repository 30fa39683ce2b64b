"""Positive definite and symmetric indefinite systems."""

from precisionlab.linalg.symmetric.cholesky import Cholesky, cholesky
from precisionlab.linalg.symmetric.definiteness import is_positive_definite
from precisionlab.linalg.symmetric.ldl import LDL, ldl
from precisionlab.linalg.symmetric.ltl import LTL, ltl
from precisionlab.linalg.symmetric.packed import PackedCholesky, cholesky_packed
from precisionlab.linalg.symmetric.saddle_point import solve_saddle_point

__all__ = [
    "LDL",
    "LTL",
    "Cholesky",
    "PackedCholesky",
    "cholesky",
    "cholesky_packed",
    "is_positive_definite",
    "ldl",
    "ltl",
    "solve_saddle_point",
]
