"""Semiseparable and quasiseparable matrices, and orthogonal Hessenberg ones."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from precisionlab import linalg, measure
from precisionlab.arithmetics.real_results import Real
from precisionlab.arrays import Array, block, eye, ones, tril, triu
from precisionlab.catalog.entry import Entry, Instability, Standard
from precisionlab.catalog.samples import Sample
from precisionlab.catalog.standards import exactly


def _upper(p: Array, q: Array, r: Array | None = None) -> Array:
    A = triu(exactly(p)[:, None] * exactly(q))
    for k, link in enumerate([] if r is None else exactly(r)):
        A[: k + 1, k + 1 :] *= link
    return A


def _dense(u: Array, v: Array, p: Array, q: Array, *links: Array) -> Array:
    return _upper(v, u, *links[:1]).T + triu(_upper(p, q, *links[1:]), 1)


def _near_one(s: Sample, draw: int, fewer: int = 0) -> Array:
    return 1 + s.random(max(s.n - fewer, 0), draw=draw) / 8


def _generators(s: Sample) -> tuple[Array, ...]:
    return tuple(s.vector(draw) for draw in range(4))


def _with_links(s: Sample) -> tuple[Array, ...]:
    return *_generators(s), _near_one(s, 4, 1), _near_one(s, 5, 1)


def _semiseparable(s: Sample) -> tuple[Array, ...]:
    u, v, q = (_near_one(s, draw) for draw in range(3))
    return u, v, u * v / q, q, _near_one(s, 4, 1) / 2, _near_one(s, 5, 1) / 2


def _tiny_entry(s: Sample) -> tuple[Array, ...]:
    u, v, p, q, t, r = _semiseparable(s)
    u[1], q[1] = u[1] * 1e-8, q[1] * 1e-8
    return u, v, p, q, t, r


def _decaying(s: Sample) -> tuple[Array, ...]:
    rising = s.rounded([30**k for k in range(s.n)])
    return s.vector(0), s.vector(1), rising, 1 / rising


def _linked(function: Callable[..., Any], *form: Array) -> Any:
    return function(*form[:4], **dict(zip("tr", form[4:], strict=False)))


def _triangle(s: Sample) -> tuple[Array, ...]:
    return _near_one(s, 0), _near_one(s, 1), _near_one(s, 2, 1) / 2, s.vector(3)


def _triangular(lower: bool) -> Entry:
    def run(represent: Callable[..., Any], *form: Array) -> tuple[Array, Array]:
        A = represent(*form[:3])
        return A @ form[3], A.solve(form[3])

    def error(answer: tuple[Array, Array], p: Array, q: Array, r: Array, b: Array) -> Real:
        A = _upper(q, p, r).T if lower else _upper(p, q, r)
        return max(measure.backward_error(A, b, answer[0]), measure.backward_error(A, answer[1], b))

    side = "lower" if lower else "upper"
    return Entry(
        f"semiseparable-{side}",
        f"Product and solve with a semiseparable {side} triangle",
        linalg.triangular_semiseparable,
        ("Sec 12.2.4",),
        {"lower": lower},
        Standard(
            problem=_triangle,
            run=run,
            error=error,
            bound=lambda answer, p, *_: 2 * len(p) + 4,
            statement="backward errors ≤ (2n + 4)u if A is well conditioned, empirical",
        ),
    )


def _lu_error(f: Any, *form: Array) -> Real:
    if not f.L.lower or f.U.lower or (f.L.p != 1).any() or (f.L.q != 1).any():
        return math.inf
    L, U = _upper(f.L.q, f.L.p, f.L.r).T, _upper(f.U.p, f.U.q, f.U.r)
    return measure.factorization_error(_dense(*form), L, U)


def _qr_error(A: Array, Q: Array, R: Array) -> Real:
    if tril(R, -1).any():
        return math.inf
    return max(measure.factorization_error(A, Q, R), measure.orthogonality_loss(Q))


def _qr(method: str, reference: str, **details: Any) -> Entry:
    def run(factorize: Callable[..., Any], *form: Array) -> tuple[Array, Array]:
        factors = _linked(factorize, *form)
        return factors.Q, factors.R.to_dense()

    standard = Standard(
        run=run,
        error=lambda factors, *form: _qr_error(_dense(*form), *factors),
        bound=lambda factors, u, *_: 6 * len(u),
        statement="‖A - QR‖/‖A‖ and ‖QᴴQ - I‖ ≤ 6nu, empirical",
        scalable=(0, 2),
        **details,
    )
    name, summary = f"semiseparable-qr-{method}", f"Semiseparable QR, with R in {method} form"
    return Entry(name, summary, linalg.qr_semiseparable, (reference,), {"method": method}, standard)


def _givens_run(convert: Callable[..., Any], u: Array, v: Array, t: Array) -> tuple[Array, ...]:
    form = convert(u, v, t=t)
    return form.to_dense(), form.qr().Q, form.qr().R.to_dense()


def _givens_error(answer: tuple[Array, ...], u: Array, v: Array, t: Array) -> Real:
    A = _upper(v, u, t).T
    return max(measure.relative_error(answer[0], A), _qr_error(A, *answer[1:]))


def _orthogonal_hessenberg(s: Sample) -> tuple[Array]:
    H = eye(s.n, "exact")
    for k, x in enumerate(exactly(s.real(s.n))[1:]):
        G = block([[1 - x * x, -2 * x], [2 * x, 1 - x * x]]) / (1 + x * x)
        H[:, k : k + 2] = H[:, k : k + 2] @ G
    return (s.rounded(H),)


def _eigenvalue_error(found: Any, H: Array) -> Real:
    angles = found.angles.to("mp:bits=1024")
    on_circle: Any = np.cos(angles) + 1j * np.sin(angles)
    return max(
        measure.eigenvalue_error(H, found.values), measure.relative_error(found.values, on_circle)
    )


def _low_rank(s: Sample) -> tuple[Array, ...]:
    return *(s.random(s.n, 2, draw=draw) / 4 + ones(2, s.arithmetic) for draw in (0, 1)), s.vector()


ENTRIES = [
    *(
        Entry(
            f"quasiseparable-{name}",
            f"A matrix from its {name} representation",
            linalg.quasiseparable,
            ("Sec 12.2.3",),
            standard=Standard(
                problem=problem,
                run=lambda represent, *form: _linked(represent, *form).to_dense(),
                error=lambda A, *form: measure.relative_error(A, _dense(*form)),
                bound=lambda A, u, *_: len(u) * (1 + 2 * u.is_complex),
                statement="‖E‖ ≤ nu‖A‖",
            ),
        )
        for name, problem in (("generator", _generators), ("general", _with_links))
    ),
    _triangular(lower=False),
    _triangular(lower=True),
    Entry(
        "semiseparable-lu",
        "LU of a semiseparable matrix in O(n), with no pivoting",
        linalg.lu_semiseparable,
        ("Alg 12.2.1",),
        standard=Standard(
            problem=_semiseparable,
            run=_linked,
            error=_lu_error,
            bound=lambda f, u, *_: 4 * len(u) + 4,
            statement="‖A - LU‖ ≤ 4(n + 1)u‖A‖ if the multipliers are modest, empirical",
            instability=Instability("a tiny entry in u", _tiny_entry),
            scalable=(0, 2),
        ),
    ),
    Entry(
        "givens-vector",
        "The Givens-vector form of a semiseparable triangle, and its QR factorization",
        linalg.givens_vector,
        ("Sec 12.2.6", "Sec 12.2.7"),
        standard=Standard(
            problem=lambda s: (s.vector(0), s.vector(1), _near_one(s, 2, 1)),
            run=_givens_run,
            error=_givens_error,
            bound=lambda answer, u, *_: 6 * len(u),
            statement="errors in A and in QR, and ‖QᴴQ - I‖ ≤ 6nu, empirical",
        ),
    ),
    _qr("givens-vector", "Sec 12.2.7", problem=_with_links),
    _qr(
        "generators",
        "Alg 12.2.2",
        problem=_generators,
        instability=Instability("an upper triangle that decays from the diagonal", _decaying),
    ),
    Entry(
        "triangular-low-rank",
        "Back substitution with triu(fgᵀ + hqᵀ) in O(n)",
        linalg.solve_triangular_low_rank,
        ("Sec 12.2.7",),
        standard=Standard(
            problem=_low_rank,
            error=lambda x, P, Q, b: measure.backward_error(triu(exactly(P) @ exactly(Q).T), x, b),
            bound=lambda x, P, Q, b: len(b) + 4,
            statement="backward error ≤ (n + r + 2)u if the r terms do not cancel",
        ),
    ),
    Entry(
        "orthogonal-hessenberg",
        "Eigenvalues of an orthogonal Hessenberg matrix by two bidiagonal SVDs",
        linalg.eigvals_orthogonal_hessenberg,
        ("Sec 12.2.10",),
        standard=Standard(
            problem=_orthogonal_hessenberg,
            error=_eigenvalue_error,
            bound=lambda found, H: 10 * len(H),
            statement="errors in the eigenvalues and their angles ≤ 10nu, empirical",
            takes_complex=False,
        ),
    ),
]
