"""Block Kronecker products, factorizations of Kronecker products, and the nearest ones."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from precisionlab import linalg, measure
from precisionlab.arithmetics.real_results import Real
from precisionlab.arrays import Array, array, block, tril
from precisionlab.catalog.entry import Entry, Standard
from precisionlab.catalog.samples import Sample
from precisionlab.catalog.standards import exactly


def _kron(B: Any, C: Any) -> Array:
    X, Y = exactly(B), exactly(C)
    return (X[:, None, :, None] * Y[:, None]).reshape(len(X) * len(Y), X.shape[1] * Y.shape[1])


def _blocks(A: Array, rows: int, columns: int) -> list[list[Array]]:
    m, n = len(A) // rows, A.shape[1] // columns
    return [[A[i * m :, j * n :][:m, :n] for j in range(columns)] for i in range(rows)]


def _tracy_singh(B: Array, C: Array) -> Array:
    pairs = ((x, y) for x in _blocks(B, 2, 1) for y in _blocks(C, 2, 2))
    return block([[_kron(X, Y) for X in x for Y in y] for x, y in pairs])


def _khatri_rao(B: Array, C: Array, blocks: tuple[int, ...]) -> Array:
    if not B.size:
        return _kron(B, C)
    pairs = zip(_blocks(B, *blocks), _blocks(C, *blocks), strict=True)
    return block([list(map(_kron, x, y)) for x, y in pairs])


def _entrywise(truth: Callable[[Array, Array], Array], run: Callable[..., Any]) -> Standard:
    return Standard(
        problem=lambda s: (s.random(2 * s.n, 2 * s.n), s.random(2 * s.n, 2 * s.n, draw=1)),
        run=run,
        error=lambda P, B, C: measure.relative_error(P, truth(B, C), "componentwise"),
        bound=lambda P, B, C: 1 + 2 * B.is_complex,
        statement="|E| ≤ u|P|",
        sizes=(1, 2),
    )


def _factorization(method: str) -> Entry:
    def problem(s: Sample) -> tuple[Array, ...]:
        samples = replace(s, cond=s.cond**0.5), replace(s, n=2, cond=s.cond**0.5, seed=s.seed + 1)
        B, C = (x.positive_definite() if method == "cholesky" else x.matrix() for x in samples)
        return B, C, s.random(2 * s.n)

    def run(factor: Callable[..., Any], B: Array, C: Array, b: Array) -> tuple[Any, Array]:
        form = factor(B, C)
        return form.expand(), form.solve(b)

    def error(answer: tuple[Any, Array], B: Array, C: Array, b: Array) -> Real:
        (f, x), A = answer, _kron(B, C)
        factors: tuple[Array, ...]
        unitary: tuple[Array, ...]
        upper: tuple[Array, ...]
        if method == "lu":
            factors, unitary, upper = (f.L[np.argsort(f.rows)], f.U), (), (f.L.T, f.U)
        elif method == "cholesky":
            factors, unitary, upper = (f.L, f.L.conj().T), (), (f.L.T,)
        elif method == "qr":
            factors, unitary, upper = (f.Q, f.R), (f.Q,), (f.R,)
        elif method == "schur":
            factors, unitary, upper = (f.Z, f.T, f.Z.conj().T), (f.Z,), (f.T,)
        else:
            factors, unitary, upper = (f.U, f.s, f.Vh), (f.U, f.Vh), ()
        if any((tril(T, -1) != 0).any() for T in upper):
            return math.inf
        judge = measure.backward_error if len(b) == len(x) else measure.lstsq_backward_error
        residuals = measure.factorization_error(A, *factors), judge(A, x, b)
        return max(*residuals, *map(measure.orthogonality_loss, unitary))

    standard = Standard(
        problem=problem,
        run=run,
        error=error,
        bound=lambda answer, B, C, b: 10 * (len(B) + len(C)),
        statement="residuals and orthogonality ≤ 10(m + n)u, empirical",
        sizes=(3, 4),
    )
    name = {"cholesky": "Cholesky", "schur": "Schur"}.get(method, method.upper())
    summary = f"{name} of B ⊗ C from its factors"
    options = {"method": method}
    return Entry(
        f"kron-{method}-factors", summary, linalg.kron_factor, ("Sec 12.3.1",), options, standard
    )


def _equation_error(X: Array, F: Array, G: Array, C: Array) -> Real:
    K = _kron(G[0], F[0]) + _kron(G[1], F[1])
    return measure.backward_error(K, X.ravel("F"), C.ravel("F"))


def _toeplitz_pair(s: Sample) -> tuple[Array]:
    """A Kronecker product of Toeplitz matrices, which every structure and constraint allows."""
    B, C = (
        s.random(2 * n + 1, draw=k)[np.arange(n)[:, None] - np.arange(n) + n]
        for k, n in enumerate((2, s.n))
    )
    return (s.rounded(_kron(B, C)),)


def _toeplitz_constraints(n: int) -> Any:
    identity = np.eye(n * n).reshape(n, n, n * n)
    return (identity[1:, 1:] - identity[:-1, :-1]).reshape(max(n - 1, 0) ** 2, n * n).T


def _nearest(
    problem: Callable[[Sample], tuple[Array]], run: Callable[..., Any], structure: str = "general"
) -> Standard:
    def error(pair: Any, A: Array) -> Real:
        product = _kron(pair.B, pair.B if structure == "square" else pair.C)
        product = product - _kron(pair.C, pair.B) if structure == "commutator" else product
        return measure.factorization_error(A, product, p="fro")

    return Standard(
        problem=problem,
        run=run,
        error=error,
        bound=lambda pair, A: 10 * len(A),
        statement="on a rounded matrix of that form, ‖A − X‖_F ≤ 10nu‖A‖_F",
        sizes=(2, 3),
        takes_complex=structure == "general",
    )


def _of_one_shape(structure: str) -> Standard:
    def problem(s: Sample) -> tuple[Array]:
        X, Y = s.real(s.n, s.n), s.real(s.n, s.n, draw=1)
        return (s.rounded(_kron(X, X) if structure == "square" else _kron(X, Y) - _kron(Y, X)),)

    return _nearest(problem, lambda f, A: f(A, [math.isqrt(len(A))] * 2), structure)


def _expansion_error(form: Any, A: Array) -> Real:
    total = array(np.zeros(A.shape), "exact")
    for U, s, V in zip(form.U, exactly(form.s), form.V, strict=True):
        total = total + s * _kron(U, V)
    bases = (X.reshape(len(X), math.prod(X.shape[1:])).T for X in (form.U, form.V))
    return max(measure.factorization_error(A, total), *map(measure.orthogonality_loss, bases))


ENTRIES = (
    Entry(
        "tracy-singh",
        "Tracy-Singh product",
        linalg.tracy_singh,
        ("Sec 12.3.2",),
        standard=_entrywise(_tracy_singh, lambda f, B, C: f(B, C, (2, 1), (2, 2))),
    ),
    Entry(
        "khatri-rao",
        "Khatri-Rao product by columns",
        linalg.khatri_rao,
        ("Sec 12.3.3",),
        standard=_entrywise(lambda B, C: _khatri_rao(B, C, (1, len(B))), lambda f, B, C: f(B, C)),
    ),
    Entry(
        "khatri-rao-block",
        "Khatri-Rao product by blocks",
        linalg.khatri_rao,
        ("Sec 12.3.3",),
        {"blocks": (2, 2)},
        _entrywise(lambda B, C: _khatri_rao(B, C, (2, 2)), lambda f, B, C: f(B, C)),
    ),
    Entry(
        "hadamard-product",
        "Hadamard product",
        linalg.khatri_rao,
        ("Sec 12.3.3",),
        standard=_entrywise(lambda B, C: exactly(B) * exactly(C), lambda f, B, C: f(B, C, B.shape)),
    ),
    Entry(
        "transpose-by-shuffles",
        "Transposition in two passes",
        linalg.transpose_by_shuffles,
        ("Sec 12.3.5",),
        {"blocks": (3, 2)},
        Standard(
            problem=lambda s: (s.random(3 * s.n, 4),),
            error=lambda B, A: measure.relative_error(B, A.T),
            bound=lambda B, A: 0,
            statement="exact",
            sizes=(2, 3),
        ),
    ),
    *map(_factorization, ("lu", "cholesky", "qr", "schur", "svd")),
    Entry(
        "solve-matrix-equation",
        "Σ FXGᵀ = C in Kronecker form",
        linalg.solve_matrix_equation,
        ("Sec 12.3.4",),
        standard=Standard(
            problem=lambda s: (s.random(2, s.n, s.n), s.random(2, 2, 2, draw=1), s.random(s.n, 2)),
            error=_equation_error,
            bound=lambda X, F, G, C: 2 * C.size + 4,
            statement="backward error of the Kronecker form ≤ (2mn + 4)u",
            sizes=(3, 4),
        ),
    ),
    Entry(
        "kron-svd",
        "Kronecker product SVD",
        linalg.kron_svd,
        ("Sec 12.3.6",),
        {"blocks": (2, 2)},
        Standard(
            problem=lambda s: (s.random(2 * s.n, 6),),
            error=_expansion_error,
            bound=lambda form, A: 10 * max(A.shape),
            statement="residual and orthogonality ≤ 10nu",
            sizes=(2, 3),
        ),
    ),
    Entry(
        "nearest-kron",
        "Nearest Kronecker product",
        linalg.nearest_kron,
        ("Sec 12.3.6",),
        standard=_nearest(_toeplitz_pair, lambda f, A: f(A, (2, 2))),
    ),
    Entry(
        "nearest-kron-constrained",
        "Nearest Kronecker product of Toeplitz matrices",
        linalg.nearest_kron,
        ("Sec 12.3.7",),
        standard=_nearest(
            _toeplitz_pair,
            lambda f, A: f(A, (2, 2), constraints=[*map(_toeplitz_constraints, (2, len(A) // 2))]),
        ),
    ),
    Entry(
        "nearest-kron-square",
        "Nearest X ⊗ X",
        linalg.nearest_kron,
        ("Sec 12.3.8",),
        {"structure": "square"},
        _of_one_shape("square"),
    ),
    Entry(
        "nearest-kron-commutator",
        "Nearest X ⊗ Y − Y ⊗ X",
        linalg.nearest_kron,
        ("Sec 12.3.9",),
        {"structure": "commutator"},
        _of_one_shape("commutator"),
    ),
    Entry(
        "kron-matvec-cheapest",
        "(B ⊗ C ⊗ D)x in the cheapest order",
        linalg.kron_matvec,
        ("Sec 12.3.10",),
        {"order": "cheapest"},
        Standard(
            problem=lambda s: (s.random(6 * s.n), s.random(3, 2), s.random(1, s.n), s.random(3, 3)),
            run=lambda f, x, *factors: f(factors, x),
            error=lambda y, x, B, C, D: measure.product_error(_kron(_kron(B, C), D), x, y),
            bound=lambda y, x, B, C, D: C.shape[1] + 5 + 6 * x.is_complex,
            statement="‖E‖ ≤ (n₁ + n₂ + n₃)u‖B ⊗ C ⊗ D‖‖x‖",
        ),
    ),
)
