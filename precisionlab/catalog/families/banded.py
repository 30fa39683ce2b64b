"""Band, Hessenberg and block tridiagonal systems."""

from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from precisionlab import linalg, measure
from precisionlab.arithmetics.real_results import Real
from precisionlab.arrays import Array, array, eye, triu, zeros_like
from precisionlab.catalog.entry import Entry, Instability, Problem, Standard
from precisionlab.catalog.samples import Sample
from precisionlab.catalog.standards import exactly
from precisionlab.linalg.banded.storage import submatrix

_Pair = tuple[int, int]


def _dense(bandwidths: _Pair, bands: Array) -> Array:
    n = bands.shape[1]
    return submatrix(exactly(bands), bandwidths[1], range(n), range(n))


def _banded(A: Array, lower: int, upper: int) -> tuple[_Pair, Array]:
    """Return the band of A, without the entries outside it."""
    bands = zeros_like(A, shape=(lower + upper + 1, len(A)))
    i, j = np.nonzero(np.tri(len(A), k=upper) > np.tri(len(A), k=-lower - 1))
    bands[upper + i - j, j] = A[i, j]
    return (lower, upper), bands


def _hermitian(s: Sample, p: int, sign: int = 1) -> tuple[_Pair, Array]:
    """Return the lower triangle of BSB', where S = diag(1, sign, 1, ...)."""
    B = _dense(*_banded(s.dominant(), p, 0))
    return _banded(s.rounded(B * sign ** np.arange(s.n) @ B.conj().T), p, 0)


def _dense_hermitian(bandwidths: _Pair, bands: Array) -> Array:
    L = _dense(bandwidths, bands)
    return L + triu(L.conj().T, 1)


def _dense_blocks(E: Array, D: Array, F: Array) -> Array:
    N, q, _ = D.shape
    A, i = zeros_like(D, shape=(N, q, N, q)), np.arange(N)
    A[i[1:], :, i[:-1]], A[i, :, i], A[i[:-1], :, i[1:]] = E, D, F
    return A.reshape(N * q, N * q)


def _product_error(A: Array, L: Array, U: Array, rows: Any = slice(None)) -> Real:
    factors = SimpleNamespace(L=L, U=U, rows=rows, cols=slice(None))
    return measure.lu_error(A, factors, "componentwise")


def _elimination_error(A: Array, pivots: Any, multipliers: Array, U: Array) -> Real:
    """Collect the steps into the L and the row order of dense LU, and measure those."""
    L, rows = zeros_like(A), np.arange(len(A))
    for k, i in enumerate(pivots):
        L[[k, i]], rows[[k, i]] = L[[i, k]], rows[[i, k]]
        if (below := L[k + 1 : k + 1 + len(multipliers), k]).size:
            below[:] = exactly(multipliers[: len(below), k])
    return _product_error(A, L + eye(len(A), "exact"), U, rows)


def _band_lu(problem: Problem) -> Standard:
    return Standard(
        problem=problem,
        error=lambda f, widths, bands: _elimination_error(
            _dense(widths, bands), f.pivots, f.multipliers, _dense((0, len(f.U) - 1), f.U)
        ),
        bound=lambda f, widths, bands: 2 * max(bands.shape[1] - 1, 0),
        statement="|LU − A| ≤ 2(n−1)u(|A| + |L||U|), (3.3.2)",
        sizes=(6, 11),
        scalable=(1,),
    )


def _band_solver(problem: Problem, instability: Instability | None = None) -> Standard:
    return Standard(
        problem=problem,
        error=lambda x, widths, bands, b: measure.backward_error(_dense(widths, bands), x, b),
        bound=lambda x, widths, bands, b: 2 * len(bands),
        statement="backward error ≤ 2(lower + upper + 1)u, empirical",
        instability=instability,
        sizes=(11, 22),
        scalable=(1, 2),
    )


def _substitution(lower: int, upper: int, *, unit_diagonal: bool = False) -> Standard:
    def error(x: Array, widths: _Pair, bands: Array, b: Array) -> Real:
        T = _dense(widths, bands)
        if unit_diagonal:
            T[np.diag_indices(len(T))] = 1
        return measure.backward_error(T, x, b, "componentwise")

    return Standard(
        problem=lambda s: (*_banded(s.dominant(), lower, upper), s.vector()),
        error=error,
        bound=lambda x, widths, bands, b: len(bands),
        statement="componentwise backward error ≤ (p+1)u for bandwidth p",
        sizes=(6, 11),
        scalable=(2,) if unit_diagonal else (1, 2),
    )


