"""Numerical rank and the factorizations that reveal it."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any

from precisionlab import gallery, linalg, measure
from precisionlab.arithmetics.real_results import Real
from precisionlab.arrays import Array, block, tril
from precisionlab.arrays.rational import RationalMatrix
from precisionlab.catalog.entry import Entry, Instability, Problem, Standard
from precisionlab.catalog.samples import Sample
from precisionlab.catalog.standards import exactly


def tall(s: Sample) -> Array:
    """Two more rows than columns, with about the sample's condition."""
    M = exactly(s.matrix())
    return s.rounded(block([[M], [exactly(s.random(2, s.n, draw=7)) @ M / 4]]))


def deficient(s: Sample) -> Array:
    """Every third column repeats the one before it, negated."""
    A = tall(s)
    A[:, 1::3] = -A[:, :-1:3]
    return A


def _kahan(s: Sample) -> tuple[Array]:
    """The columns shrink a little, so that column pivoting meets no ties and moves nothing."""
    K = gallery.kahan(s.n, "exact", s="0.6") * [Fraction(49, 50) ** j for j in range(s.n)]
    return (s.rounded(K * [1j**j for j in range(s.n)] if s.is_complex else K),)


def spectrum(M: Array, A: Array) -> list[float]:
    """The certified singular values of M over ‖A‖₂, and a zero after them."""
    if not (M != 0).any():
        return [0.0] * (min(M.shape) + 1)
    largest = measure.singular_values(A, bits=53)[0]
    return [*(measure.singular_values(M, bits=53) / largest).to_numpy().tolist(), 0.0]


def _size(M: Any) -> Fraction:
    return RationalMatrix.of(M).norm(64)


def _over(error: Any, *sizes: Any) -> float:
    scale = math.prod(map(_size, sizes))
    return float(_size(error) / scale) if scale else math.inf if _size(error) else 0.0


def _rank_error(rank: int, A: Array) -> float:
    """How far the singular values on each side of the rank lie on the wrong side of the default."""
    u, s = float(A.arithmetic.u), spectrum(A, A)
    threshold = min(2 * max(A.shape) * u, math.sqrt(u))
    return max(s[rank] - threshold, threshold - s[rank - 1] if rank else 0, 0)


def _pinv_error(X: Array, A: Array) -> Real:
    P, M = RationalMatrix.of(X), RationalMatrix.of(A)
    return max(
        _over(M @ P @ M - M, M, P, M),
        _over(P @ M @ P - P, P, M, P),
        *(_over(S - S.conj().T, M, P) for S in (M @ P, P @ M)),
    )


def _null_space_error(N: Array, A: Array) -> Real:
    rank_error = _rank_error(A.shape[1] - N.shape[1], A)
    return max(measure.orthogonality_loss(N), _over(exactly(A) @ exactly(N), A), 4 * rank_error)


def _range_error(Q: Array, A: Array) -> Real:
    residual = measure.factorization_error(A, Q, exactly(Q).conj().T @ exactly(A))
    return max(measure.orthogonality_loss(Q), residual, 4 * _rank_error(Q.shape[1], A))


def _subset_error(cols: Any, A: Array) -> Real:
    r, n = len(cols), A.shape[1]
    wanted = spectrum(A, A)[r - 1] / math.sqrt(1 + 4 * r * (n - r)) if r else 0
    return max(_rank_error(r, A), wanted - spectrum(A[:, cols], A)[r - 1])


def _qr_error(factors: Any, A: Array) -> Real:
    if (tril(factors.R, -1) != 0).any() or sorted(factors.cols) != list(range(A.shape[1])):
        return math.inf
    residual = measure.factorization_error(A[:, factors.cols], factors.Q, factors.R)
    return max(residual, measure.orthogonality_loss(factors.Q))


