"""Sylvester and Lyapunov equations, the separation, and forms beyond Schur's."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from precisionlab import measure
from precisionlab.arithmetics.exact import from_ratio
from precisionlab.arithmetics.real_results import Real, as_real
from precisionlab.arrays import Array, eye, sqrt, tril, zeros
from precisionlab.arrays.rational import RationalMatrix
from precisionlab.catalog.entry import Entry, Standard
from precisionlab.catalog.samples import Sample
from precisionlab.catalog.standards import exactly
from precisionlab.linalg.eigen.equations.canonical_forms import (
    BlockDiagonalization,
    JordanStructure,
    block_diagonalize,
    jordan_structure,
)
from precisionlab.linalg.eigen.equations.separation import (
    invariant_subspace_bound,
    sep,
    sylvester_bound,
)
from precisionlab.linalg.eigen.equations.sylvester import (
    solve_continuous_lyapunov,
    solve_discrete_lyapunov,
    solve_discrete_sylvester,
    solve_sylvester,
)

_EPSILON = Fraction(1, 128)


def size(X: Array) -> Fraction:
    """Return the ∞-norm of a matrix, vector or scalar."""
    return (
        RationalMatrix.of(X.reshape(-1, 1) if X.ndim < 2 else X).norm(64) if X.size else Fraction()
    )


def ratio(X: Array, scale: Fraction) -> Real:
    """Return ‖X‖∞/scale, where 0/0 is 0."""
    if not (top := size(X)):
        return 0.0
    return as_real(from_ratio(*(top / scale).as_integer_ratio())) if scale else math.inf


def exact_unitary(s: Sample) -> Array:
    """Return a dense unitary matrix with rational entries."""
    v = exactly(s.vector(draw=7)) + 2
    return eye(s.n, "exact") - 2 * v[:, None] * v.conj()[None] / (v.conj() @ v)


def _other(s: Sample) -> Array:
    """Return a smaller matrix, whose eigenvalues are near 2."""
    n = (2 * s.n + 1) // 3
    return s.rounded(exactly(s.random(n, n)) / 4 + 2 * eye(n, "exact"))


def _residual(discrete: bool, X: Array, A: Array, B: Array, C: Array) -> Real:
    X, A, B, C = map(exactly, (X, A, B, C))
    if discrete:
        return ratio(X + A @ X @ B - C, (1 + size(A) * size(B)) * size(X) + size(C))
    return ratio(A @ X + X @ B - C, (size(A) + size(B)) * size(X) + size(C))


def _sylvester(discrete: bool) -> Standard:
    def problem(s: Sample) -> tuple[Array, Array, Array]:
        B = _other(s)
        return s.matrix(), B, s.random(s.n, len(B), draw=1)

    operator = "(1 + ‖A‖‖B‖)" if discrete else "(‖A‖ + ‖B‖)"
    return Standard(
        problem=problem,
        error=lambda X, A, B, C: _residual(discrete, X, A, B, C),
        bound=lambda X, A, B, C: 5 * (len(A) + len(B)),
        statement=f"‖residual‖ ≤ 5(m+n)u({operator}‖X‖ + ‖C‖), with an empirical constant",
        sizes=(4, 5),
        scalable=(2,) if discrete else (0, 1, 2),
    )


def _lyapunov(discrete: bool) -> Standard:
    def error(X: Array, A: Array, Q: Array) -> Real:
        if (Q.conj().T == Q).all() and (X.conj().T != X).any():
            return math.inf
        return _residual(discrete, X, A, -A.conj().T if discrete else A.conj().T, Q)

    operator = "(1 + ‖A‖²)" if discrete else "2‖A‖"
    return Standard(
        problem=lambda s: (s.matrix(), s.indefinite()),
        error=error,
        bound=lambda X, A, Q: 10 * len(A),
        statement=f"X = Xᴴ and ‖residual‖ ≤ 10nu({operator}‖X‖ + ‖Q‖), with an empirical constant",
        sizes=(4,),
        scalable=(1,) if discrete else (0, 1),
    )


def reference_bits(A: Array) -> int:
    """Return a precision well beyond that of the array."""
    return A.arithmetic.u.denominator.bit_length() + 40


def _true_sep(A: Array, B: Array) -> Array:
    kron: Any = np.kron
    K = kron(eye(len(B), "exact"), exactly(A)) - kron(exactly(B).T, eye(len(A), "exact"))
    return exactly(measure.singular_values(K, bits=reference_bits(A)).min())


def _frobenius(X: Array, like: Array) -> Array:
    """Return the norm, well beyond the precision of another array."""
    bits = reference_bits(like)
    return exactly(sqrt((exactly(X).conj() * exactly(X)).real.sum().to(f"mp:bits={bits}")))


def _sep(factor: int) -> Standard:
    goal = "sep" if factor == 1 else f"[sep, {factor}·sep]"

    def error(answer: Array, A: Array, B: Array) -> Real:
        truth, value = _true_sep(A, B), exactly(answer)
        return ratio(max(truth - value, value - factor * truth, 0 * truth), size(A) + size(B))

    return Standard(
        problem=lambda s: (
            s.matrix(),
            s.rounded(_other(s) - 2 * eye(len(_other(s)), s.arithmetic)),
        ),
        error=error,
        bound=lambda answer, A, B: 2 * len(A) * len(B),
        statement=f"within 2mnu(‖A‖ + ‖B‖) of {goal}, empirical",
        sizes=(3, 4),
        scalable=(0, 1),
    )


def _sylvester_bound_error(answer: Array, A: Array, B: Array) -> Real:
    sizes = _frobenius(A, A) + _frobenius(B, A)
    return measure.relative_error(
        (exactly(answer) * _true_sep(A, -B)) ** 2, 12 * (_EPSILON * sizes) ** 2
    )


def _split(s: Sample) -> tuple[Array, Array]:
    """Return a block triangular matrix whose two blocks are far apart, and a perturbation."""
    k, A = s.n // 2, exactly(s.matrix()) / 2
    A[k:, :k] = 0
    A[:k, :k] += 3 * eye(k, "exact")
    return s.rounded(A), s.rounded(exactly(s.random(s.n, s.n)) / 100)


def _leading_subspace(function: Callable[..., Any], A: Array, E: Array) -> Any:
    k = len(A) // 2
    return function(A, np.triu(np.ones((len(A), k)))[:, ::-1], E)


def _subspace_bound_error(answer: Array, A: Array, E: Array) -> Real:
    if not (k := len(A) // 2):
        return size(answer)
    delta = _true_sep(A[:k, :k], A[k:, k:])
    truth = 4 * _frobenius(E[k:, :k], A) / delta if delta else exactly(1)
    return ratio(exactly(answer) - truth, size(truth))


def _spread(s: Sample) -> tuple[Array]:
    return (s.rounded(exactly(s.matrix()) + eye(s.n, "exact") * (np.arange(s.n) // 2)),)


def _block_error(form: BlockDiagonalization, A: Array) -> Real:
    """Y must be invertible too: its determinant has modulus 1."""
    labels = np.repeat(np.arange(len(form.sizes)), form.sizes)
    if (form.D[labels[:, None] != labels] != 0).any():
        return math.inf
    A, Y, D = map(exactly, (A, form.Y, form.D))
    volume = np.linalg.det(Y.conj().T @ Y)
    return max(ratio(A @ Y - Y @ D, size(A) * size(Y)), ratio(volume - 1, 4 * size(Y) ** 2))


def _defective(s: Sample) -> tuple[Array, tuple[int, ...]]:
    """Return a matrix with the simple eigenvalue 1, and the sizes of its Jordan blocks at 0."""
    m = max(s.n - 1, 0)
    J = zeros((s.n, s.n), "exact")
    for i in range(m - 1):
        J[i, i + 1] = int(i + 1 != m // 3)
    J[:, m:] = 1
    Q = exact_unitary(s)
    return s.rounded(Q @ J @ Q.conj().T), tuple(k for k in (m - m // 3, m // 3) if k)


def _jordan_error(form: JordanStructure, A: Array, sizes: tuple[int, ...]) -> Real:
    k = sum(form.sizes)
    if form.sizes != (sizes if size(A) else (1,) * len(A)) or size(tril(form.N)[:, :k]):
        return math.inf
    V = form.V
    return max(measure.orthogonality_loss(V), measure.factorization_error(A, V, form.N, V.conj().T))


_HIGHAM = ("Higham",)
_METHODS = {
    "bartels-stewart": ("real Schur forms", ("Sec 7.6.3", "Higham")),
    "bartels-stewart-complex": ("triangular Schur forms", ("Alg 7.6.2", "Higham")),
    "kronecker": ("its Kronecker form", _HIGHAM),
}
_EQUATIONS: dict[str, tuple[str, Callable[..., Any], Standard]] = {
    "sylvester": ("Sylvester", solve_sylvester, _sylvester(False)),
    "discrete-sylvester": ("Discrete Sylvester", solve_discrete_sylvester, _sylvester(True)),
    "continuous-lyapunov": ("Lyapunov", solve_continuous_lyapunov, _lyapunov(False)),
    "discrete-lyapunov": ("Discrete Lyapunov", solve_discrete_lyapunov, _lyapunov(True)),
}

ENTRIES = (
    *(
        Entry(
            f"solve-{name}-{method}",
            f"{title} equation through {route}",
            function,
            references if function is solve_sylvester else _HIGHAM,
            {"method": method},
            standard,
        )
        for name, (title, function, standard) in _EQUATIONS.items()
        for method, (route, references) in _METHODS.items()
    ),
    Entry("sep", "Separation of two matrices", sep, ("Sec 7.2.4", "Higham"), {}, _sep(1)),
    Entry(
        "sep-estimate",
        "Separation estimated from triangular Sylvester equations",
        sep,
        ("Sec 7.2.4", "Higham"),
        {"method": "estimate"},
        _sep(2),
    ),
    Entry(
        "sylvester-bound",
        "Perturbation bound for the Sylvester equation",
        sylvester_bound,
        _HIGHAM,
        {"epsilon": float(_EPSILON)},
        Standard(
            problem=lambda s: (s.matrix(), _other(s)),
            error=_sylvester_bound_error,
            bound=lambda answer, A, B: 10 * len(A) * len(B),
            statement="relative error ≤ 5mnu for well separated matrices, empirical",
            sizes=(3, 4),
            scalable=(0, 1),
        ),
    ),
    Entry(
        "invariant-subspace-bound",
        "Perturbation bound for an invariant subspace",
        invariant_subspace_bound,
        ("Sec 7.2.4",),
        {},
        Standard(
            problem=_split,
            run=_leading_subspace,
            error=_subspace_bound_error,
            bound=lambda answer, A, E: 10 * len(A),
            statement="relative error ≤ 10nu for a well separated subspace, empirical",
            sizes=(4, 5),
            scalable=(0, 1),
        ),
    ),
    Entry(
        "block-diagonalize",
        "Block diagonalization of the Schur form",
        block_diagonalize,
        ("Alg 7.6.3",),
        {},
        Standard(
            problem=_spread,
            error=_block_error,
            bound=lambda form, A: 10 * len(A),
            statement="D is block diagonal, |det Y| ≈ 1 and ‖AY − YD‖ ≤ 10nu‖A‖‖Y‖, empirical",
            sizes=(4, 6),
        ),
    ),
    Entry(
        "jordan-structure",
        "Sizes of Jordan blocks by repeated SVD",
        jordan_structure,
        ("Sec 7.6.5",),
        {},
        Standard(
            problem=_defective,
            run=lambda function, A, sizes: function(A),
            error=_jordan_error,
            bound=lambda form, A, sizes: 20 * len(A),
            statement="the right sizes, with V unitary and A = VNVᴴ to 20nu, empirical",
        ),
    ),
)