def _tiny_diagonal(s: Sample) -> tuple[Any, ...]:
    """Of even order this is well conditioned, but every block of odd order is nearly singular."""
    bands = 1 + s.random(3, s.n) / 10
    bands[1] *= 1e-12
    return (1, 1), bands, s.vector()


def _bidiagonal_error(X: Array, E: Array, B: Array) -> Real:
    identity = eye(len(B), "exact")
    systems = (identity + np.diag(exactly(e), -1)[: len(B), : len(B)] for e in E.T)
    return max(
        (
            measure.backward_error(L, x, b, "componentwise")
            for L, x, b in zip(systems, X.T, B.T, strict=True)
        ),
        default=0.0,
    )


def _blocks(s: Sample, first_scale: float = 1) -> tuple[Any, ...]:
    """Return three block rows, block dominant if not rescaled, that call for row exchanges."""
    E, D, F = (s.random(count, s.n, s.n, draw=k) / 8 for k, count in enumerate((2, 3, 2)))
    D += s.n * np.eye(s.n)[::-1]
    D[0] *= first_scale
    return E, D, F, s.random(3 * s.n)


def _commuting(s: Sample) -> tuple[Any, ...]:
    M = exactly(s.matrix())
    return s.rounded(M + 4 * np.eye(s.n)), s.rounded(M @ M), s.random(7 * s.n)


def _poisson(s: Sample) -> tuple[Any, ...]:
    D = 4 * np.eye(s.n) - np.eye(s.n, k=1) - np.eye(s.n, k=-1)
    return s.rounded(D), s.rounded(-np.eye(s.n)), s.random(63 * s.n)


def _cyclic_error(x: Array, D: Array, F: Array, b: Array) -> Real:
    N = len(b) // max(len(D), 1)
    diagonal, beside = (M[None].repeat(N, axis=0) for M in (D, F))
    return measure.backward_error(_dense_blocks(beside[1:], diagonal, beside[1:]), x, b)


def _dense_condition(bands: Array) -> Array:
    """Return κ by way of the whole inverse, in far more digits than any arithmetic under test."""
    A = array(_dense((1, 1), bands), "mp:bits=1024")
    return linalg.norm(A, np.inf) * linalg.norm(linalg.inv(A), np.inf) if len(A) else exactly(1)


_HESSENBERG = Standard(
    problem=lambda s: (triu(s.matrix(), -1),),
    error=lambda f, H: _elimination_error(exactly(H), f.pivots, f.multipliers[None], f.U),
    bound=lambda f, H: 2 * max(len(H) - 1, 0),
    statement="|LU − H| ≤ 2(n−1)u(|H| + |L||U|), (3.3.2)",
)

_CHOLESKY = Standard(
    problem=lambda s: _hermitian(s, 2),
    error=lambda f, widths, bands: _product_error(
        _dense_hermitian(widths, bands), L := _dense(widths, f.L), L.conj().T
    ),
    bound=lambda f, widths, bands: len(bands) + 1,
    statement="|LL' − A| ≤ (p+2)u(|A| + |L||L'|) for bandwidth p",
    sizes=(6, 11),
    scalable=(1,),
)

_LDL = replace(
    _CHOLESKY,
    problem=lambda s: _hermitian(s, 2, sign=-1),
    error=lambda f, widths, bands: _product_error(
        _dense_hermitian(widths, bands), (L := _dense(widths, f.L)) * exactly(f.d), L.conj().T
    ),
    statement="|LDL' − A| ≤ (p+2)u(|A| + |L||D||L'|) for bandwidth p",
)

_TRIDIAGONAL = Standard(
    problem=lambda s: (*_hermitian(s, 1), s.vector()),
    error=lambda x, widths, bands, b: measure.backward_error(
        _dense_hermitian(widths, bands), x, b, "componentwise"
    ),
    bound=lambda x, widths, bands, b: 4,
    statement="componentwise backward error ≤ 4u",
    sizes=(6, 11),
    scalable=(1, 2),
)

_BIDIAGONAL = Standard(
    problem=lambda s: (s.random(max(s.n - 1, 0), 3), s.random(s.n, 3, draw=1)),
    error=_bidiagonal_error,
    bound=lambda X, E, B: 3 if X.is_complex else 1,
    statement="componentwise backward error of each system ≤ u, or 3u if complex",
    scalable=(1,),
)

_BLOCK_LU = Standard(
    problem=_blocks,
    run=lambda factorize, E, D, F, b: factorize(E, D, F).solve(b),
    error=lambda x, E, D, F, b: measure.backward_error(_dense_blocks(E, D, F), x, b),
    bound=lambda x, E, D, F, b: 3 * D.shape[1],
    statement="backward error ≤ 3qu under block dominance (4.5.6), empirical",
    instability=Instability("a tiny first diagonal block", lambda s: _blocks(s, 1e-12)),
    sizes=(3, 5),
    scalable=(0, 1, 2, 3),
)

