"""Numerical rank, and the factorizations that reveal it."""

from precisionlab.linalg.least_squares.rank.diagonal_forms import RankRevealing, rank_revealing
from precisionlab.linalg.least_squares.rank.subspaces import (
    matrix_rank,
    null_space,
    orth,
    pinv,
    select_columns,
)
from precisionlab.linalg.least_squares.rank.two_sided import UTV, complete_orthogonal, utv

__all__ = [
    "UTV",
    "RankRevealing",
    "complete_orthogonal",
    "matrix_rank",
    "null_space",
    "orth",
    "pinv",
    "rank_revealing",
    "select_columns",
    "utv",
]
