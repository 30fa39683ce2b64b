"""Matrices of low displacement rank: Cauchy-like, Toeplitz and Hankel."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from precisionlab import linalg, measure
from precisionlab.arithmetics.real_results import Real
from precisionlab.arrays import Array, block, tril, triu, where
from precisionlab.catalog.entry import Entry, Instability, Standard
from precisionlab.catalog.samples import Sample
from precisionlab.catalog.standards import exactly

SUM = "toeplitz-plus-hankel"
PARTS = {"toeplitz": (True, False), "hankel": (False, True), SUM: (True, True)}
GROWTH, NO_GROWTH = "generators that grow despite pivoting", "with no growth in the generators"


def _cauchy(R: Array, S: Array, omega: Array, lam: Array) -> Array:
    A: Array = exactly(R) @ exactly(S).T / (exactly(omega)[:, None] - exactly(lam))
    return A


def _cauchy_problem(s: Sample) -> tuple[Array, ...]:
    """Interlaced nodes and RSᵀ near a matrix of ones make the diagonal large."""
    R, S = (s.random(s.n, 2, draw=draw) / 8 + [1, 0] for draw in (0, 1))
    omega = s.vector(2) / 32 + np.arange(s.n)
    return R, S, omega, omega - 0.25


def _tiny_pivot(s: Sample) -> tuple[Array, ...]:
    _, _, omega, lam = _cauchy_problem(s)
    R, S = s.random(s.n, 2), s.random(s.n, 2, draw=1)
    R[0], S[0] = [1, 0], [1e-8, 1]
    return R, S, omega, lam


def _cancelling_generators(s: Sample) -> tuple[Array, ...]:
    R, S, omega, lam = _cauchy_problem(s)
    R[:, 1], S[:, 1] = R[:, 0] + R[:, 1] * 1e-8, -S[:, 0]
    return R, S, omega, lam


def _on_nodes(function: Callable[..., Any], R: Array, S: Array, omega: Array, lam: Array) -> Any:
    return function(omega, lam, R, S)


def _lu(pivoting: str, reference: str, instability: Instability) -> Entry:
    def error(f: Any, *form: Array) -> Real:
        unbounded = pivoting == "partial" and (abs(f.L) > 1.5).any()
        if unbounded or triu(f.L, 1).any() or tril(f.U, -1).any() or (f.L.diagonal() != 1).any():
            return math.inf
        return measure.factorization_error(_cauchy(*form)[f.rows], f.L, f.U)

    standard = Standard(
        problem=_cauchy_problem,
        run=_on_nodes,
        error=error,
        bound=lambda f, R, *_: 4 * len(R) + 4,
        statement="‖PA - LU‖ ≤ 4(n + 1)u‖A‖ with no growth in L, U or the generators, empirical",
        instability=instability,
    )
    summary = f"LU of a Cauchy-like matrix from its generators, pivoting: {pivoting}"
    name, options = f"cauchy-like-lu-{pivoting}", {"pivoting": pivoting}
    return Entry(name, summary, linalg.lu_cauchy_like, (reference,), options, standard)


def _operators(n: int, structure: str) -> tuple[Any, Any]:
    down, corner, ends = np.eye(n, k=-1), np.zeros((n, n)), np.zeros((n, n))
    corner[:1, -1:] = 1
    ends[:1, :1] += 1
    ends[-1:, -1:] += 1
    if structure == SUM:
        return down + down.T, down + down.T + ends
    return (down + corner if structure == "toeplitz" else (down + corner).T), down - corner


def _dense(matrix: str, V: Array) -> Array:
    """The rows of V are c and r for a Toeplitz part, and then for a Hankel part."""
    (c, r, first, last), (i, j) = exactly(V), np.indices((V.shape[1],) * 2)
    T, H = where(i >= j, c[abs(i - j)], r[abs(i - j)]), block([first, last[1:]])[i + j]
    return {"toeplitz": T, "hankel": H, SUM: T + H}[matrix]


def _borders(matrix: str, V: Array) -> list[Any]:
    pairs = (V[0], V[1]), (V[2], V[3])
    return [pair if used else None for pair, used in zip(pairs, PARTS[matrix], strict=True)]


def _displacement_error(found: Any, A: Array, F: Any, G: Any, rank: int) -> Real:
    if found.R.shape[1] > rank:
        return math.inf
    A, product = exactly(A), exactly(found.R) @ exactly(found.S).T
    # The error is beside A, since FA - AG can be far smaller than its terms.
    residual = exactly(F) @ A - A @ exactly(G) - product
    return measure.relative_error(A + residual, A)


def _generators(matrix: str, structure: str) -> Entry:
    rank = 4 if structure == SUM else 2
    standard = Standard(
        problem=lambda s: (s.random(4, s.n),),
        run=lambda generate, V: generate(*_borders(matrix, V)),
        error=lambda found, V: _displacement_error(
            found, _dense(matrix, V), *_operators(V.shape[1], structure), rank
        ),
        bound=lambda found, V: 4 * rank,
        statement=f"{rank} columns, and ‖FA - AG - RSᵀ‖ ≤ {4 * rank}u‖A‖, empirical",
    )
    return Entry(
        f"generators-{matrix}" + "-tridiagonal" * (matrix != structure),
        f"Generators of rank {rank} for a {matrix.title().replace('Plus', 'plus')} matrix",
        linalg.toeplitz_hankel_generators,
        ("Sec 12.1.7",),
        {"structure": structure},
        standard,
    )


def _sweet_brent(matrix: str, s: Sample) -> tuple[Array, Array]:
    """A nearly singular skew-circulant of order 8, after Sweet and Brent. H is T upside down."""
    c = np.zeros(8)
    c[0], c[3], c[7] = 1, -0.3826834323650898, 0.9238795325112867 + 1e-9  # sin and cos of π/8
    r = np.r_[1, -c[:0:-1]]
    V = s.rounded([c, r, c[::-1], r] if matrix != SUM else [c, r, 0 * c, 0 * r])
    # A random b would give a huge x, beside which the residual is small.
    return V, s.rounded(_dense(matrix, V) @ exactly(s.random(8)))


def _sweet_brent_generators(s: Sample) -> tuple[Array, ...]:
    V, b = _sweet_brent("toeplitz", s)
    found = linalg.toeplitz_hankel_generators((V[0], V[1]))
    return found.R, found.S, b


def _solver(function: Callable[..., Any], matrix: str, method: str | None = None) -> Entry:
    is_fourier = method == "fourier"
    standard = Standard(
        problem=lambda s: (s.random(4, s.n), s.vector(1)),
        run=lambda solve, V, b: solve(*filter(None, _borders(matrix, V)), b),
        error=lambda x, V, b: measure.backward_error(_dense(matrix, V), x, b),
        bound=lambda x, V, b: 8 * len(b) if is_fourier else 4 * len(b) ** 2,
        statement=f"backward error ≤ {'8nu' if is_fourier else '4n²u'} {NO_GROWTH}, empirical",
        instability=Instability(GROWTH, partial(_sweet_brent, matrix)),
    )
    return Entry(
        f"{matrix}-{method or 'trigonometric'}",
        f"A {matrix.title().replace('Plus', 'plus')} system in Cauchy-like form, "
        f"by {'Fourier' if is_fourier else 'sine and cosine'} transforms",
        function,
        ("Sec 12.1.8",),
        {"method": method} if method else {},
        standard,
    )


def _toeplitz_like(R: Array, S: Array) -> Array:
    """Z(1)·A - A·Z(-1) = D gives each column of A from the last, and the first from their sum."""
    D, n = exactly(R) @ exactly(S).T, len(R)
    A, k = D.copy(), np.arange(n)
    for j in range(n):
        A[:, j] = (
            A[k - 1, j - 1] - D[:, j - 1] if j else D[(k[:, None] + k + 1) % n, k].sum(axis=1) / 2
        )
    return A


def _displaced(s: Sample) -> tuple[Array, ...]:
    A = s.rounded(_dense("toeplitz", s.random(4, s.n)))
    return A, *map(s.rounded, _operators(s.n, "toeplitz"))


ENTRIES = [
    Entry(
        "displacement-generators",
        "Generators of FA - AG, by complete pivoting",
        linalg.displacement_generators,
        ("Sec 12.1.2",),
        standard=Standard(
            problem=_displaced,
            error=lambda found, A, F, G: _displacement_error(
                found, A, F, G, 2 if G.any() else len(A)
            ),
            bound=lambda found, A, F, G: 8 * len(A),
            statement="2 columns for a Toeplitz A, and ‖FA - AG - RSᵀ‖ ≤ 8nu‖A‖, empirical",
        ),
    ),
    Entry(
        "cauchy-like",
        "The entries of a Cauchy-like matrix",
        linalg.cauchy_like,
        ("Sec 12.1.2",),
        standard=Standard(
            problem=_cauchy_problem,
            run=_on_nodes,
            error=lambda A, *form: measure.relative_error(A, _cauchy(*form), "componentwise"),
            bound=lambda A, R, *_: (R.shape[1] + 2) * Fraction(5, 4) * (1 + 2 * R.is_complex),
            statement="|E| ≤ (r + 2)u|R||S|ᵀ/|ω - λ|, on generators with |R||S|ᵀ ≤ 1.25|RSᵀ|",
        ),
    ),
    _lu("none", "Alg 12.1.1", Instability("a tiny first pivot", _tiny_pivot)),
    _lu("partial", "Alg 12.1.2", Instability("generators that cancel", _cancelling_generators)),
    *(_generators(matrix, matrix) for matrix in PARTS),
    _generators("toeplitz", SUM),
    _generators("hankel", SUM),
    _solver(linalg.solve_toeplitz, "toeplitz", "fourier"),
    _solver(linalg.solve_toeplitz, "toeplitz", "trigonometric"),
    _solver(linalg.solve_hankel, "hankel", "fourier"),
    _solver(linalg.solve_hankel, "hankel", "trigonometric"),
    _solver(linalg.solve_toeplitz_plus_hankel, SUM),
    Entry(
        "toeplitz-like",
        "A system given by generators of its displacement, in Cauchy-like form",
        linalg.solve_displacement,
        ("Sec 12.1.8",),
        standard=Standard(
            problem=lambda s: (s.random(s.n, 3), s.random(s.n, 3, draw=1), s.vector(2)),
            error=lambda x, R, S, b: measure.backward_error(_toeplitz_like(R, S), x, b),
            bound=lambda x, R, S, b: 8 * len(b),
            statement=f"backward error ≤ 8nu {NO_GROWTH}, empirical",
            instability=Instability(GROWTH, _sweet_brent_generators),
        ),
    ),
]
