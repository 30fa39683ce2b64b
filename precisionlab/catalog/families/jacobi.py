"""Jacobi's methods, perturbation theorems, and refinement of eigenvectors."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from precisionlab import linalg, measure
from precisionlab.arithmetics.real_results import Real
from precisionlab.arrays import Array, block, sqrt, where
from precisionlab.catalog.entry import Entry, Standard
from precisionlab.catalog.samples import Sample
from precisionlab.catalog.standards import exactly
from precisionlab.measure import inequalities

_WIDE = "mp:bits=2000"


def _eigensystem_error(result: Any, A: Array) -> Real:
    values, V = result.values, result.vectors
    if values.is_complex or (values[1:] < values[:-1]).any():
        return math.inf
    return max(measure.factorization_error(A, V, values, V.conj().T), measure.orthogonality_loss(V))


def _svd_error(result: Any, A: Array) -> Real:
    U, s, Vh = result.U, result.s, result.Vh
    if (s < 0).any() or (s[1:] > s[:-1]).any():
        return math.inf
    return max(
        measure.factorization_error(A, U, s, Vh), *map(measure.orthogonality_loss, (U, Vh.T))
    )


def _rotation_error(result: Any, A: Array) -> Real:
    c, s = exactly(result.c), exactly(result.s)
    J = block([[c, s], [-s.conj(), c]])
    excess_angle = abs(s.to(_WIDE)) - c.to(_WIDE)
    residual = measure.factorization_error(A[:2, :2], J, result.values, J.conj().T)
    return max(residual, measure.orthogonality_loss(J), float(excess_angle))


def _grading(n: int) -> Array:
    """Return powers of two up to 16, large and small in turn."""
    return exactly(2.0 ** np.rint(np.linspace(4, 1, n) * (-1) ** np.arange(n) - np.arange(n) % 2))


def _graded_definite(s: Sample) -> tuple[Array]:
    d = _grading(s.n)
    return (s.rounded(d[:, None] * exactly(s.positive_definite()) * d),)


def _graded_columns(s: Sample) -> tuple[Array]:
    return (s.rounded(exactly(s.matrix()) * _grading(s.n) ** 2),)


def _scaled_condition(A: Array) -> Real:
    A = A.to(_WIDE)
    d = sqrt(abs(A.diagonal()))
    d = where(d == 0, 1, d)
    return measure.cond((A / d[:, None] / d).to("mp:bits=300"))


def _column_condition(A: Array) -> Real:
    A = A.to(_WIDE)
    d = linalg.norm(A, axis=0)
    return measure.cond((A / where(d == 0, 1, d)).to("mp:bits=300"))


def _disc_error(discs: Any, A: Array) -> Real:
    """Return the worst relative excess of a radius, or infinity if any is too small."""
    A, radii = A.to(_WIDE), discs.radii.to(_WIDE)
    truth = where(np.eye(len(A), dtype=bool), 0, abs(A)).sum(1)
    if (radii < truth).any() or (discs.centers.to(_WIDE) != A.diagonal()).any():
        return math.inf
    return max(
        (measure.relative_error(r[None], t[None]) for r, t in zip(radii, truth, strict=True)),
        default=0.0,
    )


def _similarity_error(B: Array, A: Array, X: Array) -> Real:
    return measure.relative_error(B, linalg.solve(exactly(X), exactly(A) @ exactly(X)))


def _clustered(s: Sample) -> tuple[Array]:
    """Return I + xxᴴ + 2⁻²⁰B, all of whose eigenvalues but one agree to six digits."""
    x = exactly(s.random(s.n, 1))
    return (s.rounded(x @ x.conj().T + np.eye(s.n) + exactly(s.indefinite()) / 2**20),)


_EIGH = Standard(
    problem=lambda s: (s.indefinite(),),
    error=_eigensystem_error,
    bound=lambda result, A: 10 * len(A),
    statement="‖A − VΛVᴴ‖/‖A‖ and ‖VᴴV − I‖ ≤ 10nu, empirical",
)
_SVD = Standard(
    problem=lambda s: (s.random(s.n + s.n // 2, s.n),),
    error=_svd_error,
    bound=lambda result, A: 10 * max(A.shape),
    statement="‖A − UΣVᴴ‖/‖A‖, ‖UᴴU − I‖ and ‖VᴴV − I‖ ≤ 10·max(m, n)·u, empirical",
)
_RELATIVE_EIGH = Standard(
    problem=_graded_definite,
    error=lambda result, A: measure.eigenvalue_error(A, result.values, "relative"),
    bound=lambda result, A: 2 * max(len(A), 1) * _scaled_condition(A),
    statement="each eigenvalue's relative error ≤ 2nu·κ₂(D⁻¹AD⁻¹), D = diag(√aᵢᵢ); 2n is empirical",
)
_RELATIVE_SVD = Standard(
    problem=_graded_columns,
    error=lambda result, A: measure.singular_value_error(A, result.s, "relative"),
    bound=lambda result, A: 2 * max(len(A), 1) * _column_condition(A),
    statement="each singular value's relative error ≤ 2nu·κ₂(A with unit columns); 2n is empirical",
)


def _method(
    function: Callable[..., Any], method: str, summary: str, reference: str, **options: Any
) -> Entry:
    standard = _EIGH if function is linalg.eigh else _SVD
    options = {"method": method, **options}
    return Entry(
        f"{function.__name__}-{method}", summary, function, (reference,), options, standard
    )


def _theorem(function: Callable[..., Any], summary: str, *references: str) -> Entry:
    return Entry(function.__name__.replace("_", "-"), summary, function, references)


ENTRIES = (
    Entry(
        "jacobi-rotation",
        "2×2 symmetric Schur decomposition",
        linalg.jacobi_rotation,
        ("Alg 8.5.1",),
        {},
        replace(
            _EIGH,
            error=_rotation_error,
            bound=lambda result, A: 12,
            statement="the 2×2 residual, ‖JᴴJ − I‖ and |s| − c ≤ 12u, empirical",
        ),
    ),
    _method(linalg.eigh, "jacobi", "Jacobi's method in round-robin order", "Sec 8.5.7"),
    _method(linalg.eigh, "jacobi-classical", "Classical Jacobi", "Alg 8.5.2"),
    _method(linalg.eigh, "jacobi-cyclic", "Cyclic-by-row Jacobi", "Alg 8.5.3"),
    _method(linalg.eigh, "jacobi-block", "Block Jacobi", "Sec 8.5.6", block_size=2),
    Entry(
        "eigh-jacobi-graded",
        "Small eigenvalues of a positive definite matrix, by the relative stopping test",
        linalg.eigh,
        ("Sec 8.5.5",),
        {"method": "jacobi"},
        _RELATIVE_EIGH,
    ),
    _method(linalg.svd, "jacobi", "One-sided Jacobi SVD", "Sec 8.6.4"),
    _method(linalg.svd, "jacobi-two-sided", "Two-sided (Kogbetliantz) Jacobi SVD", "Sec 8.6.4"),
    Entry(
        "svd-jacobi-graded",
        "Small singular values of a matrix with graded columns",
        linalg.svd,
        ("Sec 8.6.4",),
        {"method": "jacobi"},
        _RELATIVE_SVD,
    ),
    Entry(
        "similarity-transform",
        "Nonunitary similarity transformation",
        linalg.similarity_transform,
        ("Sec 7.1.5",),
        {},
        Standard(
            problem=lambda s: (s.random(s.n, s.n), s.matrix()),
            error=_similarity_error,
            bound=lambda B, A, X: 2 * len(A) * measure.cond(X),
            statement="relative error ≤ 2nu·κ₂(X) unless ‖X⁻¹AX‖ ≪ ‖A‖, empirical",
        ),
    ),
    Entry(
        "gershgorin",
        "Gershgorin's discs",
        linalg.gershgorin,
        ("Sec 7.2.1", "Sec 8.1.2"),
        {},
        Standard(
            problem=lambda s: (s.random(s.n, s.n),),
            error=_disc_error,
            bound=lambda discs, A: 4 * len(A),
            statement="the centers are exact, and each radius is 1 to 1 + 4nu times the true one",
        ),
    ),
    Entry(
        "refine-eigh",
        "Ogita-Aishima refinement of an eigendecomposition",
        linalg.refine_eigh,
        (),
        {"factor": "fp16"},
        _EIGH,
    ),
    Entry(
        "refine-eigh-clustered",
        "Ogita-Aishima refinement with clustered eigenvalues",
        linalg.refine_eigh,
        (),
        {"factor": "fp16"},
        replace(_EIGH, problem=_clustered),
    ),
    _theorem(inequalities.bauer_fike_bound, "The Bauer-Fike bound", "Sec 7.2.1"),
    _theorem(inequalities.henrici_bound, "The perturbation bound from a Schur form", "Sec 7.2.1"),
    _theorem(inequalities.weyl_ratio, "Weyl's inequality", "Sec 8.1.2", "Higham"),
    _theorem(inequalities.wielandt_hoffman_ratio, "The Wielandt-Hoffman inequality", "Sec 8.1.2"),
    _theorem(inequalities.ostrowski_ratio, "Ostrowski's inequality", "Higham"),
    _theorem(inequalities.interlacing_violation, "The interlacing property", "Sec 8.1.2", "Higham"),
)
