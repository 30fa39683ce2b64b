"""Reflectors and rotations, and products of them."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from precisionlab import linalg, measure
from precisionlab.arithmetics.real_results import Real
from precisionlab.arrays import Array, array, eye, tril
from precisionlab.catalog.entry import Entry, Instability, Standard
from precisionlab.catalog.samples import Sample
from precisionlab.catalog.standards import exactly

Function = Callable[..., Any]


def _reflection(*vectors: Array) -> Array:
    """Return, exactly, the product of the reflections along the vectors."""
    Q = eye(len(vectors[0]), "exact")
    for v in map(exactly, vectors):
        Q = Q - (Q @ v)[:, None] * (2 * v.conj() / (v.conj() @ v))
    return Q


def _stored(P: Any) -> Array:
    v = exactly(P.v)
    return eye(len(v), "exact") - exactly(P.beta) * v[:, None] * v.conj()


def _unitary_error(Q: Array, x: Array, image: Array) -> Real:
    """Judge a claim that the unitary matrix Q takes x to the image."""
    return max(measure.orthogonality_loss(Q), measure.relative_error(Q @ exactly(x), image))


def _reflector_error(P: Any, x: Array, y: Array | None = None) -> Real:
    target = eye(len(x), "exact")[0] if y is None else exactly(y)
    return _unitary_error(_stored(P), x, exactly(P.alpha) * target)


def _positive_error(P: Any, *vectors: Array) -> Real:
    return _reflector_error(P, *vectors) if P.alpha.real >= 0 else math.inf


def _near_axis(s: Sample) -> tuple[Array]:
    x = s.vector() * s.rounded("1e-9")
    x[0] = 1
    return (x,)


def _formed(columns: Callable[[int], int]) -> Standard:
    def error(answer: tuple[Any, Array], x: Array) -> Real:
        P, formed = answer
        truth = _stored(P)[:, : columns(len(x))]
        return max(_reflector_error(P, x), measure.relative_error(formed, truth))

    return replace(
        _REFLECTOR,
        run=lambda make, x: (P := make(x), P.matrix(columns(len(x)))),
        error=error,
        statement="the formed columns are within 4(m+1)u of those of P, empirical",
    )


def _square_root(root: Function) -> Standard:
    def error(answer: tuple[Any, Array], x: Array) -> Real:
        P, X = answer
        return max(measure.factorization_error(_stored(P), X, X), measure.orthogonality_loss(X))

    return replace(
        _REFLECTOR,
        run=lambda make, x: (P := make(x), root(P)),
        error=error,
        bound=lambda answer, x: 10 * (len(x) + 1),
        statement="‖X² − P‖₁/‖P‖₁ and ‖XᴴX − I‖₁ ≤ 10(m+1)u, empirical",
    )


def _block_reflector_error(P: Array, Z: Array) -> Real:
    """A Hermitian unitary matrix that negates Z, and no more, has the trace m - 2·rank(Z)."""
    P, rank = exactly(P), len(linalg.lu(exactly(Z), "complete").U.diagonal().nonzero()[0])
    if abs(P.diagonal().sum().real - (len(Z) - 2 * rank)) > 1:
        return math.inf
    return max(_unitary_error(P, Z, -exactly(Z)), measure.relative_error(P, P.conj().T))


def _rotation(G: Any) -> Array:
    c, s = exactly(G.c), exactly(G.s)
    return array([[c, s], [-s.conj(), c]], "exact")


def _rotation_error(G: Any, a: Array, b: Array) -> Real:
    if G.c.is_complex:
        return math.inf
    return _unitary_error(_rotation(G), exactly([a, b]), exactly([G.r, 0]))


def _pair(s: Sample) -> tuple[Array, Array]:
    a, b = s.random(2, draw=s.n)
    return a, b


def _tiny_pair(s: Sample) -> tuple[Array, Array]:
    a, b = _pair(s)
    return a * s.rounded("1e-160"), b * s.rounded("1e-160")


def _decoding_error(answer: tuple[Any, Any], a: Array, b: Array) -> Real:
    G, decoded = map(_rotation, answer)
    return min(measure.relative_error(decoded, sign * G, "componentwise") for sign in (1, -1))


def _two_sided_updates(make: Function, A: Array) -> tuple[list[tuple[Any, Any]], Array]:
    """Alternate a reflector from the left and a rotation from the right."""
    B, updates = A.copy(), []
    for j in range(A.shape[1] - 1):
        P = make(B[:, j])
        B = P.apply(B)
        G = linalg.givens(B[j, j], B[j, j + 1])
        B[:, j : j + 2] = G.apply(B[:, j : j + 2], side="right")
        updates.append((P, G))
    return updates, B


def _updates_error(answer: tuple[list[tuple[Any, Any]], Array], A: Array) -> Real:
    updates, B = answer
    truth, losses = exactly(A), []
    for j, (P, G) in enumerate(updates):
        truth = _reflection(P.v) @ truth if P.beta else truth
        truth[:, j : j + 2] = truth[:, j : j + 2] @ _rotation(G)
        losses.append(measure.orthogonality_loss(_rotation(G)))
    return max([measure.relative_error(B, truth), *losses])


def _factored(use: Function, truth: Function) -> Standard:
    """Compare `use(Q, C)` with `truth(Z, C)`, for the unitary Z that Q's vectors define."""

    def error(answer: tuple[Any, Array], A: Array, C: Array) -> Real:
        factors, result = answer
        vectors = factors.Q.V.T[factors.Q.beta != 0]
        Z = _reflection(*vectors) if len(vectors) else eye(len(A), "exact")
        if (tril(factors.R, -1) != 0).any():
            return math.inf
        return max(
            measure.factorization_error(A, Z[:, : len(factors.R)], factors.R),
            measure.relative_error(result, truth(Z, exactly(C))),
        )

    return Standard(
        problem=lambda s: (s.matrix()[:, : (s.n + 2) // 2], s.random(s.n, 2)),
        run=lambda factorize, A, C: (factors := factorize(A), use(factors.Q, C)),
        error=error,
        bound=lambda answer, A, C: 5 * len(A),
        statement="within 5mu of the result for a unitary Z with A ≈ ZR; the constant is empirical",
        scalable=(0, 1),
    )


def _repeated_column(s: Sample) -> tuple[Array]:
    Z = s.random(s.n, 3)
    Z[:, 1] = Z[:, 0]
    return (Z,)


_REFLECTOR = Standard(
    problem=lambda s: (s.vector(),),
    error=_reflector_error,
    bound=lambda P, x, *y: 4 * (len(x) + 1),
    statement="‖PᴴP − I‖₁ and ‖Px − αy‖/‖αy‖ ≤ 4(m+1)u; the constant is empirical",
)
_POSITIVE = replace(_REFLECTOR, error=_positive_error)
_ROTATION = Standard(
    problem=_pair,
    error=_rotation_error,
    bound=lambda G, a, b: 16 if G.s.is_complex else 8,
    statement="‖GᴴG − I‖₁ and ‖G[a; b] − [r; 0]‖/|r| ≤ 8u, or 16u if complex",
    sizes=(4, 5, 6, 7),
    scalable=(0, 1),
)
_BLOCK_REFLECTOR = Standard(
    problem=lambda s: (s.matrix()[:, : s.n // 2],),
    run=lambda make, Z: make(Z).matrix(),
    error=_block_reflector_error,
    bound=lambda P, Z: 10 * len(Z),
    statement="P is Hermitian and unitary, and PZ = −Z, to 10mu; its trace is right; empirical",
)

ENTRIES = (
    Entry(
        "householder",
        "Householder vector with the safe sign, real or complex",
        linalg.householder,
        ("Sec 5.1.13",),
        {},
        _REFLECTOR,
    ),
    Entry(
        "householder-parlett",
        "Householder vector by Parlett's formula",
        linalg.householder,
        ("Alg 5.1.1",),
        {"method": "parlett"},
        _POSITIVE,
    ),
    Entry(
        "householder-naive",
        "Householder vector with v₁ = x₁ − ‖x‖",
        linalg.householder,
        ("Sec 5.1.3",),
        {"method": "naive"},
        replace(_POSITIVE, instability=Instability("x is close to e₁", _near_axis)),
    ),
    Entry(
        "householder-onto",
        "Householder matrix that takes x to a multiple of y",
        linalg.householder,
        ("Higham",),
        {},
        replace(_POSITIVE, problem=lambda s: (s.vector(), s.vector(1)), scalable=(0, 1)),
    ),
    Entry(
        "householder-rectangular",
        "Rectangular Householder matrix",
        linalg.householder,
        ("Higham", "Sec 5.1.4"),
        {},
        _formed(lambda m: (m + 1) // 2),
    ),
    Entry(
        "householder-sqrt",
        "Principal square root of a Householder matrix",
        linalg.householder,
        ("Higham",),
        {},
        _square_root(lambda P: P.sqrt()),
    ),
    Entry(
        "householder-sqrt-signs",
        "Square root of a Householder matrix, with chosen signs",
        linalg.householder,
        ("Higham",),
        {},
        _square_root(lambda P: P.sqrt([(-1) ** i for i in range(len(P.v))])),
    ),
    Entry(
        "block-reflector",
        "Block reflector I − 2VVᴴ",
        linalg.block_reflector,
        ("Sec 5.1.7", "Higham"),
        {},
        _BLOCK_REFLECTOR,
    ),
    Entry(
        "block-reflector-rank-deficient",
        "Block Householder matrix I − 2ZZ⁺ for dependent columns",
        linalg.block_reflector,
        ("Higham",),
        {},
        replace(_BLOCK_REFLECTOR, problem=_repeated_column),
    ),
    Entry("givens", "Givens rotation with scaling", linalg.givens, ("Sec 5.1.8",), {}, _ROTATION),
    Entry(
        "givens-ratio",
        "Givens rotation from a ratio; if complex, from three real rotations",
        linalg.givens,
        ("Alg 5.1.3", "Sec 5.1.13"),
        {"method": "ratio"},
        _ROTATION,
    ),
    Entry(
        "givens-naive",
        "Givens rotation without scaling",
        linalg.givens,
        ("Sec 5.1.8",),
        {"method": "naive"},
        replace(_ROTATION, instability=Instability("the squares are subnormal", _tiny_pair)),
    ),
    Entry(
        "givens-encoding",
        "Stewart's encoding of a rotation as one number",
        linalg.givens,
        ("Sec 5.1.11",),
        {},
        replace(
            _ROTATION,
            run=lambda make, a, b: (G := make(a, b), linalg.Givens.decode(G.encode())),
            error=_decoding_error,
            bound=lambda *_: 10,
            statement="decoding gives ±G with a relative error of at most 10u in each entry",
            takes_complex=False,
        ),
    ),
    Entry(
        "orthogonal-updates",
        "A sequence of reflections and rotations on both sides",
        linalg.householder,
        ("Sec 5.1.12", "Sec 5.1.4", "Sec 5.1.9"),
        {},
        Standard(
            problem=lambda s: (s.matrix(),),
            run=_two_sided_updates,
            error=_updates_error,
            bound=lambda answer, A: 5 * len(A),
            statement="B = Q(A + E)Z with ‖E‖ ≤ 5nu‖A‖, as in (5.1.11); the constant is empirical",
            sizes=(4, 5),
        ),
    ),
    *(
        Entry(f"qr-factored-{name}", summary, linalg.qr_factored, (reference,), {}, standard)
        for name, summary, reference, standard in (
            (
                "apply",
                "Product with Q in factored form",
                "Sec 5.1.6",
                _factored(lambda Q, C: Q.apply(C), lambda Z, C: Z @ C),
            ),
            (
                "adjoint",
                "Product with Qᴴ in factored form",
                "Sec 5.1.6",
                _factored(lambda Q, C: Q.apply(C, adjoint=True), lambda Z, C: Z.conj().T @ C),
            ),
            (
                "backward",
                "Backward accumulation of Q",
                "Sec 5.1.6",
                _factored(lambda Q, C: Q.matrix(), lambda Z, C: Z),
            ),
            (
                "forward",
                "Forward accumulation of Q",
                "Sec 5.1.6",
                _factored(lambda Q, C: Q.matrix(method="forward"), lambda Z, C: Z),
            ),
            (
                "wy",
                "WY representation of Q",
                "Alg 5.1.2",
                _factored(lambda Q, C: Q.wy().matrix(), lambda Z, C: Z),
            ),
        )
    ),
)
