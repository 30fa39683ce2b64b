"""Bidiagonalization, the SVD and the matrix 2-norm."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from precisionlab import linalg, measure
from precisionlab.arithmetics.real_results import Real
from precisionlab.arrays import Array, zeros_like
from precisionlab.catalog.entry import Entry, Instability, Standard
from precisionlab.catalog.samples import Sample
from precisionlab.catalog.standards import exactly


def _tall(s: Sample) -> tuple[Array]:
    return (replace(s, n=s.n + 2).matrix()[:, : s.n],)


def _wide(s: Sample) -> tuple[Array]:
    return (_tall(s)[0].T,)


def _two_sided_error(A: Array, U: Array, middle: Array, Vh: Array) -> Real:
    if middle.is_complex or len(middle) != min(A.shape):
        return math.inf
    return max(
        measure.factorization_error(A, U, middle, Vh),
        measure.orthogonality_loss(U),
        measure.orthogonality_loss(Vh.T),
    )


def _is_descending(s: Array) -> bool:
    return bool((s >= 0).all() and (s[:-1] >= s[1:]).all())


def _svd_error(result: Any, A: Array) -> Real:
    if not _is_descending(result.s):
        return math.inf
    return _two_sided_error(A, result.U, result.s, result.Vh)


def _full_svd_error(result: Any, A: Array) -> Real:
    (m, n), k = A.shape, min(A.shape)
    if (result.U.shape, result.Vh.shape) != ((m, m), (n, n)):
        return math.inf
    thin = replace(result, U=result.U[:, :k], Vh=result.Vh[:k])
    return max(_svd_error(thin, A), *map(measure.orthogonality_loss, (result.U, result.Vh)))


def _values_error(result: Any, A: Array) -> Real:
    return measure.singular_value_error(A, result.s) if _is_descending(result.s) else math.inf


def _roundoffs(answer: Any, A: Array, *others: Array) -> int:
    return 10 * max(A.shape)


def _diagonals(zeros: Callable[[int], list[int]]) -> Callable[[Sample], tuple[Array, Array]]:
    def problem(s: Sample) -> tuple[Array, Array]:
        d = s.vector()
        d[zeros(s.n) if s.n else []] = 0
        return d, s.vector(draw=1)[1:]

    return problem


def _bidiagonal_error(result: Any, d: Array, e: Array) -> Real:
    B, i = zeros_like(d, shape=(len(d), len(d))), np.arange(len(d))
    B[i, i], B[i[:-1], i[1:]] = d, e
    return _svd_error(result, B)


def _two_norm(A: Array) -> Array:
    return exactly(measure.singular_values(A, bits=2 * (A.arithmetic.t or 64))[0] if A.size else 0)


def _bounds_error(bounds: tuple[Array, Array], A: Array) -> Real:
    """How far the bounds are from holding, or from lying within √min(m, n) of each other."""
    (lower, upper), truth = map(exactly, bounds), _two_norm(A)
    if not truth:
        return math.inf if lower or upper else 0
    if lower <= 0:
        return math.inf
    spread = (upper / lower) ** 2 / min(A.shape)
    return float(max(lower / truth - 1, 1 - upper / truth, (spread - 1) / 4, exactly(0)))


_SVD = Standard(
    problem=_tall,
    error=_svd_error,
    bound=_roundoffs,
    statement="‖A − USVᴴ‖₁/‖A‖₁, ‖UᴴU − I‖₁ and ‖VᴴV − I‖₁ ≤ 10·max(m, n)·u, empirical",
)
_VALUES = replace(_SVD, error=_values_error, statement="|ŝᵢ − σᵢ| ≤ 10·max(m, n)·u·‖A‖₂, empirical")
_REDUCTION = replace(
    _SVD,
    error=lambda form, A: _two_sided_error(A, form.U, form.B, form.Vh),
    statement=_SVD.statement.replace("USV", "UBV"),
)
_BIDIAGONAL = replace(
    _SVD,
    problem=_diagonals(lambda n: []),
    error=_bidiagonal_error,
    statement="‖B − USVᴴ‖₁/‖B‖₁, ‖UᴴU − I‖₁ and ‖VᴴV − I‖₁ ≤ 10nu, empirical",
    scalable=(0, 1),
)
_SQUARED_AWAY = Instability(
    "several singular values below √u·‖A‖, which AᴴA cannot tell apart",
    lambda s: (replace(s, cond=1e15).matrix(),),
)


def _svd(
    name: str, summary: str, references: tuple[str, ...], standard: Standard, **options: Any
) -> Entry:
    return Entry(f"svd-{name}", summary, linalg.svd, references, options, standard)


ENTRIES = (
    Entry(
        "bidiagonalize-householder",
        "Householder bidiagonalization",
        linalg.bidiagonalize,
        ("Alg 5.4.2",),
        {},
        _REDUCTION,
    ),
    Entry(
        "bidiagonalize-qr-first",
        "R-bidiagonalization",
        linalg.bidiagonalize,
        ("Sec 5.4.9",),
        {"method": "qr-first"},
        replace(_REDUCTION, problem=_wide),
    ),
    _svd("golub-kahan", "Golub-Kahan SVD", ("Alg 8.6.2",), _SVD),
    _svd("values", "Singular values alone", ("Alg 8.6.2",), _VALUES, vectors=False),
    _svd(
        "full",
        "SVD with square U and V",
        ("Alg 8.6.2",),
        replace(_SVD, problem=_wide, error=_full_svd_error),
        full_matrices=True,
    ),
    _svd("r-svd", "SVD after a QR factorization", ("Sec 8.6.3",), _SVD, method="r-svd"),
    _svd(
        "gram",
        "SVD through AᴴA and pivoted QR",
        ("Sec 8.6.3",),
        replace(_SVD, instability=_SQUARED_AWAY),
        method="gram",
    ),
    _svd("augmented", "SVD through [0 A; Aᴴ 0]", ("Higham",), _SVD, method="augmented"),
    Entry(
        "svd-bidiagonal",
        "Golub-Kahan steps on a bidiagonal matrix",
        linalg.svd_bidiagonal,
        ("Alg 8.6.1",),
        {},
        _BIDIAGONAL,
    ),
    Entry(
        "svd-bidiagonal-singular",
        "Chasing zeros off the diagonal of a bidiagonal matrix",
        linalg.svd_bidiagonal,
        ("Sec 8.6.3",),
        {},
        replace(_BIDIAGONAL, problem=_diagonals(lambda n: [0, n - 1])),
    ),
    Entry(
        "norm-matrix-2",
        "Matrix 2-norm",
        linalg.norm,
        ("Sec 2.3.3",),
        {"ord": 2},
        Standard(
            problem=_tall,
            error=lambda size, A: measure.relative_error(size, _two_norm(A)),
            bound=lambda size, A: 4 * max(A.shape),
            statement="relative error ≤ 4·max(m, n)·u, empirical",
        ),
    ),
    Entry(
        "norm-bounds",
        "Cheap bounds on the matrix 2-norm",
        linalg.norm_bounds,
        ("Sec 2.3.3",),
        {},
        Standard(
            problem=_tall,
            error=_bounds_error,
            bound=lambda bounds, A: math.log2(max(A.size, 1)) + 6,
            statement="lower ≤ ‖A‖₂ ≤ upper ≤ √min(m, n)·lower, each up to (log₂(mn) + 6)u",
        ),
    ),
)
