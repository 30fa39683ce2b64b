"""Projectors, angles, intersections and nearest points."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from precisionlab import linalg, measure
from precisionlab.arithmetics.real_results import Real
from precisionlab.arrays import Array, array, block
from precisionlab.catalog.entry import Entry, Instability, Standard
from precisionlab.catalog.samples import Sample
from precisionlab.catalog.standards import exactly
from precisionlab.catalog.subspace_errors import (
    adjoint,
    dimension,
    null_projector,
    range_condition,
    range_projector,
    relative,
    size,
)

_SIZES = (4, 5)


def _wide(x: Array) -> Array:
    """Return x with enough digits for an irrational truth."""
    return x.to(f"mp:bits={4 * (x.arithmetic.t or 64) + 100}")


def _singular_values(X: Array, owner: Array) -> Array:
    return exactly(measure.singular_values(X, bits=_wide(owner).arithmetic.t or 0))


def _low_rank_error(B: Array, A: Array, k: int) -> Real:
    if k >= min(A.shape):
        return relative(exactly(B) - exactly(A), size(A))
    sigma, gap = _singular_values(A, A), _singular_values(exactly(A) - exactly(B), A)[0]
    return relative([gap - sigma[k], _singular_values(B, A)[k]], size(sigma[0]))


def _dependent(s: Sample) -> Array:
    """Return a matrix of about half rank, which rounding does not raise."""
    return s.matrix()[:, np.arange(s.n) // 2]


def _projector(space: str, truth: Callable[[Array], Array]) -> Entry:
    standard = Standard(
        problem=lambda s: (_dependent(s),),
        error=lambda P, A: relative(exactly(P) - truth(A)),
        bound=lambda P, A: 4 * len(A) * (1 + range_condition(A)),
        statement="‖P − P*‖ ≤ 4n(1 + σ₁/σᵣ)u, empirical",
        sizes=_SIZES,
    )
    summary = f"Projector onto the {space} space, from the SVD"
    return Entry(
        f"projector-{space}", summary, linalg.projector, ("Sec 2.5.2",), {"space": space}, standard
    )


def _orthonormal(s: Sample) -> tuple[Array]:
    return (s.rounded(linalg.qr(_wide(s.matrix()[:, : s.n // 2])).Q),)


def _two_ranges(s: Sample) -> tuple[Array, Array]:
    """Return two ranges with one small angle between them."""
    A, B = s.matrix()[:, : s.n // 2], s.random(s.n, s.n // 2)
    B[:, :1] = A[:, :1] + B[:, :1] / 8
    return A, B


def _nearly_equal_ranges(s: Sample) -> tuple[Array, Array]:
    A, B = _two_ranges(s)
    return A, A + B * 1e-9


def _pair_bound(answer: Any, A: Array, B: Array) -> float:
    return 4 * len(A) * (range_condition(A) + range_condition(B))


def _distance_error(distance: Array, A: Array, B: Array) -> Real:
    truth = _singular_values(range_projector(A) - range_projector(B), A)[0] if len(A) else 0
    return relative(exactly(distance) - truth)


def _angle_error(found: linalg.PrincipalAngles, A: Array, B: Array) -> Real:
    P, Q = range_projector(A), range_projector(B)
    if len(found.angles) != min(dimension(P), dimension(Q)):
        return math.inf
    U, V, angles = exactly(found.U), exactly(found.V), _wide(found.angles)
    cosines, sines = exactly(np.cos(angles)), exactly(np.sin(angles))
    outside = array(V - P @ V, angles.arithmetic)
    residuals = [
        P @ U - U,
        Q @ V - V,
        P @ V - U * cosines,
        Q @ U - V * cosines,
        exactly(linalg.norm(outside, axis=0)) - sines,
        exactly(found.cosines) - cosines,
        exactly(found.sines) - sines,
    ]
    return max(*map(relative, residuals), *map(measure.orthogonality_loss, (U, V)))


def _procrustes_error(fit: linalg.Procrustes, A: Array, B: Array) -> Real:
    """Q is optimal if and only if QᴴAᴴB is Hermitian and its trace is the nuclear norm."""
    C = adjoint(A) @ exactly(B)
    H, scale = adjoint(fit.Q) @ C, size(adjoint(A)) * size(B)
    deficit = H.diagonal().real.sum() - _singular_values(C, A).sum() if C.size else 0
    misfit = array(exactly(A) @ exactly(fit.Q) - exactly(B), _wide(A).arithmetic)
    return max(
        measure.orthogonality_loss(fit.Q),
        relative(H - adjoint(H), scale),
        relative(deficit, scale * len(H)),
        relative(exactly(linalg.norm(misfit)) - exactly(fit.residual_norm), size(A) + size(B)),
    )


def _sharing_a_column(s: Sample) -> tuple[Array, Array]:
    M, half = s.matrix(), s.n // 2
    return M[:, :half], M[:, max(half - 1, 0) : max(s.n - 1, 0)]


def _sharing_a_null_vector(s: Sample) -> tuple[Array, Array]:
    M = s.matrix()
    return M[: s.n // 2], M[s.n // 2 : max(s.n - 1, 0)]


def _basis_error(Y: Array, P: Array) -> Real:
    return max(relative(exactly(Y) @ adjoint(Y) - P), measure.orthogonality_loss(Y))


def _common_null_error(Y: Array, A: Array, B: Array) -> Real:
    return _basis_error(Y, null_projector(block([[A], [B]])))


def _common_range_error(Y: Array, A: Array, B: Array) -> Real:
    complements = [[null_projector(adjoint(X))] for X in (A, B)]
    return _basis_error(Y, null_projector(block(complements)))


def _points(count: int) -> Callable[[Sample], tuple[Array, ...]]:
    return lambda s: tuple(s.real(3, draw=count * s.n + k) for k in range(count))


def _skew(v: Array) -> Array:
    """Return the matrix of the cross product from the Levi-Civita symbol."""
    i, j, k = np.indices((3, 3, 3))
    return (exactly(v)[:, None] * exactly((i - j) * (j - k) * (k - i) // 2)).sum(axis=1)


def _foot_error(z: Array, *points: Array) -> Real:
    origin, *others, y = map(exactly, points)
    P = range_projector(exactly([x - origin for x in others]).T)
    return relative(exactly(z) - origin - P @ (y - origin), size(origin) + size(y))


def _feet_error(Z: Array, *points: Array) -> Real:
    p1, p2, q1, q2 = map(exactly, points)
    D = exactly([p2 - p1, q1 - q2])
    a, b = linalg.solve(D @ D.T, D @ (q1 - p1))
    return relative(exactly(Z) - exactly([p1 + a * D[0], q1 - b * D[1]]), size(p1) + size(q1))


def _cosecant_squared(*points: Array) -> float:
    p1, p2, q1, q2 = map(exactly, points)
    v, w = p2 - p1, q2 - q1
    return float(1 / (1 - (v @ w) ** 2 / ((v @ v) * (w @ w))))


def _nearest(name: str, summary: str, count: int, **standard: Any) -> Entry:
    function = getattr(linalg, name.replace("-", "_"))
    details = Standard(
        problem=_points(count), takes_complex=False, scalable=tuple(range(count)), **standard
    )
    return Entry(name, summary, function, ("Sec 5.3.9",), {}, details)


_ANGLES = Standard(
    problem=_two_ranges,
    error=_angle_error,
    bound=_pair_bound,
    statement="angles, and residuals of the vectors, within 4n(κ(A) + κ(B))u, empirical",
    sizes=_SIZES,
    scalable=(0, 1),
)
_COMMON_NULL = Standard(
    problem=_sharing_a_null_vector,
    error=_common_null_error,
    bound=lambda Y, A, B: 4 * len(Y) * (1 + range_condition(block([[A], [B]]))),
    statement="‖YYᴴ − P*‖ ≤ 4n(1 + κ([A; B]))u, empirical",
    sizes=_SIZES,
    scalable=(0, 1),
)

ENTRIES = (
    Entry(
        "low-rank-approximation",
        "Best approximation of rank k",
        linalg.low_rank_approximation,
        ("Sec 2.4.2",),
        {},
        Standard(
            problem=lambda s: (s.matrix(), s.n // 2),
            error=_low_rank_error,
            bound=lambda B, A, k: 6 * len(A),
            statement="|‖A − B‖₂ − σₖ₊₁(A)| and σₖ₊₁(B) ≤ 6nu·σ₁, empirical",
            sizes=_SIZES,
        ),
    ),
    Entry(
        "projector-orthonormal",
        "Projector from an orthonormal basis",
        linalg.projector,
        ("Sec 2.5.1",),
        {"orthonormal": True},
        Standard(
            problem=_orthonormal,
            error=lambda P, Q: relative(exactly(P) - range_projector(Q)),
            bound=lambda P, Q: 4 * len(Q),
            statement="‖P − P*‖ ≤ 4nu, empirical",
            sizes=_SIZES,
        ),
    ),
    _projector("range", range_projector),
    _projector("null", null_projector),
    _projector("row", lambda A: range_projector(adjoint(A))),
    _projector("left-null", lambda A: null_projector(adjoint(A))),
    Entry(
        "subspace-distance",
        "Distance between subspaces",
        linalg.subspace_distance,
        ("Sec 2.5.3",),
        {},
        replace(_ANGLES, error=_distance_error, statement="error ≤ 4n(κ(A) + κ(B))u, empirical"),
    ),
    Entry(
        "subspace-angles",
        "Principal angles and vectors from sines and cosines",
        linalg.subspace_angles,
        ("Alg 6.4.3",),
        {},
        _ANGLES,
    ),
    Entry(
        "subspace-angles-cosine",
        "Principal angles and vectors from cosines",
        linalg.subspace_angles,
        ("Alg 6.4.3",),
        {"method": "cosine"},
        replace(
            _ANGLES,
            problem=lambda s: (s.matrix()[:, : s.n // 2], s.random(s.n, s.n // 2)),
            instability=Instability("angles below √u have cosines of 1", _nearly_equal_ranges),
        ),
    ),
    Entry(
        "orthogonal-procrustes",
        "Orthogonal Procrustes problem",
        linalg.orthogonal_procrustes,
        ("Alg 6.4.1",),
        {},
        Standard(
            problem=lambda s: (s.matrix()[:, 1:], s.random(s.n, s.n)[:, 1:]),
            error=_procrustes_error,
            bound=lambda fit, A, B: 10 * len(A),
            statement="Q unitary, QᴴAᴴB Hermitian and of largest trace, within 10mu, empirical",
            sizes=_SIZES,
            scalable=(0, 1),
        ),
    ),
    Entry(
        "null-space-intersection",
        "Intersection of null spaces from the stacked matrix",
        linalg.null_space_intersection,
        ("Sec 6.4.2",),
        {},
        _COMMON_NULL,
    ),
    Entry(
        "null-space-intersection-successive",
        "Intersection of null spaces, one after the other",
        linalg.null_space_intersection,
        ("Alg 6.4.2",),
        {"method": "successive"},
        _COMMON_NULL,
    ),
    Entry(
        "range-intersection",
        "Intersection of ranges",
        linalg.range_intersection,
        ("Sec 6.4.4",),
        {},
        replace(
            _ANGLES,
            problem=_sharing_a_column,
            error=_common_range_error,
            bound=lambda Y, A, B: 4 * len(A) * (1 + range_condition(block([[A, B]]))),
            statement="‖YYᴴ − P*‖ ≤ 4n(1 + κ([A B]))u, empirical",
        ),
    ),
    Entry(
        "cross",
        "Cross product",
        linalg.cross,
        ("Sec 5.3.9",),
        {},
        Standard(
            problem=lambda s: (s.random(3, draw=s.n), s.random(3, draw=s.n + 1)),
            error=lambda r, p, q: relative(exactly(r) - _skew(p) @ exactly(q), size(p) * size(q)),
            bound=lambda r, p, q: 8 if r.is_complex else 4,
            statement="error ≤ 4u‖p‖‖q‖ in the ∞-norm, and twice that if complex",
        ),
    ),
    Entry(
        "cross-matrix",
        "Skew-symmetric matrix of a cross product",
        linalg.cross_matrix,
        ("Sec 5.3.9",),
        {},
        Standard(
            problem=lambda s: (s.random(3, draw=s.n),),
            error=lambda S, v: relative(exactly(S) - _skew(v), size(v)),
            bound=lambda S, v: 0,
            statement="exact",
        ),
    ),
    _nearest(
        "nearest-on-line",
        "Nearest point on a line",
        3,
        error=_foot_error,
        bound=lambda *_: 12,
        statement="error ≤ 12u(‖y‖ + ‖p₁‖), empirical",
    ),
    _nearest(
        "nearest-on-lines",
        "Nearest points of two lines",
        4,
        error=_feet_error,
        bound=lambda Z, *points: 20 * _cosecant_squared(*points),
        statement="error ≤ 20u(‖p₁‖ + ‖q₁‖)/sin²θ, empirical",
    ),
    _nearest(
        "nearest-on-plane",
        "Nearest point on a plane",
        4,
        error=_foot_error,
        bound=lambda z, p1, p2, p3, y: 12 * _cosecant_squared(p1, p2, p1, p3) ** 0.5,
        statement="error ≤ 12u(‖y‖ + ‖p₁‖)/sin θ, empirical",
    ),
)
