"""Generalized and polynomial eigenproblems."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from precisionlab import linalg, measure
from precisionlab.arithmetics.real_results import Real
from precisionlab.arrays import Array, eye, triu
from precisionlab.catalog.entry import Entry, Instability, Problem, Standard
from precisionlab.catalog.pencil_errors import (
    eigensystem_error,
    polynomial_error,
    ratio,
    reduction_error,
    schur_error,
    size,
    wide,
)
from precisionlab.catalog.samples import Sample
from precisionlab.catalog.standards import exactly


def _pencil(s: Sample) -> tuple[Array, Array]:
    return s.random(s.n, s.n), s.matrix()


def _singular_b(s: Sample) -> tuple[Array, Array]:
    A, B = _pencil(s)
    B[:, 1:2] = 0
    return A, B


def _condensed(s: Sample) -> tuple[Array, Array]:
    return triu(s.random(s.n, s.n), -1), triu(s.dominant())


def _step_error(form: Any, H: Array, T: Array) -> Real:
    """Judge also that Q's first column lies along that of the shift polynomial in HT⁻¹."""
    error, n = reduction_error(form, H, T), len(H)
    if n < 3:
        return error
    M = exactly(H) @ linalg.inv(exactly(T))
    (a, b), (c, d) = exactly(H[-2:, -2:]) @ linalg.inv(exactly(T[-2:, -2:]))
    terms = M @ M[:, 0], -(a + d) * M[:, 0], (a * d - b * c) * eye(n, "exact")[0]
    v, q = terms[0] + terms[1] + terms[2], exactly(form.Q[:, 0])
    return max(error, ratio(size(v - q * (q.conj() @ v)), sum(map(size, terms), Fraction(0))))


def _chordal_error(distances: Array, a: Array, b: Array) -> Real:
    a, b = a.to(wide(a)), b.to(wide(a))
    truth = abs(a - b) / np.sqrt((1 + abs(a) ** 2) * (1 + abs(b) ** 2))
    floor = distances.arithmetic.min_normal or 0  # under which a distance has underflowed
    gaps = exactly(distances) - exactly(truth)
    return max(
        (ratio(size(e), size(x) + floor) for e, x in zip(gaps, truth, strict=True)), default=0
    )


def _matrices(count: int) -> Problem:
    return lambda s: tuple(s.random(s.n, s.n, draw=k) for k in range(count))


def _damped(s: Sample) -> tuple[Array, Array, Array]:
    K, C, M = (replace(s, seed=s.seed + k).positive_definite() for k in range(3))
    return K, C, M


def _gyroscopic(s: Sample) -> tuple[Array, Array, Array]:
    (K, _, M), C = _damped(s), triu(s.matrix(), 1)
    return K, C - C.conj().T, M


def _palindromic(s: Sample) -> tuple[Array, Array, Array]:
    M, C = s.dominant(), triu(s.matrix())
    return M.T, C + triu(C, 1).T, M


def _linearization_error(pencil: tuple[Array, Array], *coefficients: Array) -> float:
    """Compare det(A - λB) with det P(λ), exactly, at enough points to determine them."""
    (A, B), points = map(exactly, pencil), range(len(pencil[0]) + 2)
    ours = [linalg.det(A - x * B) for x in points]
    theirs = [
        linalg.det(exactly(sum(exactly(M) * x**k for k, M in enumerate(coefficients))))
        for x in points
    ]
    return 0 if any(ours == [sign * y for y in theirs] for sign in (1, -1)) else math.inf


def _congruence_error(system: Any, A: Array, B: Array, mu: Fraction) -> float:
    """Judge XᴴAX and XᴴBX, the normalization of X, and the values and their order."""
    X, alpha, beta = map(exactly, (system.vectors, system.alpha, system.beta))
    regular, finite = (alpha != 0) | (beta != 0), beta != 0
    values = system.values[finite]
    if (values[1:] < values[:-1]).any():
        return math.inf
    scale = size(X) * size(X.T)
    errors = [
        ratio(size(X.conj().T @ exactly(M) @ X - np.diag(d)), size(M) * scale)
        for M, d in ((A, alpha), (B, beta))
    ]
    weighted = mu * size(A) + (1 - mu) * size(B)
    errors += [
        ratio(size(c - 1), weighted * scale) for c in (mu * alpha + (1 - mu) * beta)[regular]
    ]
    errors += [math.inf for x in X.T if not size(x)]
    return max(*errors, measure.relative_error(exactly(values) * beta[finite], alpha[finite]))


