"""The QR factorization."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from precisionlab import linalg, measure
from precisionlab.arithmetics.real_results import Real
from precisionlab.arrays import Array, tril, triu
from precisionlab.catalog.entry import Entry, Instability, Standard
from precisionlab.catalog.samples import Sample


def _tall(s: Sample, extra_rows: int = 2) -> tuple[Array]:
    return (replace(s, n=s.n + extra_rows).matrix()[:, : s.n],)


def _rank_deficient(s: Sample) -> tuple[Array]:
    (A,) = _tall(s)
    A[:, 1::3], A[:, 2::3] = A[:, :1], 0
    return (A,)


def _error(factors: Any, A: Array, allowance: Real = 1) -> Real:
    if (tril(factors.R, -1) != 0).any():
        return math.inf
    loss = measure.orthogonality_loss(factors.Q) / allowance
    return max(measure.factorization_error(A, factors.Q, factors.R), loss)


def _error_allowing_cond(factors: Any, A: Array) -> Real:
    if not A.size or not (s := measure.singular_values(A))[-1]:
        return _error(factors, A)
    return _error(factors, A, float(s[0] / s[-1]))


_STABLE = Standard(
    problem=_tall,
    error=_error,
    bound=lambda factors, A: 5 * max(A.shape),
    statement="‖A − QR‖₁/‖A‖₁ and ‖QᴴQ − I‖₁ ≤ 5·max(m, n)·u, a sixth of LAPACK's threshold",
)
_UNSTABLE = replace(
    _STABLE,
    bound=lambda factors, A: 30 * max(A.shape),
    statement="‖A − QR‖₁/‖A‖₁ and ‖QᴴQ − I‖₁ ≤ 30mu, LAPACK's threshold, for a small κ",
    instability=Instability(
        "Q is far from orthogonal if κ is large", lambda s: _tall(replace(s, cond=1e7), 0)
    ),
)


def _qr(
    name: str, summary: str, references: tuple[str, ...], standard: Standard, **options: Any
) -> Entry:
    return Entry(f"qr-{name}", summary, linalg.qr, references, options, standard)


def _method(
    method: str, summary: str, *references: str, standard: Standard = _STABLE, **options: Any
) -> Entry:
    return _qr(method, summary, references, standard, method=method, **options)


ENTRIES = (
    _method("householder", "Householder QR, real or complex", "Alg 5.2.1", "Sec 5.2.10"),
    _qr("complete", "Householder QR with a square Q", ("Alg 5.2.1",), _STABLE, mode="complete"),
    _qr(
        "wide",
        "Householder QR of a wide matrix",
        ("Alg 5.2.1",),
        replace(_STABLE, problem=lambda s: (_tall(s)[0].T,)),
    ),
    _qr(
        "rank-deficient",
        "Householder QR with dependent columns",
        ("Alg 5.2.1",),
        replace(_STABLE, problem=_rank_deficient),
    ),
    _method("block", "Block Householder QR in WY form", "Alg 5.2.2", block_size=3),
    _method("recursive", "Recursive block QR", "Alg 5.2.3", standard=_UNSTABLE, block_size=2),
    _method("givens", "Givens QR on adjacent rows", "Alg 5.2.4"),
    _method("givens-diagonal", "Givens QR against the diagonal's row", "Sec 5.2.5"),
    _method("givens-row", "Givens QR, row by row", "Sec 5.2.5"),
    _method(
        "hessenberg",
        "Givens QR of a Hessenberg matrix",
        "Alg 5.2.5",
        standard=replace(_STABLE, problem=lambda s: (triu(s.matrix(), -1),)),
    ),
    _method("cgs", "Classical Gram-Schmidt", "Sec 5.2.7", standard=_UNSTABLE),
    _method("mgs", "Modified Gram-Schmidt", "Alg 5.2.6", standard=_UNSTABLE),
    _qr(
        "mgs-ill-conditioned",
        "Modified Gram-Schmidt against Björck's bound",
        ("Alg 5.2.6", "Sec 5.2.9"),
        replace(
            _STABLE,
            problem=lambda s: _tall(replace(s, cond=max(s.cond, 100))),
            error=_error_allowing_cond,
            bound=lambda factors, A: len(A),
            statement="‖A − QR‖₁ ≤ mu‖A‖₁ and ‖QᴴQ − I‖₁ ≤ mκ₂u; the constant is empirical",
        ),
        method="mgs",
    ),
    _method("cgs2", "Classical Gram-Schmidt with reorthogonalization"),
    _method("cholesky", "CholeskyQR", standard=_UNSTABLE),
    _method(
        "cholesky2",
        "CholeskyQR2",
        standard=replace(_STABLE, statement=f"{_STABLE.statement}, while κ²u < 1"),
    ),
    _method(
        "tsqr",
        "Tall and skinny QR by a tree of row blocks",
        standard=replace(_STABLE, problem=lambda s: _tall(s, 3 * s.n + 1), sizes=(2, 4)),
        block_size=2,
    ),
)