_CYCLIC = Standard(
    problem=_commuting,
    error=_cyclic_error,
    bound=lambda x, D, F, b: len(b),
    statement="backward error ≤ nu for a well conditioned D and few blocks, empirical",
    instability=Instability("Poisson's equation with 63 blocks", _poisson),
    sizes=(3, 5),
    scalable=(0, 1, 2),
)

_CONDITION = Standard(
    problem=lambda s: _banded(s.dominant(), 1, 1)[1:],
    error=lambda kappa, bands: measure.relative_error(kappa, _dense_condition(bands)),
    bound=lambda kappa, bands: 4 * (float(_dense_condition(bands)) + bands.shape[1]),
    statement="relative error ≤ 4(κ + n)u, empirical",
)

ENTRIES = (
    Entry(
        "lu-banded-none",
        "Band LU without pivoting",
        linalg.lu_banded,
        ("Alg 4.3.1",),
        {"pivoting": "none"},
        _band_lu(lambda s: _banded(s.dominant(), 2, 1)),
    ),
    Entry(
        "lu-banded-partial",
        "Band LU with partial pivoting",
        linalg.lu_banded,
        ("Sec 4.3.3",),
        {"pivoting": "partial"},
        _band_lu(lambda s: _banded(s.matrix(), 2, 1)),
    ),
    Entry(
        "solve-banded",
        "Band system by LU with partial pivoting",
        linalg.solve_banded,
        ("Sec 4.3.3",),
        {},
        _band_solver(lambda s: ((1, 2), s.random(4, s.n), s.vector())),
    ),
    Entry(
        "solve-banded-none",
        "Band system by LU without pivoting",
        linalg.solve_banded,
        ("Alg 4.3.1", "Alg 4.3.2", "Alg 4.3.3"),
        {"pivoting": "none"},
        _band_solver(
            lambda s: (*_banded(s.dominant(), 1, 2), s.vector()),
            Instability("a tiny first pivot", _tiny_diagonal),
        ),
    ),
    Entry(
        "solve-banded-spike",
        "Band system by SPIKE",
        linalg.solve_banded,
        ("Sec 4.5.4",),
        {"method": "spike", "block_size": 5},
        _band_solver(
            lambda s: (*_banded(s.dominant(), 1, 2), s.vector()),
            Instability("nearly singular diagonal blocks", _tiny_diagonal),
        ),
    ),
    Entry(
        "solve-triangular-banded-forward",
        "Band forward substitution with a unit diagonal",
        linalg.solve_triangular_banded,
        ("Alg 4.3.2",),
        {"unit_diagonal": True},
        _substitution(3, 0, unit_diagonal=True),
    ),
    Entry(
        "solve-triangular-banded-back",
        "Band back substitution",
        linalg.solve_triangular_banded,
        ("Alg 4.3.3",),
        {},
        _substitution(0, 3),
    ),
    Entry("lu-hessenberg", "Hessenberg LU", linalg.lu_hessenberg, ("Alg 4.3.4",), {}, _HESSENBERG),
    Entry(
        "cholesky-banded", "Band Cholesky", linalg.cholesky_banded, ("Alg 4.3.5",), {}, _CHOLESKY
    ),
    Entry("ldl-banded", "Band LDL' without pivoting", linalg.ldl_banded, ("Sec 4.3.1",), {}, _LDL),
    Entry(
        "solveh-banded",
        "Positive definite tridiagonal or band system by LDL'",
        linalg.solveh_banded,
        ("Alg 4.3.6",),
        {},
        _TRIDIAGONAL,
    ),
    Entry(
        "solve-bidiagonal-batch",
        "Many unit bidiagonal systems at once",
        linalg.solve_bidiagonal_batch,
        ("Sec 4.3.7",),
        {},
        _BIDIAGONAL,
    ),
    Entry(
        "lu-block-tridiagonal",
        "Block tridiagonal LU and its solve",
        linalg.lu_block_tridiagonal,
        ("Sec 4.5.1",),
        {},
        _BLOCK_LU,
    ),
    Entry(
        "solve-cyclic-reduction",
        "Block cyclic reduction",
        linalg.solve_cyclic_reduction,
        ("Sec 4.5.3",),
        {},
        _CYCLIC,
    ),
    Entry(
        "cond-tridiagonal",
        "∞-norm condition number of a tridiagonal matrix in O(n)",
        linalg.cond_tridiagonal,
        ("Higham",),
        {},
        _CONDITION,
    ),
)
