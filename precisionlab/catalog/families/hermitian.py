"""The symmetric and Hermitian eigenproblem, by way of tridiagonal matrices."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from precisionlab import linalg, measure
from precisionlab.arithmetics.real_results import Real
from precisionlab.arrays import Array, block, max_abs, zeros_like
from precisionlab.catalog.entry import Entry, Standard
from precisionlab.catalog.samples import Sample
from precisionlab.catalog.standards import exactly


def _full(d: Array, e: Array) -> Array:
    i = np.arange(len(d))
    T = exactly(zeros_like(e, shape=(len(d), len(d))))
    T[i, i], T[i[1:], i[:-1]], T[i[:-1], i[1:]] = exactly(d), exactly(e), exactly(e).conj()
    return T


def _eigenvalues(A: Array, judged: Array) -> Array:
    """Return them exactly enough to judge an array in its own arithmetic."""
    bits = 64 + int(1 / (judged.arithmetic.u or 1)).bit_length()
    return exactly(measure.eigenvalues(A, bits=bits))


def _identity(n: int) -> Array:
    return exactly(np.eye(n))


def _unless(holds: Any) -> float:
    """The error of an answer that must have some structure."""
    return 0.0 if np.all(holds) else math.inf


def _ascends(values: Array) -> bool:
    return not values.is_complex and bool(np.all(values[:-1] <= values[1:]))


def _similarity_error(A: Array, Q: Array, middle: Array) -> Real:
    residual = measure.factorization_error(A, Q, middle, Q.conj().T)
    return max(residual, measure.orthogonality_loss(Q))


def _eigh_error(system: Any, A: Array) -> Real:
    return _unless(_ascends(system.values)) or _similarity_error(A, system.vectors, system.values)


def _distance(values: Array, truth: Array, A: Array) -> Real:
    """Return the largest error of the values over ‖A‖₂."""
    error, size = max_abs(exactly(values) - truth), max_abs(_eigenvalues(A, values))
    return float(error / size) if size else _unless(not error)


def _lower_half(s: Sample) -> tuple[Array, tuple[int, int] | None]:
    return s.indefinite(), (0, s.n // 2) if s.n else None


def _subset_error(system: Any, A: Array, subset: tuple[int, int] | None) -> Real:
    truth = _eigenvalues(A, A)[: len(A) // 2 + 1]
    return _unless(system.values.shape == truth.shape) or max(
        _distance(system.values, truth, A),
        measure.eigenpair_error(A, system.values, system.vectors),
        measure.orthogonality_loss(system.vectors),
    )


def _diagonals(s: Sample) -> tuple[Array, Array]:
    return s.real(s.n), s.random(s.n, draw=1)[1:]


def _reduction_error(form: Any, A: Array) -> Real:
    is_real = not (form.d.is_complex or form.e.is_complex)
    return _unless(is_real) or _similarity_error(A, form.Q, _full(form.d, form.e))


def _qr_error(factors: Any, d: Array, e: Array) -> Real:
    Q, R = factors.Q, factors.R
    return _unless((np.tril(R, -1) == 0) & (np.triu(R, 3) == 0) & (np.tril(Q, -2) == 0)) or max(
        measure.factorization_error(_full(d, e), Q, R), measure.orthogonality_loss(Q)
    )


def _step_error(order: int) -> Callable[..., Real]:
    """Judge a step whose shift is an eigenvalue of the trailing block of this order."""

    def error(step: Any, d: Array, e: Array) -> Real:
        T = _full(d, e)
        if not len(d):
            return _unless(step.d.shape == (0,))
        choices = _eigenvalues(T[-order:, -order:], d)
        miss = abs(choices - exactly(step.shift)).min()
        excess = abs(exactly(step.shift) - T[-1, -1]) - abs(choices - T[-1, -1]).min()
        R = exactly(step.Q).T @ (T - exactly(step.shift) * _identity(len(d)))
        defect = max(miss, excess, max_abs(exactly(np.tril(R, -1))))
        similarity = _similarity_error(T, step.Q, _full(step.d, step.e))
        return max(similarity, float(defect / (max_abs(T) or 1)))

    return error


def _count_error(count: int, A: Array, shift: Array) -> Real:
    """Return how far, over ‖A‖₂, an eigenvalue must move to make the count right."""
    values = _eigenvalues(A, shift)
    gaps = values - exactly(shift)
    misplaced = block([gaps[:count][gaps[:count] > 0], gaps[count:][gaps[count:] < 0]])
    return _unless(0 <= count <= len(A)) or float(max_abs(misplaced) / (max_abs(values) or 1))


def _counts_error(counts: Any, d: Array, e: Array, shifts: Array) -> Real:
    pairs = zip(counts, shifts, strict=True)
    return max((_count_error(count, _full(d, e), shift) for count, shift in pairs), default=0)


def _bracket(s: Sample) -> tuple[Array, ...]:
    """T, and an interval around its least eigenvalue alone."""
    d, e = _diagonals(s)
    values = _eigenvalues(_full(d, e), d)
    upper = (values[0] + values[1]) / 2 if s.n > 1 else 8
    return d, e, s.rounded(values[0] - 1 if s.n else 0), s.rounded(upper)


def _root_error(result: Any, d: Array, e: Array, lower: Array, upper: Array) -> Real:
    values = _eigenvalues(_full(d, e), d)
    nearest = values[abs(values - exactly(result.value)).argmin()]
    return _unless(lower <= result.value <= upper) or _distance(result.value, nearest, _full(d, e))


def _rank_one(s: Sample) -> tuple[Array, Array, Array]:
    return s.real(s.n), s.random(s.n, draw=1), s.rounded(Fraction(2, 3))


def _deflating(s: Sample) -> tuple[Array, Array, Array]:
    d, z, rho = _rank_one(s)
    d[1::2], z[2::3] = d[:-1:2], 0
    return d, z, -rho


def _rank_one_error(system: Any, d: Array, z: Array, rho: Array) -> Real:
    D, w = _identity(len(d)) * exactly(d), exactly(z)
    return _eigh_error(system, D + exactly(rho) * w[:, None] * w.conj())


def _interlacing(s: Sample) -> tuple[Array, Array]:
    points = exactly(np.arange(2 * s.n) - s.n) + exactly(s.real(2 * s.n)) / 8
    return s.rounded(points[::2]), s.rounded(points[1:-1:2])


def _inverse_error(form: Any, values: Array, trailing: Array) -> Real:
    T = _full(form.d, form.e)
    return _unless(form.e >= 0) or max(
        _similarity_error(T, form.Q.T, values),
        _distance(trailing, _eigenvalues(T[1:, 1:], values), T),
    )


def _skew(s: Sample) -> tuple[Array]:
    B = exactly(s.random(s.n, s.n))
    return (s.rounded(B - B.conj().T),)


def _skew_error(system: Any, A: Array) -> Real:
    is_imaginary = np.all(system.values.real == 0) and _ascends(system.values.imag)
    return _unless(is_imaginary) or _similarity_error(A, system.vectors, system.values)


_EIGH = Standard(
    problem=lambda s: (s.indefinite(),),
    error=_eigh_error,
    bound=lambda answer, A, *others: 10 * len(A),
    statement="‖A − VΛVᴴ‖₁/‖A‖₁ and ‖VᴴV − I‖₁ ≤ 10nu, empirical; LAPACK's tests allow 120nu",
)
_TRIDIAGONAL = replace(
    _EIGH,
    problem=_diagonals,
    error=lambda system, d, e: _eigh_error(system, _full(d, e)),
    scalable=(0, 1),
)
_RANK_ONE = replace(
    _EIGH,
    problem=_rank_one,
    error=_rank_one_error,
    statement="‖A − VΛVᴴ‖₁/‖A‖₁ and ‖VᴴV − I‖₁ ≤ 10nu if D and ρzzᴴ do not cancel, empirical",
    scalable=(0, 2),
)
_METHODS: dict[str, tuple[str, tuple[str, ...], dict[str, Any]]] = {
    "qr": ("the symmetric QR algorithm", ("Alg 8.3.3",), {}),
    "qr-rayleigh": ("implicit QR with Rayleigh's shift", ("Sec 8.3.4",), {"shift": "rayleigh"}),
    "qr-explicit": ("explicitly shifted QR", ("Sec 8.3.4",), {"method": "qr-explicit"}),
    "bisection": ("bisection and inverse iteration", ("Sec 8.4.2",), {"method": "bisection"}),
    "divide-and-conquer": (
        "divide and conquer",
        ("Sec 8.4.4",),
        {"method": "divide-and-conquer", "block_size": 1},
    ),
}


def _step(method: str, shift: str) -> Entry:
    return Entry(
        f"qr-step-tridiagonal-{method}-{shift}",
        f"One {method} tridiagonal QR step with {shift.title()}'s shift",
        linalg.qr_step_tridiagonal,
        ("Alg 8.3.2",) if (method, shift) == ("implicit", "wilkinson") else ("Sec 8.3.4",),
        {"method": method, "shift": shift},
        replace(
            _TRIDIAGONAL,
            error=_step_error(2 if shift == "wilkinson" else 1),
            statement="T = QT₊Qᵀ, QᵀQ = I, μ is right and Qᵀ(T − μI) triangular to 10nu, empirical",
            takes_complex=False,
        ),
    )


ENTRIES = (
    Entry(
        "tridiagonalize",
        "Householder tridiagonalization",
        linalg.tridiagonalize,
        ("Alg 8.3.1",),
        standard=replace(
            _EIGH,
            error=_reduction_error,
            bound=lambda form, A: 6 * len(A),
            statement="T is real, and ‖A − QTQᴴ‖₁/‖A‖₁ and ‖QᴴQ − I‖₁ ≤ 6nu, empirical",
        ),
    ),
    Entry(
        "qr-tridiagonal",
        "Givens QR of a tridiagonal matrix",
        linalg.qr_tridiagonal,
        ("Sec 8.3.3",),
        standard=replace(
            _TRIDIAGONAL,
            error=_qr_error,
            bound=lambda factors, d, e: 4 * len(d),
            statement="‖T − QR‖₁/‖T‖₁ and ‖QᵀQ − I‖₁ ≤ 4nu, empirical",
            takes_complex=False,
        ),
    ),
    *(
        _step(method, shift)
        for method in ("implicit", "explicit")
        for shift in ("wilkinson", "rayleigh")
    ),
    *(
        Entry(
            f"{prefix}-{name}", f"{problem} by {summary}", function, references, options, standard
        )
        for prefix, problem, function, standard in (
            ("eigh", "Hermitian eigenproblem", linalg.eigh, _EIGH),
            ("eigh-tridiagonal", "Tridiagonal eigenproblem", linalg.eigh_tridiagonal, _TRIDIAGONAL),
        )
        for name, (summary, references, options) in _METHODS.items()
    ),
    Entry(
        "eigh-bisection-subset",
        "Eigenpairs chosen by index, by bisection and inverse iteration",
        linalg.eigh,
        ("Sec 8.4.2",),
        {"method": "bisection"},
        replace(
            _EIGH,
            problem=_lower_half,
            run=lambda eigh, A, subset: eigh(A, subset_by_index=subset),
            error=_subset_error,
            statement="eigenvalue errors, residuals and ‖VᴴV − I‖₁ ≤ 10nu, empirical",
        ),
    ),
    Entry(
        "bisect-eigenvalue",
        "Bisection on the characteristic polynomial",
        linalg.bisect_eigenvalue,
        ("Sec 8.4.1",),
        standard=Standard(
            problem=_bracket,
            error=_root_error,
            bound=lambda *_: 10,
            statement="within 10u‖T‖₂ of an eigenvalue, empirical",
            scalable=(0, 1, 2, 3),
        ),
    ),
    Entry(
        "count-eigenvalues-tridiagonal",
        "Eigenvalue counts by Sturm sequences",
        linalg.count_eigenvalues_tridiagonal,
        ("Sec 8.4.2",),
        standard=Standard(
            problem=lambda s: (*_diagonals(s), s.real(5, draw=2)),
            error=_counts_error,
            bound=lambda *_: 10,
            statement="right for eigenvalues moved by at most 10u‖T‖₂",
            scalable=(0, 1, 2),
        ),
    ),
    Entry(
        "count-eigenvalues",
        "Eigenvalue count by the inertia of LDLᴴ",
        linalg.count_eigenvalues,
        ("Sec 8.4.2",),
        standard=replace(
            _EIGH,
            problem=lambda s: (s.indefinite(), s.rounded(Fraction(4, 7))),
            error=_count_error,
            statement="right for eigenvalues moved by at most 10nu‖A‖₂, empirical",
            scalable=(0, 1),
        ),
    ),
    Entry(
        "eigh-rank-one",
        "Diagonal plus rank 1, by the secular equation",
        linalg.eigh_rank_one,
        ("Sec 8.4.3",),
        standard=_RANK_ONE,
    ),
    Entry(
        "eigh-rank-one-deflation",
        "Diagonal plus rank 1, with repeated diagonal entries and zero weights",
        linalg.eigh_rank_one,
        ("Sec 8.4.3",),
        standard=replace(_RANK_ONE, problem=_deflating),
    ),
    Entry(
        "tridiagonal-from-eigenvalues",
        "The inverse tridiagonal eigenvalue problem",
        linalg.tridiagonal_from_eigenvalues,
        ("Sec 8.4.6",),
        standard=replace(
            _TRIDIAGONAL,
            problem=_interlacing,
            error=_inverse_error,
            statement="T = QᵀΛQ, QᵀQ = I and T[1:, 1:] has its eigenvalues, to 10nu, empirical",
            takes_complex=False,
        ),
    ),
    Entry(
        "eig-skew",
        "Skew-symmetric and skew-Hermitian eigenproblem",
        linalg.eig_skew,
        ("Higham",),
        standard=replace(
            _EIGH,
            problem=_skew,
            error=_skew_error,
            statement="Λ is imaginary, and ‖A − VΛVᴴ‖₁/‖A‖₁ and ‖VᴴV − I‖₁ ≤ 10nu, empirical",
        ),
    ),
)
