"""Power iterations and their kin, and Rayleigh-Ritz extraction."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any

from precisionlab import linalg, measure
from precisionlab.arithmetics.real_results import Real
from precisionlab.arrays import Array, eye, triu
from precisionlab.catalog.entry import Entry, Instability, Standard
from precisionlab.catalog.families.matrix_equations import (
    exact_unitary,
    ratio,
    reference_bits,
    size,
)
from precisionlab.catalog.samples import Sample
from precisionlab.catalog.standards import exactly
from precisionlab.linalg.eigen.iterations.driver import EigenIteration
from precisionlab.linalg.eigen.iterations.ritz import RitzPairs, rayleigh_ritz
from precisionlab.linalg.eigen.iterations.similarity import lr_iteration, qr_iteration
from precisionlab.linalg.eigen.iterations.single_vector import (
    inverse_iteration,
    power_iteration,
    rayleigh_quotient_iteration,
)
from precisionlab.linalg.eigen.iterations.subspace import orthogonal_iteration, treppeniteration

_RATE = Fraction(-1, 31)


def _pencil(s: Sample, hermitian: bool, generalized: bool) -> tuple[Array, Array | None]:
    """Return A and B with the eigenvalues 1, -1/31, 1/961 and so on."""
    Q, T = exact_unitary(s), eye(s.n, "exact")
    if not hermitian:
        T = T + triu(exactly(s.random(s.n, s.n)), 1) / 4
    A = Q @ (exactly([_RATE**i for i in range(s.n)])[:, None] * T) @ Q.conj().T
    if not generalized:
        return s.rounded(A), None
    C = eye(s.n, "exact") + exactly(s.matrix()) / 4
    pair = (C.conj().T @ A @ C, C.conj().T @ C) if hermitian else (C @ A, C)
    return s.rounded(pair[0]), s.rounded(pair[1])


def _value_error(values: Array, M: Array, target: Array | str) -> Real:
    """Compare with the eigenvalues that the method should have found, in their order."""
    truth = list(exactly(measure.eigenvalues(M, bits=reference_bits(values))))
    if isinstance(target, str) and target == "dominant":
        truth.sort(key=size, reverse=True)
    else:
        centre = exactly(values[0] if isinstance(target, str) else target)
        truth.sort(key=lambda value: size(value - centre))
    return ratio(exactly(values) - exactly(truth[: len(values)]), size(M))


def _standard(
    function: Callable[..., Any], hermitian: bool, generalized: bool, options: dict[str, Any]
) -> Standard:
    is_shifted = function is inverse_iteration
    is_unitary = function not in (treppeniteration, lr_iteration)

    def problem(s: Sample) -> tuple[Any, ...]:
        return *_pencil(s, hermitian, generalized), s.rounded("-1/30") if is_shifted else None

    def run(iterate: Callable[..., Any], A: Array, B: Array | None, shift: Array | None) -> Any:
        given = {name: x for name, x in (("B", B), ("shift", shift)) if x is not None}
        return iterate(A, **given, **({"k": min(options["k"], len(A))} if "k" in options else {}))

    def error(result: EigenIteration, A: Array, B: Array | None, shift: Array | None) -> Real:
        if not len(A):
            return result.values.size
        A, B = exactly(A), eye(len(A), "exact") if B is None else exactly(B)
        X, T = exactly(result.vectors), triu(exactly(result.T))
        M = linalg.solve(B, A)
        finds = "any" if function is rayleigh_quotient_iteration else "dominant"
        gram = X.conj().T @ X - eye(len(T), "exact")
        return max(
            ratio(A @ X - B @ X @ T, (size(A) + size(B) * size(M)) * size(X)),
            _value_error(result.values, M, finds if shift is None else shift),
            ratio(gram.diagonal() if generalized and "ritz" in options else gram, Fraction(1))
            if is_unitary
            else 0,
        )

    drifts = function in (qr_iteration, lr_iteration)
    return Standard(
        problem=problem,
        run=run,
        error=error,
        bound=lambda result, A, *rest: (10 + drifts * result.iterations) * len(A),
        statement=(
            f"residual{', loss of orthonormality' * is_unitary} and error of the eigenvalues sought"
            f" ≤ {'(10 + steps)' if drifts else '10'}nu for well separated moduli, empirical"
        ),
        sizes=(3,),
        scalable=(0, 2) if is_shifted else (0,),
    )


def _entry(
    name: str, summary: str, function: Callable[..., Any], *references: str, **options: Any
) -> Entry:
    hermitian = "hermitian" in name or "ritz" in name
    standard = _standard(function, hermitian, "generalized" in name, options)
    return Entry(name, summary, function, references, options, standard)


def _unstable(entry: Entry, instability: Instability) -> Entry:
    assert entry.standard is not None
    return replace(entry, standard=replace(entry.standard, instability=instability))


def _small_corner(s: Sample) -> tuple[Any, ...]:
    return s.rounded([["1e-5", 1, "0.3"], ["0.7", 5, "0.9"], ["0.2", "1.1", "1.3"]]), None, None


def _small_component(s: Sample) -> tuple[Any, ...]:
    V = exactly([["1e-7", 1, "0.3"], [1, "0.2", "0.9"], ["0.7", "0.4", -1]])
    return s.rounded(V * exactly([1, _RATE, _RATE**2]) @ linalg.inv(V)), None, None


def _ritz_error(pairs: RitzPairs, A: Array, X: Array) -> Real:
    """The vectors must be orthonormal, span X, diagonalize A there, and have the stated norms."""
    A, X, Y, values = map(exactly, (A, X, pairs.vectors, pairs.values))
    R = A @ Y - Y * values
    squares = (R.conj() * R).real.sum(axis=0)
    return max(
        measure.orthogonality_loss(Y),
        ratio(X - Y @ (Y.conj().T @ X), size(X)),
        ratio(Y.conj().T @ R, size(A)),
        ratio(exactly(pairs.residual_norms) ** 2 - squares, size(A) ** 2),
        ratio(exactly(pairs.bound) ** 2 - 2 * squares.sum(), 4 * size(A) ** 2),
    )


_RITZ = Standard(
    problem=lambda s: (s.indefinite(), s.random(s.n, s.n // 2)),
    error=_ritz_error,
    bound=lambda pairs, A, X: 10 * len(A),
    statement="Y is orthonormal, spans X and has Yᴴ(AY − YΘ) = 0, each to 10nu, empirical",
)

ENTRIES = (
    _entry("power-iteration", "Power method", power_iteration, "Sec 7.3.1"),
    _entry("power-iteration-hermitian", "Symmetric power method", power_iteration, "Sec 8.2.1"),
    _entry(
        "power-iteration-generalized", "Power method for a pencil", power_iteration, "Sec 8.7.3"
    ),
    _entry("inverse-iteration-shifted", "Inverse iteration", inverse_iteration, "Sec 7.6.1"),
    _entry(
        "inverse-iteration-hermitian", "Symmetric inverse iteration", inverse_iteration, "Sec 8.2.2"
    ),
    _entry(
        "inverse-iteration-generalized",
        "Inverse iteration for a pencil",
        inverse_iteration,
        "Sec 7.7.8",
    ),
    _entry(
        "rayleigh-quotient-iteration-hermitian",
        "Rayleigh quotient iteration",
        rayleigh_quotient_iteration,
        "Sec 8.2.3",
    ),
    _entry(
        "rayleigh-quotient-iteration-generalized-hermitian",
        "Rayleigh quotient iteration for a symmetric-definite pencil",
        rayleigh_quotient_iteration,
        "Sec 8.7.3",
    ),
    _entry("orthogonal-iteration", "Orthogonal iteration", orthogonal_iteration, "Sec 7.3.2", k=2),
    _entry(
        "orthogonal-iteration-hermitian",
        "Symmetric orthogonal iteration",
        orthogonal_iteration,
        "Sec 8.2.4",
        k=2,
    ),
    _entry(
        "orthogonal-iteration-generalized-hermitian",
        "Orthogonal iteration for a symmetric-definite pencil",
        orthogonal_iteration,
        "Sec 8.7.3",
        k=2,
    ),
    _entry(
        "orthogonal-iteration-ritz",
        "Orthogonal iteration with Ritz acceleration",
        orthogonal_iteration,
        "Sec 8.3.7",
        k=2,
        ritz=True,
    ),
    _entry(
        "orthogonal-iteration-generalized-ritz",
        "Orthogonal iteration with Ritz acceleration for a symmetric-definite pencil",
        orthogonal_iteration,
        "Sec 8.3.7",
        "Sec 8.7.3",
        k=2,
        ritz=True,
    ),
    _entry("qr-iteration", "Unshifted QR iteration", qr_iteration, "Sec 7.3.3"),
    _entry("qr-iteration-hermitian", "Unshifted symmetric QR iteration", qr_iteration, "Sec 8.2.5"),
    _entry("treppeniteration", "Treppeniteration", treppeniteration, "Sec 7.3.4", k=2),
    _unstable(
        _entry(
            "treppeniteration-none",
            "Treppeniteration without pivoting",
            treppeniteration,
            "Sec 7.3.4",
            k=2,
            pivoting="none",
        ),
        Instability("The dominant eigenvector has a tiny first component", _small_component),
    ),
    _entry("lr-iteration", "LR iteration with pivoting in its basis", lr_iteration, "Sec 7.3.4"),
    _entry(
        "lr-iteration-partial",
        "LR iteration with partial pivoting",
        lr_iteration,
        "Sec 7.3.4",
        pivoting="partial",
    ),
    _unstable(
        _entry(
            "lr-iteration-none",
            "LR iteration without pivoting",
            lr_iteration,
            "Sec 7.3.4",
            pivoting="none",
        ),
        Instability("The first pivot is small", _small_corner),
    ),
    Entry("rayleigh-ritz", "Rayleigh-Ritz extraction", rayleigh_ritz, ("Sec 8.1.4",), {}, _RITZ),
    Entry(
        "rayleigh-ritz-given-basis",
        "Rayleigh-Ritz extraction from a basis that is only nearly orthonormal",
        rayleigh_ritz,
        ("Sec 8.1.4",),
        {"orthonormalize": False},
        replace(
            _RITZ, problem=lambda s: (s.indefinite(), s.rounded(exact_unitary(s)[:, : s.n // 2]))
        ),
    ),
)