def _definite(s: Sample) -> tuple[Array, Array]:
    return replace(s, seed=s.seed + 1).indefinite(), s.positive_definite()


def _definite_sum(s: Sample) -> tuple[Array, Array]:
    """Return indefinite matrices whose mean is positive definite."""
    D, C = map(exactly, _definite(s))
    return s.rounded(C + D), s.rounded(C - D)


def _pair_error(system: Any, A: Array, B: Array) -> float:
    """Return the largest backward error of an eigenpair."""
    X, errors = exactly(system.vectors), [0.0]
    for x, value in zip(X.T, exactly(system.values), strict=True):
        residual = exactly(A) @ x - value * (exactly(B) @ x)
        errors.append(ratio(size(residual), (size(A) + size(value) * size(B)) * size(x)))
    return max(errors)


def _standard(
    problem: Problem, error: Callable[..., Real], multiple: int, statement: str, **details: Any
) -> Standard:
    return Standard(
        problem=problem,
        error=error,
        bound=lambda answer, A, *rest: multiple * len(A),
        statement=statement.format(bound=f"{multiple}nu"),
        **{"scalable": (0, 1), "sizes": (4, 5), **details},
    )


def _ill_conditioned(problem: Problem) -> Instability:
    return Instability("B is ill conditioned", lambda s: problem(replace(s, cond=1e10)))


_FACTORS = "‖A − Q{0}Zᴴ‖/‖A‖, ‖B − Q{1}Zᴴ‖/‖B‖, ‖QᴴQ − I‖, ‖ZᴴZ − I‖ ≤ {{bound}}, with exact zeros"
_SCHUR = _FACTORS.format("·AA·", "·BB·") + ", as in LAPACK's tests"
_PAIRS = "‖βAx − αBx‖ ≤ {bound}(|β|‖A‖ + |α|‖B‖)‖x‖, likewise on the left, and rcond to {bound}"
_CONGRUENCE = "‖XᴴAX − diag(α)‖ ≤ {bound}‖A‖‖X‖², and likewise for B and β, empirical"
_DEFINITE = _standard(
    _definite,
    lambda system, A, B: max(
        _congruence_error(system, A, B, Fraction(0)), _pair_error(system, A, B)
    ),
    20,
    _CONGRUENCE + "; and each eigenpair has that backward error if B is well conditioned",
    instability=_ill_conditioned(_definite),
)


def _polyeig(name: str, summary: str, reference: str, problem: Problem, degree: int = 2) -> Entry:
    standard = _standard(
        problem,
        lambda system, *P: polynomial_error(system.alpha, system.beta, system.vectors, *P),
        20 * degree,
        "‖P(λ)x‖ ≤ {bound}·Σ|λ|ᵏ‖Aₖ‖·‖x‖ for well conditioned coefficients of like norm, empirical",
        sizes=(2,),
        scalable=tuple(range(degree + 1)),
    )
    options = {"linearization": name}
    return Entry(f"polyeig-{name}", summary, linalg.polyeig, (reference,), options, standard)


def _structured(name: str, summary: str, problem: Problem, repeated: str) -> Entry:
    """The pencil repeats K or M where others have I, and so takes on its condition."""

    def bound(system: Any, *P: Array) -> Real:
        kappa = measure.cond(P["KCM".index(repeated)])
        return len(P[0]) * (40 if kappa == math.inf else max(40, 4 * kappa))  # zero is split off

    entry = _polyeig(name, summary, "Sec 8.7.9", problem)
    assert entry.standard
    statement = (
        f"‖P(λ)x‖ ≤ max(40, 4κ₂({repeated}))nu·Σ|λ|ᵏ‖Aₖ‖·‖x‖ for coefficients of like norm, "
        "empirical"
    )
    return replace(entry, standard=replace(entry.standard, bound=bound, statement=statement))


