"""Hamiltonian and product eigenproblems, and the Riccati equation."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from precisionlab import linalg, measure
from precisionlab.arithmetics.real_results import Real
from precisionlab.arrays import Array, block, triu
from precisionlab.catalog.entry import Entry, Instability, Standard
from precisionlab.catalog.pencil_errors import (
    equivalence_error,
    is_banded,
    is_quasi_triangular,
    ratio,
    size,
)
from precisionlab.catalog.samples import Sample
from precisionlab.catalog.standards import exactly


def _has_symplectic_blocks(Q: Array) -> bool:
    n = len(Q) // 2
    return bool((Q[:n, :n] == Q[n:, n:]).all() and (Q[:n, n:] == -Q[n:, :n]).all())


def _vector_error(reduction: Any, x: Array) -> Real:
    if not _has_symplectic_blocks(reduction.Q):
        return math.inf
    image = exactly(reduction.Q[:, :1]).ravel() * exactly(reduction.alpha)
    return max(measure.orthogonality_loss(reduction.Q), ratio(size(exactly(x) - image), size(x)))


def _skew_hamiltonian(s: Sample) -> tuple[Array]:
    A, G, F = s.matrix(), triu(s.real(s.n, s.n), 1), triu(s.real(s.n, s.n, draw=1), 1)
    return (block([[A, G - G.T], [F - F.T, A.T]]),)


def _skew_schur_error(form: Any, N: Array) -> Real:
    n, T = len(N) // 2, form.T
    S, R = T[:n, :n], T[:n, n:]
    mirrored = (T == block([[S, -R.T], [0 * S, S.T]])).all()
    if not (mirrored and is_quasi_triangular(S) and _has_symplectic_blocks(form.Q)):
        return math.inf
    return max(equivalence_error(form.Q, form.Q, (N, T)), measure.eigenvalue_error(S, form.values))


def _hamiltonian(s: Sample) -> tuple[Array]:
    """Return a symmetric one, whose eigenvalues are well conditioned and span the condition."""
    half = exactly(s.positive_definite())
    return (s.rounded(block([[3 * half, 4 * half], [4 * half, -3 * half]]) / 5),)


def _paired_error(values: Array, M: Array) -> Real:
    n = len(M) // 2
    if (values[:n] != -values[n:]).any() or (values[:n].real > 0).any():
        return math.inf
    return measure.eigenvalue_error(M, values)


def _control_problem(s: Sample) -> tuple[Array, Array, Array]:
    F, G = (replace(s, seed=s.seed + k).positive_definite() for k in (1, 2))
    return s.matrix(), F, G


def _riccati_error(X: Array, A: Array, F: Array, G: Array) -> float:
    X, A, F, G = map(exactly, (X, A, F, G))
    closed_loop = A - F @ X
    if (X.conj().T != X).any() or (measure.eigenvalues(closed_loop).real >= 0).any():
        return math.inf
    scale = size(G) + size(X) * (size(A) + size(A.T) + size(F) * size(X))
    return ratio(size(G + X @ closed_loop + A.conj().T @ X), scale)


def _product_error(form: Any, *factors: Array) -> Real:
    if not all(is_banded(T, int(k == 0)) for k, T in enumerate(form.T)):
        return math.inf
    following = (*form.U[1:], form.U[0])
    parts = zip(form.U, following, factors, form.T, strict=True)
    return max(equivalence_error(U, V, (A, T)) for U, V, A, T in parts)


ENTRIES = (
    Entry(
        "symplectic-reduction",
        "Householder-Givens-Householder reduction of a vector",
        linalg.symplectic_reduction,
        ("Sec 7.8.1",),
        {},
        Standard(
            problem=lambda s: (s.real(2 * s.n),),
            error=_vector_error,
            bound=lambda reduction, x: 10 * len(x),
            statement="‖x − αQe₁‖/‖x‖, ‖QᵀQ − I‖ ≤ 10nu, with exact blocks in Q, empirical",
            takes_complex=False,
        ),
    ),
    Entry(
        "skew-hamiltonian-schur",
        "Real skew-Hamiltonian Schur form",
        linalg.skew_hamiltonian_schur,
        ("Sec 7.8.1",),
        {},
        Standard(
            problem=_skew_hamiltonian,
            error=_skew_schur_error,
            bound=lambda form, N: 20 * len(N),
            statement="‖N − QTQᵀ‖/‖N‖, ‖QᵀQ − I‖ ≤ 20nu, with exact blocks in Q and T, empirical",
            sizes=(3, 4),
            takes_complex=False,
        ),
    ),
    Entry(
        "eigvals-hamiltonian",
        "Eigenvalues of a Hamiltonian matrix from the skew-Hamiltonian Schur form of its square",
        linalg.eigvals_hamiltonian,
        ("Sec 7.8.1",),
        {},
        Standard(
            problem=_hamiltonian,
            error=_paired_error,
            bound=lambda values, M: 20 * len(M),
            statement="exact pairs ±λ, with errors ≤ 20nu‖M‖₂ if M is symmetric and no λ is small",
            instability=Instability(
                "squaring loses the small eigenvalues", lambda s: _hamiltonian(replace(s, cond=1e8))
            ),
            sizes=(3, 4),
            takes_complex=False,
        ),
    ),
    Entry(
        "solve-riccati",
        "Algebraic Riccati equation by the stable subspace of a Hamiltonian matrix",
        linalg.solve_riccati,
        ("Sec 7.8.1",),
        {},
        Standard(
            problem=_control_problem,
            error=_riccati_error,
            bound=lambda X, A, F, G: 20 * len(A),
            statement="X = Xᴴ stabilizes, with residual ≤ 20nu(‖G‖ + 2‖A‖‖X‖ + ‖F‖‖X‖²), empirical",
            sizes=(3, 4),
            scalable=(0, 1, 2),
        ),
    ),
    Entry(
        "product-hessenberg",
        "Hessenberg-triangular reduction of a product of three matrices",
        linalg.product_hessenberg,
        ("Sec 7.8.2",),
        {},
        Standard(
            problem=lambda s: (s.random(s.n, s.n), s.matrix(), s.random(s.n, s.n, draw=1)),
            error=_product_error,
            bound=lambda form, A, *rest: 10 * len(A),
            statement="‖Aₖ − UₖTₖUₖ₊₁ᴴ‖/‖Aₖ‖, ‖UₖᴴUₖ − I‖ ≤ 10nu, with exact zeros, empirical",
            scalable=(0, 1, 2),
        ),
    ),
)