def _greedy_error(factors: Any, A: Array) -> Real:
    """Downdated norms keep half their digits, so a pivot may fall short of the longest by that."""
    R = factors.R.to("mp:bits=64")
    slack = 1 + Fraction(4 * math.sqrt(A.arithmetic.u)) + Fraction(1, 2**50)
    for k in range(len(R)):
        if (linalg.norm(R[k:, k:], axis=0) > slack * abs(R[k, k])).any():
            return math.inf
    return _qr_error(factors, A)


def _last_pivot_error(factors: Any, A: Array) -> Real:
    if not (n := len(factors.R)):
        return 0.0
    excess = spectrum(factors.R[-1:, -1:], A)[0] - math.sqrt(n) * spectrum(A, A)[n - 1]
    return max(_qr_error(factors, A), excess)


def _strong_error(factors: Any, A: Array) -> Real:
    R, n, s = factors.R, A.shape[1], spectrum(A, A)
    k = n // 2
    q = math.sqrt(1 + 4 * k * (n - k))
    shortfall = s[k - 1] / q - spectrum(R[:k, :k], A)[k - 1] if k else 0
    return max(_qr_error(factors, A), shortfall, spectrum(R[k:, k:], A)[0] - q * s[k])


def _two_sided_error(factors: Any, A: Array) -> Real:
    if (tril(factors.T.T if factors.lower else factors.T, -1) != 0).any():
        return math.inf
    return max(
        measure.factorization_error(A, factors.U, factors.T, factors.Vh),
        measure.orthogonality_loss(factors.U),
        measure.orthogonality_loss(factors.Vh.T),
    )


def _utv_error(factors: Any, A: Array) -> Real:
    small = (factors.T.T if factors.lower else factors.T)[:, factors.rank :]
    return max(_two_sided_error(factors, A), _over(small, A), 4 * _rank_error(factors.rank, A))


def _chasing_error(factors: Any, A: Array) -> Real:
    excess = spectrum(factors.T[:, -1:], A)[0] - 1.1 * spectrum(A, A)[len(factors.T) - 1]
    return max(_two_sided_error(factors, A), excess)


def _diagonal_error(factors: Any, A: Array) -> Real:
    """Unit triangles with entries up to 1 are what keeps X and Y well conditioned."""
    sizes, slack = abs(factors.d), 1 + 4 * math.sqrt(A.arithmetic.u) + 2**-50
    is_bounded = all((abs(M) <= slack).all() for M in (factors.X, factors.Yh))
    if not (is_bounded and (sizes > 0).all() and (sizes[1:] <= sizes[:-1]).all()):
        return math.inf
    return measure.factorization_error(A, factors.X, factors.d, factors.Yh)


def _standard(
    problem: Problem, error: Callable[..., Real], claim: str, multiple: int = 5, **details: Any
) -> Standard:
    return Standard(
        problem=problem,
        error=error,
        bound=lambda answer, A: multiple * max(A.shape),
        statement=f"{claim}, to {multiple}·max(m, n)·u relative to A; the constant is empirical",
        **details,
    )


def _deficient(s: Sample) -> tuple[Array]:
    return (deficient(s),)


def _ranked(method: str, summary: str, reference: str) -> Entry:
    standard = _standard(_deficient, _rank_error, "the threshold lies between σᵣ₊₁ and σᵣ", 1)
    options = {"method": method}
    return Entry(f"rank-{method}", summary, linalg.matrix_rank, (reference,), options, standard)


_FACTORS = "orthonormal and triangular factors of A"
_LAST_PIVOT = _standard(_kahan, _last_pivot_error, f"{_FACTORS} with |rₙₙ| ≤ √n·σₙ")
_UTV = _standard(_deficient, _utv_error, f"{_FACTORS} with zeros beyond the rank", 8)
_DIAGONAL = _standard(
    lambda s: (tall(s),), _diagonal_error, "A = XDYᴴ, with |d| descending and |X|, |Y| ≤ 1"
)

