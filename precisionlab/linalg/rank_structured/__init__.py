"""Matrices of low displacement rank, and semiseparable ones."""

from precisionlab.linalg.rank_structured.cauchy import CauchyLikeLU, cauchy_like, lu_cauchy_like
from precisionlab.linalg.rank_structured.conversion import (
    solve_displacement,
    solve_hankel,
    solve_toeplitz_plus_hankel,
)
from precisionlab.linalg.rank_structured.displacement import (
    Generators,
    displacement_generators,
    toeplitz_hankel_generators,
)
from precisionlab.linalg.rank_structured.low_rank import (
    TriangularLowRank,
    solve_triangular_low_rank,
)
from precisionlab.linalg.rank_structured.orthogonal_hessenberg import (
    UnitEigenvalues,
    eigvals_orthogonal_hessenberg,
)
from precisionlab.linalg.rank_structured.representations import (
    Quasiseparable,
    TriangularSemiseparable,
    quasiseparable,
    triangular_semiseparable,
)
from precisionlab.linalg.rank_structured.semiseparable import (
    GivensVector,
    SemiseparableLU,
    SemiseparableQR,
    givens_vector,
    lu_semiseparable,
    qr_semiseparable,
)

__all__ = [
    "CauchyLikeLU",
    "Generators",
    "GivensVector",
    "Quasiseparable",
    "SemiseparableLU",
    "SemiseparableQR",
    "TriangularLowRank",
    "TriangularSemiseparable",
    "UnitEigenvalues",
    "cauchy_like",
    "displacement_generators",
    "eigvals_orthogonal_hessenberg",
    "givens_vector",
    "lu_cauchy_like",
    "lu_semiseparable",
    "qr_semiseparable",
    "quasiseparable",
    "solve_displacement",
    "solve_hankel",
    "solve_toeplitz_plus_hankel",
    "solve_triangular_low_rank",
    "toeplitz_hankel_generators",
    "triangular_semiseparable",
]
