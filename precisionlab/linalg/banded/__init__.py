"""Banded and block tridiagonal systems."""

from precisionlab.linalg.banded.block_tridiagonal import BlockTridiagonalLU, lu_block_tridiagonal
from precisionlab.linalg.banded.condition import cond_tridiagonal
from precisionlab.linalg.banded.cyclic_reduction import solve_cyclic_reduction
from precisionlab.linalg.banded.elimination import BandedLU, HessenbergLU, lu_banded, lu_hessenberg
from precisionlab.linalg.banded.hermitian import (
    BandedCholesky,
    BandedLDL,
    cholesky_banded,
    ldl_banded,
    solveh_banded,
)
from precisionlab.linalg.banded.solve import solve_banded
from precisionlab.linalg.banded.triangular import solve_bidiagonal_batch, solve_triangular_banded

__all__ = [
    "BandedCholesky",
    "BandedLDL",
    "BandedLU",
    "BlockTridiagonalLU",
    "HessenbergLU",
    "cholesky_banded",
    "cond_tridiagonal",
    "ldl_banded",
    "lu_banded",
    "lu_block_tridiagonal",
    "lu_hessenberg",
    "solve_banded",
    "solve_bidiagonal_batch",
    "solve_cyclic_reduction",
    "solve_triangular_banded",
    "solveh_banded",
]
