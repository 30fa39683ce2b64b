"""The CS decomposition and the generalized SVD."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

from precisionlab import linalg
from precisionlab.arrays import Array, block, sqrt
from precisionlab.catalog import generalized_errors as reference
from precisionlab.catalog.entry import Entry, Instability, Problem, Standard
from precisionlab.catalog.generalized_errors import wide
from precisionlab.catalog.samples import Sample


def _with_sines(sample: Sample, sines: list[Any]) -> tuple[Array, int]:
    """Return orthonormal columns in blocks of n + 1 and n rows, with these sines in turn."""
    n, exact = sample.n, replace(sample, arithmetic="exact")
    U1, U2, V = (linalg.qr(wide(exact.random(m, n, draw=k))).Q for k, m in enumerate((n + 1, n, n)))
    s = wide([sines[k % len(sines)] for k in range(n)])
    return sample.rounded(block([[U1 * sqrt(1 - s * s)], [U2 * s]]) @ V), n + 1


_EXTREME = partial(_with_sines, sines=["1e-6", "3e-6", 1 - Fraction(1, 10**12), 1, "0.7", "0.72"])


def _of_range(decompose: Callable[..., Any], A: Array, p: int) -> tuple[Array, Any]:
    Q = linalg.qr(A).Q
    return Q, decompose(Q, p)


def _cosine_sine(problem: Problem, instability: Instability | None = None) -> Standard:
    return Standard(
        problem=problem,
        run=_of_range,
        error=reference.cosine_sine_error,
        bound=lambda answer, A, p: 6 * len(A),
        statement="residual, losses of orthogonality and |c² + s² - 1| ≤ 6mu; empirical constant",
        instability=instability,
    )


def _pair(sample: Sample) -> tuple[Array, Array]:
    return sample.matrix(), sample.random(max(sample.n - 1, 0), sample.n) / 16


def _with_common_null_vector(sample: Sample) -> tuple[Array, ...]:
    return tuple(block([[M, M[:, :1]]]) for M in _pair(sample))


def _diagonalizes(problem: Problem) -> Standard:
    return Standard(
        problem=problem,
        error=reference.gsvd_error,
        bound=lambda result, A, B: 6 * (len(A) + len(B)),
        statement="residuals over ‖A‖‖X‖ and ‖B‖‖X‖, losses of orthogonality "
        "and |c² + s² - 1| ≤ 6mu; empirical constant",
        scalable=(0, 1),
    )


ENTRIES = (
    Entry(
        "cossin",
        "The thin CS decomposition, by Van Loan's algorithm",
        linalg.cossin,
        ("Sec 8.7.6",),
        standard=_cosine_sine(_EXTREME),
    ),
    Entry(
        "cossin-naive",
        "The thin CS decomposition, by its existence proof",
        linalg.cossin,
        ("Sec 2.5.4",),
        {"method": "naive"},
        _cosine_sine(
            partial(_with_sines, sines=["0.7", "0.8", "0.9", "0.99"]),
            Instability("sines near 10⁻⁶, which the cosines do not determine", _EXTREME),
        ),
    ),
    Entry(
        "gsvd",
        "The GSVD by QR and CS decompositions",
        linalg.gsvd,
        ("Alg 8.7.2",),
        standard=_diagonalizes(_pair),
    ),
    Entry(
        "gsvd-svd",
        "The GSVD of any rank, by an SVD and a CS decomposition",
        linalg.gsvd,
        ("Sec 6.1.6",),
        {"method": "svd"},
        _diagonalizes(_with_common_null_vector),
    ),
    Entry(
        "gsvd-subspace",
        "A generalized singular subspace, without forming X",
        linalg.gsvd_subspace,
        ("Sec 8.7.5",),
        standard=Standard(
            problem=lambda sample: (*_pair(sample), sample.n // 2),
            error=reference.subspace_error,
            bound=lambda Z, A, B, k: 6 * (len(A) + len(B)),
            statement="residual as the leading deflating subspace of (AᴴA, BᴴB), "
            "and loss of orthogonality, ≤ 6mu; empirical",
            scalable=(0, 1),
        ),
    ),
)