ENTRIES = (
    Entry(
        "hessenberg-triangular",
        "Hessenberg-triangular reduction",
        linalg.hessenberg_triangular,
        ("Alg 7.7.1",),
        {},
        _standard(_pencil, reduction_error, 10, _FACTORS.format("H", "T") + ", empirical"),
    ),
    Entry(
        "qz-step",
        "One double-shift QZ step",
        linalg.qz_step,
        ("Alg 7.7.2",),
        {},
        _standard(
            _condensed,
            _step_error,
            10,
            _FACTORS.format("H", "T") + ", and Qe₁ is as the shifts require, empirical",
        ),
    ),
    *(
        Entry(
            name,
            summary,
            linalg.qz,
            references,
            options,
            _standard(problem, schur_error, 20, _SCHUR),
        )
        for name, summary, references, options, problem in (
            ("qz", "Generalized real Schur form", ("Alg 7.7.3",), {}, _pencil),
            (
                "qz-complex",
                "Generalized complex Schur form",
                ("Alg 7.7.3",),
                {"output": "complex"},
                _pencil,
            ),
            ("qz-infinite", "QZ with a zero on the diagonal of B", ("Sec 7.7.5",), {}, _singular_b),
        )
    ),
    Entry(
        "eig-pencil",
        "Eigenvalues, eigenvectors and condition numbers of a pencil by QZ",
        linalg.eig_pencil,
        ("Alg 7.7.3", "Sec 7.7.3"),
        {},
        _standard(_pencil, eigensystem_error, 20, _PAIRS),
    ),
    Entry(
        "eig-pencil-inverse",
        "Eigenvalues of a pencil through B⁻¹A",
        linalg.eig_pencil,
        ("Sec 7.7.1",),
        {"method": "inverse"},
        _standard(
            _pencil,
            eigensystem_error,
            20,
            _PAIRS + ", for a well conditioned B",
            instability=_ill_conditioned(_pencil),
        ),
    ),
    Entry(
        "chordal-distance",
        "Chordal metric",
        linalg.chordal_distance,
        ("Sec 7.7.3",),
        {},
        Standard(
            problem=lambda s: (s.vector(), s.vector(1)),
            error=_chordal_error,
            bound=lambda distances, a, b: 12,
            statement="relative error ≤ 12u",
            scalable=(0, 1),
        ),
    ),
    Entry(
        "linearize",
        "Companion pencil of a matrix polynomial",
        linalg.linearize,
        ("Sec 7.7.9",),
        {},
        Standard(
            problem=_matrices(4),
            error=_linearization_error,
            bound=lambda *anything: 0,
            statement="det(A − λB) = ±det P(λ), exactly",
            sizes=(2,),
            scalable=(0, 1, 2, 3),
        ),
    ),
    _polyeig(
        "companion", "Cubic eigenproblem by its companion pencil", "Sec 7.7.9", _matrices(4), 3
    ),
    _polyeig("general", "Quadratic eigenproblem by (8.7.15)", "Sec 8.7.9", _matrices(3)),
    _polyeig("general-reversed", "Quadratic eigenproblem by (8.7.16)", "Sec 8.7.9", _matrices(3)),
    _structured("damped", "Damped system by a symmetric pencil", _damped, "K"),
    _structured("gyroscopic", "Gyroscopic system by a Hamiltonian pencil", _gyroscopic, "M"),
    _polyeig(
        "palindromic", "Palindromic quadratic by a palindromic pencil", "Sec 8.7.9", _palindromic
    ),
    Entry(
        "eigh-pencil-cholesky",
        "Symmetric-definite eigenproblem by Cholesky factorization",
        linalg.eigh_pencil,
        ("Alg 8.7.1",),
        {},
        _DEFINITE,
    ),
    Entry(
        "eigh-pencil-schur",
        "Symmetric-definite eigenproblem by the ordered Schur form of B",
        linalg.eigh_pencil,
        ("Sec 8.7.2",),
        {"method": "schur"},
        replace(_DEFINITE, instability=None),
    ),
    Entry(
        "eigh-pencil-combination",
        "Simultaneous diagonalization through μA + (1 − μ)B",
        linalg.eigh_pencil,
        ("Sec 8.7.1",),
        {"method": "combination"},
        _standard(
            _definite_sum,
            lambda system, A, B: _congruence_error(system, A, B, Fraction(1, 2)),
            20,
            _CONGRUENCE,
        ),
    ),
)
