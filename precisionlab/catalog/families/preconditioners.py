"""Preconditioners. Each is judged against its definition, evaluated on dense matrices."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from precisionlab import linalg, sparse
from precisionlab.arrays import Array, sqrt, tril, triu, where, zeros_like
from precisionlab.catalog.entry import Entry
from precisionlab.catalog.preconditioning import (
    LINE,
    applies_inverse,
    diagonal_of,
    five_point,
    hermitian_five_point,
    identity,
    line_length,
)
from precisionlab.catalog.samples import Sample
from precisionlab.catalog.standards import exactly

inv = linalg.inv


def _block_jacobi(A: Array, size: int) -> Array:
    blocks = np.arange(len(A)) // size
    return inv(where(blocks[:, None] == blocks, A, 0))


def _ssor(A: Array) -> Array:
    D = diagonal_of(A)
    return inv((D + 1.25 * tril(A, -1)) @ inv(D) @ (D + 1.25 * triu(A, 1)))


def _neumann(A: Array) -> Array:
    G = identity(A) - inv(diagonal_of(A)) @ A
    return (identity(A) + G + G @ G) @ inv(diagonal_of(A))


def _hermitian_skew(A: Array) -> Array:
    """Recover M⁻¹ from the iteration matrix I - M⁻¹A, with α = a₁₁."""
    shift, H, S = A[0, 0] * identity(A), (A + A.conj().T) / 2, (A - A.conj().T) / 2
    return (identity(A) - inv(shift + S) @ (shift - H) @ inv(shift + H) @ (shift - S)) @ inv(A)


def _toeplitz_column(s: Sample) -> Array:
    c = exactly(s.vector(draw=1)) / 2 ** (2 + np.arange(s.n, dtype=object))
    c[:1] = 2
    return s.rounded(c)


def _circulant(c: Array, method: str) -> Array:
    n = len(c)
    offsets = np.subtract.outer(np.arange(n), np.arange(n))
    T, C = where(offsets >= 0, c[abs(offsets)], c[abs(offsets)].conj()), identity(c)
    for k in range(n):
        wrapped = offsets % n == k
        C[wrapped] = T[wrapped & (2 * abs(offsets) <= n if method == "strang" else True)].mean()
    return inv(C)


def _approximate_inverse(A: Array) -> Array:
    T = zeros_like(A)
    for k in range(len(A)):
        B = A[:, A[:, k] != 0]
        T[A[:, k] != 0, k] = linalg.solve(B.conj().T @ B, B[k].conj())
    return T


def _incomplete_lu(A: Array, level: int = 0) -> Array:
    """For a Hermitian A, this M is also that of incomplete Cholesky."""
    levels = np.where(A != 0, 0, np.inf)
    for k in range(len(A)):
        levels[levels > level] = np.inf
        rest = slice(k + 1, None)
        offered = levels[rest, k, None] + levels[k, rest] + 1
        levels[rest, rest] = np.minimum(levels[rest, rest], offered)
    L, U = identity(A), A.copy()
    for k in range(len(A)):
        L[k + 1 :, k] = U[k + 1 :, k] / U[k, k]
        U[k + 1 :] = where(levels <= level, U - L[:, k, None] * U[k], 0)[k + 1 :]
    return inv(L @ triu(U))


def _cholesky_by_value(A: Array, is_kept: Callable[[Array, int, Array], Any]) -> Array:
    H = zeros_like(A)
    for j in range(len(A)):
        v = A[j:, j] - H[j:] @ H[j].conj()
        H[j, j] = sqrt(v[0].real)
        H[j + 1 :, j] = where(is_kept(A, j, abs(v[1:])), v[1:], 0) / H[j, j]
    return inv(H @ H.conj().T)


def _is_large(A: Array, j: int, sizes: Array) -> Any:
    return 64 * sizes > sqrt(abs(A.diagonal()[j + 1 :] * A[j, j]))


def _is_among_largest(A: Array, j: int, sizes: Array) -> Any:
    return (sizes[:, None] < sizes).sum(axis=1) < (A[j + 1 :, j] != 0).sum()


def _block_cholesky(A: Array, method: str) -> Array:
    m, T, E = line_length(A), A.copy(), zeros_like(A)
    for k in range(m, len(A), m):
        previous, this = slice(k - m, k), slice(k, k + m)
        pivot, E[this, previous] = T[previous, previous], A[this, previous]
        if method == "cholesky":
            U = triu(inv(linalg.cholesky(pivot).L), -1)
            near = U.conj().T @ U
        else:
            near = (
                inv(diagonal_of(pivot)) if method == "diagonal" else tril(triu(inv(pivot), -1), 1)
            )
        T[this, this] -= A[this, previous] @ near @ A[previous, this]
    T = T - E - E.conj().T
    return inv((T + E) @ inv(T) @ (T + E.conj().T))


def _saddle_point_matrix(s: Sample) -> Array:
    K, n = five_point(s), s.n - s.n // 3
    K[n:, n:] = -K[n:, n:]
    return K


def _saddle_point(K: Array, method: str) -> Array:
    n, M = len(K) - len(K) // 3, K.copy()
    A, B, C = K[:n, :n], K[:n, n:], K[n:, :n]
    M[n:, n:] -= C @ inv(diagonal_of(A)) @ B
    if method == "factored":
        M[n:, n:] += C @ inv(A) @ B
    else:
        M[n:, :n] = 0
    if method == "diagonal":
        M[:n, n:], M[n:, n:] = 0, -M[n:, n:]
    return inv(M)


def _sides(A: Array) -> list[Any]:
    """The first and last points of each line, which the middle ones separate."""
    return [np.arange(0, len(A), LINE), np.arange(LINE - 1, len(A), LINE)]


def _domain_decomposition(A: Array) -> Array:
    is_inside, M = np.arange(len(A)) % LINE != 1, A.copy()
    inside, border = np.flatnonzero(is_inside), np.flatnonzero(~is_inside)
    if len(border):
        A1 = A[inside][:, inside]
        lost = A[border][:, inside] @ (inv(A1) - inv(diagonal_of(A1))) @ A[inside][:, border]
        M[border[:, None], border] += lost
    return inv(M)


def _overlapping(A: Array) -> list[Any]:
    return [np.arange(start, min(start + 4, len(A))) for start in range(0, len(A), 3)]


def _schwarz(A: Array, method: str) -> Array:
    inverses = []
    for unknowns in _overlapping(A):
        R = identity(A)[unknowns]
        inverses.append(R.T @ inv(R @ A @ R.T) @ R)
    if method == "additive":
        return sum(inverses, zeros_like(A))
    error = identity(A)
    for B in inverses + (inverses[::-1] if method == "symmetric" else []):
        error = error - B @ A @ error
    return (identity(A) - error) @ inv(A)


def _with_alpha(function: Callable[..., Any], A: Array) -> Any:
    return function(A, abs(A[0, 0]) if A.size else 1)


_general, _hermitian = (
    partial(applies_inverse, five_point),
    partial(applies_inverse, hermitian_five_point),
)
_INCOMPLETE_CHOLESKY: list[tuple[str, str, dict[str, Any], Callable[[Array], Array]]] = [
    ("", "by position", {}, _incomplete_lu),
    (
        "-shifted",
        "with a raised diagonal",
        {"shift": 0.25},
        lambda A: _incomplete_lu(A + diagonal_of(A) / 4),
    ),
    (
        "-drop-tolerance",
        "with a drop tolerance",
        {"drop_tol": 1 / 64},
        partial(_cholesky_by_value, is_kept=_is_large),
    ),
    (
        "-lin-more",
        "in limited memory, by Lin and Moré",
        {"extra_fill": 0},
        partial(_cholesky_by_value, is_kept=_is_among_largest),
    ),
]

ENTRIES = (
    *(
        Entry(
            f"{name.lower().replace(' ', '-')}-preconditioner",
            f"{name} preconditioner",
            sparse.jacobi_preconditioner,
            ("Sec 11.5.3",),
            {"block_size": size},
            _general(partial(_block_jacobi, size=size)),
        )
        for name, size in [("Jacobi", 1), ("Block Jacobi", 4)]
    ),
    Entry(
        "ssor-preconditioner",
        "SSOR preconditioner",
        sparse.ssor_preconditioner,
        ("Sec 11.5.3",),
        {"omega": 1.25},
        _general(_ssor),
    ),
    *(
        Entry(
            f"circulant-preconditioner-{method}",
            f"{method.title()}'s circulant preconditioner for a Toeplitz matrix",
            sparse.circulant_preconditioner,
            ("Sec 11.5.4",),
            {"method": method},
            applies_inverse(_toeplitz_column, partial(_circulant, method=method)),
        )
        for method in ("chan", "strang")
    ),
    Entry(
        "approximate-inverse",
        "Sparse approximate inverse",
        sparse.approximate_inverse,
        ("Sec 11.5.5",),
        {},
        _general(_approximate_inverse),
    ),
    Entry(
        "neumann-preconditioner",
        "Polynomial preconditioner from the Neumann series",
        sparse.neumann_preconditioner,
        ("Sec 11.5.6",),
        {"degree": 2},
        _general(_neumann),
    ),
    *(
        Entry(
            f"incomplete-cholesky{suffix}",
            f"Incomplete Cholesky {summary}",
            sparse.incomplete_cholesky,
            ("Sec 11.5.8",),
            options,
            _hermitian(definition),
        )
        for suffix, summary, options, definition in _INCOMPLETE_CHOLESKY
    ),
    *(
        Entry(
            f"incomplete-lu-{level}",
            f"Incomplete LU with fill up to level {level}",
            sparse.incomplete_lu,
            ("Sec 11.5.8",),
            {"level": level},
            _general(partial(_incomplete_lu, level=level)),
        )
        for level in (0, 1)
    ),
    *(
        Entry(
            f"incomplete-block-cholesky-{method}",
            f"Incomplete block Cholesky, with Λ from {source}",
            sparse.incomplete_block_cholesky,
            ("Sec 11.5.9",),
            {"method": method},
            _hermitian(partial(_block_cholesky, method=method), lambda f, A: f(A, line_length(A))),
        )
        for method, source in [
            ("diagonal", "the pivot block's diagonal"),
            ("tridiagonal", "the pivot block's inverse"),
            ("cholesky", "the inverse of the pivot block's factor"),
        ]
    ),
    *(
        Entry(
            f"saddle-point-preconditioner-{method}",
            f"{method.title()} block preconditioner for a saddle point system",
            sparse.saddle_point_preconditioner,
            ("Sec 11.5.10",),
            {"method": method},
            applies_inverse(
                _saddle_point_matrix,
                partial(_saddle_point, method=method),
                lambda f, K: f(K, len(K) - len(K) // 3),
            ),
        )
        for method in ("diagonal", "triangular", "factored")
    ),
    Entry(
        "hermitian-skew-preconditioner",
        "Preconditioner from the symmetric and skew-symmetric parts",
        sparse.hermitian_skew_preconditioner,
        ("Sec 11.5.10",),
        {},
        _general(_hermitian_skew, _with_alpha),
    ),
    *(
        Entry(
            f"domain-decomposition-preconditioner-{schur}",
            f"Subdomains without overlap, with the {schur} approximation of the Schur complement",
            sparse.domain_decomposition_preconditioner,
            ("Sec 11.5.11",),
            {"schur": schur},
            _general(definition, lambda f, A: f(A, _sides(A))),
        )
        for schur, definition in [("diagonal", _domain_decomposition), ("full", inv)]
    ),
    *(
        Entry(
            f"schwarz-preconditioner-{method}",
            f"{method.title()} Schwarz preconditioner",
            sparse.schwarz_preconditioner,
            ("Sec 11.5.11",),
            {"method": method},
            _general(partial(_schwarz, method=method), lambda f, A: f(A, _overlapping(A))),
        )
        for method in ("additive", "multiplicative", "symmetric")
    ),
)
