"""Updating and downdating, and pseudo-orthogonal matrices."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from precisionlab import gallery, linalg, measure
from precisionlab.arithmetics.real_results import Real
from precisionlab.arrays import Array, array, block, eye, tril, triu
from precisionlab.catalog.entry import Entry, Instability, Standard
from precisionlab.catalog.samples import Sample
from precisionlab.catalog.standards import exactly
from precisionlab.catalog.subspace_errors import adjoint, range_condition, relative, size

_SIZES = (4, 6)


def _wide(s: Sample) -> str:
    return f"mp:bits={4 * (s.rounded(0).arithmetic.t or 64) + 100}"


def _tall(s: Sample) -> Array:
    return block([[s.matrix()], [s.random(2, s.n) / 4]])


def _qr_change(
    name: str,
    summary: str,
    reference: str,
    function: Callable[..., Any],
    more: Callable[[Sample], tuple[Any, ...]],
    changed: Callable[..., Array],
    **options: Any,
) -> list[Entry]:
    """Return the entries for thin and for complete factors. `changed` gives the new matrix."""

    def error(factors: linalg.QR, R: Array, Q: Array, *change: Any) -> Real:
        A = exactly(Q) @ exactly(R)
        B = changed(A, *(exactly(x) if isinstance(x, Array) else x for x in change))
        if (tril(factors.R, -1) != 0).any():
            return math.inf
        residual = relative(B - exactly(factors.Q) @ exactly(factors.R), size(A) + size(B))
        return max(residual, measure.orthogonality_loss(factors.Q) - measure.orthogonality_loss(Q))

    def entry(mode: str, suffix: str) -> Entry:
        def problem(s: Sample) -> tuple[Any, ...]:
            factors = linalg.qr(_tall(s).to(_wide(s)), mode=mode)
            return s.rounded(factors.R), s.rounded(factors.Q), *more(s)

        standard = Standard(
            problem=problem,
            run=lambda update, R, Q, *change: update(Q, R, *change),
            error=error,
            bound=lambda factors, R, Q, *change: 4 * len(Q),
            statement="residual over ‖A‖ + ‖new A‖, and loss of orthogonality ≤ 4mu, empirical",
            sizes=_SIZES,
        )
        return Entry(
            name + suffix, f"{summary}, {mode} factors", function, (reference,), options, standard
        )

    return [entry("reduced", ""), entry("complete", "-complete")]


def _inserted(A: Array, x: Array, k: int) -> Array:
    return block([[A[:k]], [x[None]], [A[k:]]])


def _deleted(A: Array, k: int) -> Array:
    return A[np.arange(len(A)) != k]


def _factor_and_vector(s: Sample) -> tuple[Array, Array]:
    root = linalg.qr(s.matrix().to(_wide(s))).R
    L = s.rounded((root * (root.diagonal().conj() / abs(root.diagonal()))[:, None]).conj().T)
    L[np.arange(s.n), np.arange(s.n)] = L.diagonal().real
    return L, s.vector() / 4


def _undone_update(s: Sample, pivot: Any = None) -> tuple[Array, Array]:
    L, z = _factor_and_vector(s)
    if pivot is not None:
        L[0, 0] = pivot
    B = block([[exactly(L), exactly(z)[:, None]]])
    return s.rounded(linalg.cholesky((B @ adjoint(B)).to(_wide(s))).L), z


def _cholesky_error(sign: int) -> Callable[..., Real]:
    def error(factors: linalg.Cholesky, L: Array, z: Array) -> Real:
        G, d = factors.L, factors.L.diagonal()
        if (triu(G, 1) != 0).any() or (d.real < 0).any() or (d.imag != 0).any():
            return math.inf
        A, change = exactly(L) @ adjoint(L), exactly(z)[:, None] * adjoint(z)
        return relative(exactly(G) @ adjoint(G) - A - sign * change, size(A) + size(change))

    return error


def _low_rank(s: Sample) -> tuple[Array]:
    """The last row but one repeats an earlier one, and the last raises the rank."""
    half = s.n // 2
    return (s.matrix()[[*(np.arange(s.n + 1) % half), half]] if half else s.matrix(),)


def _append_two_rows(update: Callable[..., Any], A: Array) -> Any:
    return update(linalg.utv(A[:-2], "ulv"), A[-2:])


def _ulv_error(factors: linalg.UTV, A: Array) -> Real:
    T, r = factors.T, factors.rank
    if (triu(T, 1) != 0).any() or (T.diagonal()[:r] == 0).any():
        return math.inf
    return max(
        relative(exactly(A) - exactly(factors.U) @ exactly(T) @ exactly(factors.Vh), size(A)),
        relative(T[r:], size(A)),
        math.inf if A.size and r > (measure.singular_values(A, bits=24) != 0).sum() else 0,
        measure.orthogonality_loss(factors.U),
        measure.orthogonality_loss(adjoint(factors.Vh)),
    )


def _signature(n: int, p: int) -> Array:
    return eye(n, "exact") * np.where(np.arange(n) < p, 1, -1)


def _rotation_error(H: linalg.HyperbolicRotation, a: Array, b: Array) -> Real:
    M, x, J = exactly(H.matrix()), exactly([a, b]), _signature(2, 1)
    return max(
        relative(M @ x - exactly([H.r, 0]), size(M) * size(x)),
        relative(adjoint(M) @ J @ M - J, size(M) ** 2),
    )


def _scalar_pair(s: Sample) -> tuple[Array, Array]:
    a, b = s.random(2, draw=s.n)
    return (a, b) if abs(a) > abs(b) else (b, a)


def _indefinite(s: Sample) -> tuple[Array, int]:
    """Return [A₁; WA₁] with ‖W‖₂ < 1, so that AᴴΣA is positive definite."""
    top, W = exactly(_tall(s)), exactly(s.random(2, s.n + 2, draw=1))
    return s.rounded(block([[top], [W @ top / (size(W) + size(W.T)) * 3 / 2]])), s.n + 2


def _hyperbolic_qr_error(factors: linalg.HyperbolicQR, A: Array, p: int) -> Real:
    Q, R, A, J = exactly(factors.Q), exactly(factors.R), exactly(A), _signature(len(A), p)
    if (tril(R, -1) != 0).any():
        return math.inf
    return max(
        relative(A - Q[:, : len(R)] @ R, size(Q) * size(R)),
        relative(adjoint(Q) @ J @ Q - J, size(Q) ** 2),
        relative(adjoint(R) @ R - adjoint(A) @ J @ A, size(adjoint(A)) * size(A)),
    )


def _indefinite_error(x: Array, A: Array, p: int, b: Array) -> Real:
    """Return the residual of the normal equations AᴴΣ(b − Ax) = 0."""
    residual = adjoint(A) @ _signature(len(A), p) @ (exactly(b) - exactly(A) @ exactly(x))
    return relative(residual, size(adjoint(A)) * (size(A) * size(x) + size(b)))


def _exchange_error(X: Array, A: Array, p: int) -> Real:
    """With y = Ax, X must take [y₁; x₂] to [x₁; y₂]."""
    A, identity = exactly(A), eye(len(A), "exact")
    given, found = block([[A[:p]], [identity[p:]]]), block([[identity[:p]], [A[p:]]])
    truth = linalg.solve(given.T, found.T).T
    return relative(exactly(X) - truth, size(truth))


def _pseudo_orthogonal(s: Sample) -> tuple[Array, int]:
    cond = s.cond if s.n > 1 else 1
    Q = gallery.random_pseudo_orthogonal(s.n, _wide(s), cond=cond, seed=s.seed)
    if s.is_complex:
        z = array(1 + 1j * np.arange(s.n), Q.arithmetic)
        Q = (z / abs(z))[:, None] * Q * (z / abs(z))[::-1]
    return s.rounded(Q), s.n // 2


def _cs_error(form: linalg.HyperbolicCS, Q: Array, p: int) -> Real:
    c, s, k = exactly(form.c), exactly(form.s), np.arange(len(form.s))
    M, Q = eye(len(Q), "exact"), exactly(Q)
    M[k, k] = M[p + k, p + k] = c
    M[k, p + k] = M[p + k, k] = -s
    M = block([[exactly(form.U1) @ M[:p]], [exactly(form.U2) @ M[p:]]])
    M = block([[M[:, :p] @ adjoint(form.V1), M[:, p:] @ adjoint(form.V2)]])
    losses = map(measure.orthogonality_loss, (form.U1, form.U2, form.V1, form.V2))
    return max(relative(M - Q, size(Q)), relative(1 - (1 + s * s) / (c * c)), *losses)


_CHOLESKY = Standard(
    problem=_factor_and_vector,
    error=_cholesky_error(1),
    bound=lambda factors, L, z: 2 * len(L) + 6,
    statement="‖GGᴴ − (LLᴴ ± zzᴴ)‖ ≤ (2n + 6)u(‖LLᴴ‖ + ‖zzᴴ‖), empirical",
    sizes=_SIZES,
    scalable=(0, 1),
)
_DOWNDATE = replace(_CHOLESKY, problem=_undone_update, error=_cholesky_error(-1))
_LARGE_ROTATION = Instability(
    "a pivot nearly vanishes, so one rotation has a huge norm", lambda s: _undone_update(s, "1e-6")
)

ENTRIES = (
    *_qr_change(
        "qr-update",
        "QR update for a rank-2 change",
        "Sec 6.5.1",
        linalg.qr_update,
        lambda s: (s.random(s.n + 2, 2), s.random(s.n, 2, draw=1) / 4),
        lambda A, u, v: A + u @ adjoint(v),
    ),
    *_qr_change(
        "qr-delete-column",
        "QR update for a deleted column",
        "Sec 6.5.2",
        linalg.qr_delete,
        lambda s: (s.n // 3,),
        lambda A, k: _deleted(A.T, k).T,
        which="col",
    ),
    *_qr_change(
        "qr-insert-column",
        "QR update for a new column",
        "Sec 6.5.2",
        linalg.qr_insert,
        lambda s: (s.random(s.n + 2), s.n // 3),
        lambda A, x, k: _inserted(A.T, x, k).T,
        which="col",
    ),
    *_qr_change(
        "qr-insert-row",
        "QR update for a new row",
        "Sec 6.5.3",
        linalg.qr_insert,
        lambda s: (s.vector(), s.n // 3),
        _inserted,
    ),
    *_qr_change(
        "qr-delete-row",
        "QR update for a deleted row",
        "Sec 6.5.3",
        linalg.qr_delete,
        lambda s: (s.n // 3,),
        _deleted,
    ),
    Entry(
        "cholesky-update", "Cholesky update", linalg.cholesky_update, ("Sec 6.5.4",), {}, _CHOLESKY
    ),
    Entry(
        "cholesky-downdate",
        "Cholesky downdate by hyperbolic rotations in mixed form",
        linalg.cholesky_downdate,
        ("Sec 6.5.4",),
        {},
        _DOWNDATE,
    ),
    Entry(
        "cholesky-downdate-hyperbolic",
        "Cholesky downdate by plain hyperbolic rotations",
        linalg.cholesky_downdate,
        ("Sec 6.5.4",),
        {"method": "hyperbolic"},
        replace(_DOWNDATE, instability=_LARGE_ROTATION),
    ),
    Entry(
        "cholesky-downdate-orthogonal",
        "Cholesky downdate by plane rotations",
        linalg.cholesky_downdate,
        ("Sec 6.5.4",),
        {"method": "orthogonal"},
        _DOWNDATE,
    ),
    Entry(
        "ulv-update",
        "Rank-revealing ULV update for new rows",
        linalg.ulv_update,
        ("Sec 6.5.5",),
        {},
        Standard(
            problem=_low_rank,
            run=_append_two_rows,
            error=_ulv_error,
            bound=lambda factors, A: 10 * len(A),
            statement="the rank is not too high; residual, small rows and losses ≤ 10mu, empirical",
            sizes=_SIZES,
        ),
    ),
    Entry(
        "hyperbolic-rotation",
        "Hyperbolic rotation",
        linalg.hyperbolic_rotation,
        ("Sec 6.5.4", "Higham"),
        {},
        Standard(
            problem=_scalar_pair,
            error=_rotation_error,
            bound=lambda *_: 8,
            statement="‖Hx − re₁‖ ≤ 8u‖H‖‖x‖ and ‖HᴴΣH − Σ‖ ≤ 8u‖H‖², empirical",
            scalable=(0, 1),
        ),
    ),
    Entry(
        "hyperbolic-qr",
        "Hyperbolic QR factorization",
        linalg.hyperbolic_qr,
        ("Higham",),
        {},
        Standard(
            problem=_indefinite,
            error=_hyperbolic_qr_error,
            bound=lambda factors, A, p: 2 * len(A),
            statement="relative residuals of A = QR, QᴴΣQ = Σ and RᴴR = AᴴΣA ≤ 2mu, empirical",
            sizes=_SIZES,
        ),
    ),
    Entry(
        "hyperbolic-qr-solve",
        "Indefinite least squares",
        linalg.hyperbolic_qr,
        ("Higham",),
        {},
        Standard(
            problem=lambda s: (*_indefinite(s), s.random(s.n + 4)),
            run=lambda factorize, A, p, b: factorize(A, p).solve(b),
            error=_indefinite_error,
            bound=lambda x, A, p, b: len(A),
            statement="‖AᴴΣ(b − Ax)‖ ≤ mu‖Aᴴ‖(‖A‖‖x‖ + ‖b‖), empirical",
            sizes=_SIZES,
            scalable=(0, 2),
        ),
    ),
    Entry(
        "exchange-operator",
        "Exchange operator",
        linalg.exchange_operator,
        ("Higham",),
        {},
        Standard(
            problem=lambda s: (s.dominant(), s.n // 2),
            error=_exchange_error,
            bound=lambda X, A, p: 2 * len(A) * range_condition(A[:p, :p]),
            statement="relative error ≤ 2nκ(A₁₁)u, empirical",
            sizes=_SIZES,
        ),
    ),
    Entry(
        "hyperbolic-cossin",
        "Hyperbolic CS decomposition",
        linalg.hyperbolic_cossin,
        ("Higham",),
        {},
        Standard(
            problem=_pseudo_orthogonal,
            error=_cs_error,
            bound=lambda form, Q, p: 6 * len(Q),
            statement="residual over ‖Q‖, c² − s² = 1 and orthogonality within 6nu, empirical",
            sizes=(4, 7),
        ),
    ),
)