ENTRIES = (
    _ranked("svd", "Numerical rank from the SVD", "Sec 5.4.1"),
    _ranked("pivoted", "Numerical rank from QR with column pivoting", "Sec 5.4.3"),
    _ranked("chan", "Numerical rank from Chan's QR factorization", "Sec 5.4.4"),
    Entry(
        "pinv",
        "The pseudoinverse",
        linalg.pinv,
        ("Sec 5.5.2",),
        standard=_standard(_deficient, _pinv_error, "the four Moore-Penrose conditions hold"),
    ),
    Entry(
        "null-space",
        "An orthonormal basis of the null space",
        linalg.null_space,
        ("Sec 5.4.1",),
        standard=_standard(
            lambda s: (deficient(s).T,), _null_space_error, "NᴴN = I and AN = 0, for all n − r"
        ),
    ),
    Entry(
        "orth",
        "An orthonormal basis of the range",
        linalg.orth,
        ("Sec 5.4.1",),
        standard=_standard(_deficient, _range_error, "QᴴQ = I and QQᴴA = A, with r columns"),
    ),
    Entry(
        "select-columns",
        "Subset selection from the SVD",
        linalg.select_columns,
        ("Alg 5.5.1",),
        standard=_standard(
            _deficient, _subset_error, "r columns with σ_min ≥ σᵣ/(1 + 4r(n − r))^½", 1
        ),
    ),
    Entry(
        "qr-column-pivoting",
        "Householder QR with column pivoting and norm downdating",
        linalg.qr,
        ("Alg 5.4.1",),
        {"pivoting": True},
        _standard(_deficient, _greedy_error, f"{_FACTORS}, each pivot from the longest column"),
    ),
    Entry(
        "qr-column-pivoting-last-pivot",
        "The last pivot as an estimate of σₙ",
        linalg.qr,
        ("Sec 5.4.3",),
        {"pivoting": "column"},
        replace(
            _LAST_PIVOT,
            problem=lambda s: (tall(s),),
            instability=Instability("Kahan's matrix has no small pivot", _kahan),
        ),
    ),
    Entry(
        "qr-chan",
        "Chan's rank-revealing QR",
        linalg.qr,
        ("Sec 5.4.4",),
        {"pivoting": "chan"},
        _LAST_PIVOT,
    ),
    Entry(
        "qr-strong",
        "Strong rank-revealing QR",
        linalg.qr,
        ("Higham",),
        {"pivoting": "strong"},
        _standard(
            _kahan,
            _strong_error,
            f"{_FACTORS}, with σ_min(R₁₁) and ‖R₂₂‖₂ within (1 + 4k(n − k))^½ of σₖ and σₖ₊₁",
            run=lambda qr, A: qr(A, rank=A.shape[1] // 2),
        ),
    ),
    Entry(
        "zero-chasing",
        "One step of zero chasing by rotations",
        linalg.utv,
        ("Sec 5.4.5",),
        standard=_standard(
            _kahan,
            _chasing_error,
            f"{_FACTORS} with a last column under 1.1σₙ",
            run=lambda utv, A: utv(A, rank=min(A.shape) - 1),
        ),
    ),
    Entry("urv", "The URV decomposition", linalg.utv, ("Sec 5.4.6",), {"method": "urv"}, _UTV),
    Entry("ulv", "The ULV decomposition", linalg.utv, ("Sec 5.4.6",), {"method": "ulv"}, _UTV),
    Entry(
        "complete-orthogonal",
        "The complete orthogonal decomposition",
        linalg.complete_orthogonal,
        ("Sec 5.4.7",),
        standard=_UTV,
    ),
    *(
        Entry(
            f"rank-revealing-{method}",
            f"The factorization XDYᴴ from {source}",
            linalg.rank_revealing,
            ("Higham",),
            {"method": method},
            _DIAGONAL,
        )
        for method, source in [
            ("qr", "QR with column pivoting"),
            ("lu", "LU with complete pivoting"),
            ("svd", "the SVD"),
        ]
    ),
)
