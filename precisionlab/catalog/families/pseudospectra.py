"""Pseudospectra."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from precisionlab import linalg, measure
from precisionlab.arithmetics.real_results import Real
from precisionlab.arrays import Array, array, eye, max_abs, sqrt, zeros
from precisionlab.catalog.entry import Entry, Standard
from precisionlab.catalog.samples import Sample
from precisionlab.catalog.standards import exactly


def _bits(A: Array) -> int:
    return 4 * (A.arithmetic.t or 64) + 32


def _over(error: Array, size: Array) -> Real:
    return float(error / size if size else error)


def _grid(slack: Fraction, statement: str) -> Standard:
    """A value may be too large by the fraction `slack`, as well as wrong by roundoff."""

    def error(values: Array, A: Array, z: Array) -> Real:
        errors: list[Real] = [0]
        for value, point in zip(exactly(values), exactly(z), strict=True):
            shifted = point * eye(len(A), "exact") - exactly(A)
            s = exactly(measure.singular_values(shifted, bits=_bits(A)))
            miss = max(s[-1] - value, value - (1 + slack) * s[-1])
            errors.append(_over(miss, s[0] + max_abs(point)))
        return max(errors)

    return Standard(
        problem=lambda s: (s.matrix(), s.rounded(["0.1", "0.3-0.2j", "-0.1+0.7j"])),
        error=error,
        bound=lambda values, A, z: 10 * len(A),
        statement=statement,
        sizes=(3,),
        scalable=(0, 1),
    )


def _reflection(n: int) -> Array:
    v = array(np.arange(1, n + 1), "exact")
    return eye(n, "exact") - 2 * v[:, None] * v / (v @ v if n else 1)


def _hidden_discs(s: Sample) -> tuple[Array, Array]:
    """Blocks [a b; 0 a] in another basis. The disc that reaches furthest is about an inner a."""
    T = zeros((s.n, s.n), "exact", dtype=complex if s.is_complex else None)
    inner = "0.4+0.3j" if s.is_complex else "0.4"
    for k in range(s.n):
        T[k, k] = inner if k < 2 else "0.7"
    if s.n > 1:
        T[0, 1] = 3
    Q = _reflection(s.n)
    return s.rounded(Q @ T @ Q), s.rounded("0.3")


def _extreme(reach: Callable[[Array], Array]) -> Standard:
    def error(value: Array, A: Array, eps: Array) -> Real:
        """The pseudospectrum of [a b; 0 a] is the disc about a of radius √(ε² + ε|b|)."""
        fine, Q = f"mp:bits={_bits(A)}", _reflection(len(A))
        T, eps = (Q @ exactly(A) @ Q).to(fine), eps.to(fine)
        blocks = [T[k : k + 2, k : k + 2] for k in range(0, len(T), 2)]
        truth = max(reach(B[0, 0]) + sqrt(eps * (eps + abs(B[0, 1:]).sum())) for B in blocks)
        return _over(abs(value.to(fine) - truth), max_abs(T) + eps)

    return Standard(
        problem=_hidden_discs,
        error=error,
        bound=lambda value, A, eps: 10 * len(A),
        statement="on a union of discs, error ≤ 10nu(‖A‖ + ε), empirical",
        sizes=(3,),
        scalable=(0, 1),
    )


def _entry(
    name: str, summary: str, function: Any, reference: str, standard: Standard, **options: Any
) -> Entry:
    return Entry(name, summary, function, (reference,), options, standard)


ENTRIES = (
    _entry(
        "pseudospectrum-svd",
        "Pseudospectrum on a grid, by the SVD",
        linalg.pseudospectrum,
        "Sec 7.9.2",
        _grid(Fraction(0), "error in σ_min ≤ 10nu(‖zI − A‖₂ + |z|), empirical"),
    ),
    _entry(
        "pseudospectrum-schur",
        "Pseudospectrum by the Schur form and inverse iteration",
        linalg.pseudospectrum,
        "Sec 7.9.5",
        _grid(
            Fraction(1, 20),
            "σ_min ≤ estimate ≤ 1.05·σ_min up to 10nu(‖zI − A‖₂ + |z|), empirical",
        ),
        method="schur",
    ),
    _entry(
        "pseudospectral-abscissa",
        "Pseudospectral abscissa by criss-cross search",
        linalg.pseudospectral_abscissa,
        "Sec 7.9.6",
        _extreme(lambda a: a.real),
    ),
    _entry(
        "pseudospectral-radius",
        "Pseudospectral radius by searches along rays and circles",
        linalg.pseudospectral_radius,
        "Sec 7.9.6",
        _extreme(abs),
    ),
)
