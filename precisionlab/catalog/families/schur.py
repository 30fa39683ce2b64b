"""The unsymmetric eigenproblem: Hessenberg and Schur forms, QR steps and eigenvectors."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from precisionlab import linalg, measure
from precisionlab.arithmetics.real_results import Real
from precisionlab.arrays import Array, eye, tril, triu
from precisionlab.catalog.entry import Entry, Instability, Standard
from precisionlab.catalog.samples import Sample
from precisionlab.catalog.standards import exactly

# Moduli and quotients of exact quantities are taken here, far beyond any error that is judged.
WIDE = "mp:bits=1200"


def _size(x: Array) -> Array:
    return linalg.norm(x.to(WIDE))


def _ratio(x: Array, scale: Array) -> float:
    return float(_size(x) / scale) if (x != 0).any() else 0.0


def _similarity_error(A: Array, H: Array, Q: Array, bandwidth: int = 1) -> Real:
    if (tril(H, -bandwidth - 1) != 0).any():
        return math.inf
    return max(measure.factorization_error(A, Q, H, Q.conj().T), measure.orthogonality_loss(Q))


def _hessenberg_error(form: Any, A: Array) -> Real:
    return _similarity_error(A, form.H, form.Q)


def _schur_error(form: Any, A: Array) -> Real:
    """Judge the similarity, the standard blocks, and the values against those blocks."""
    T, values = exactly(form.T), exactly(form.values)
    pairs = np.flatnonzero(T.diagonal(-1) != 0)
    diagonal, errors = values.copy(), [_similarity_error(A, form.T, form.Z, 1 - T.is_complex)]
    for k in pairs:
        square = -T[k, k + 1] * T[k + 1, k]
        if k + 1 in pairs or square <= 0 or values[k + 1] != values[k].conj():
            return math.inf
        errors.append(measure.relative_error(values[k].imag * abs(values[k].imag), square))
        diagonal[k : k + 2] = values[k].real
    return max(errors) if (diagonal == T.diagonal()).all() else math.inf


def _complex_schur_error(form: Any, A: Array) -> Real:
    return _schur_error(form, A) if form.T.is_complex else math.inf


def _last_half_first(output: str) -> Callable[..., Any]:
    def run(reorder: Callable[..., Any], A: Array) -> Any:
        form = linalg.schur(A, output=output)
        return form, reorder(form, np.arange(len(A)) >= len(A) // 2)

    return run


def _reordering_error(forms: Any, A: Array) -> Real:
    before, after = forms
    k = len(A) // 2
    k -= bool(k and before.T[k, k - 1])
    moved = exactly(after.values) - np.roll(exactly(before.values), -k)
    return max(_schur_error(after, A), _ratio(moved, _size(A)))


def _vectors_error(A: Array, values: Array, X: Array) -> Real:
    if X.shape != (len(A), len(values)):
        return math.inf
    lengths = [abs(float(_size(x) - 1)) for x in X.T]
    return max([measure.eigenpair_error(A, values, X), *lengths])


def _values_error(result: Any, A: Array) -> Real:
    return measure.eigenvalue_error(A, result.values)


def _eig_error(result: Any, A: Array) -> Real:
    return max(_vectors_error(A, result.values, result.vectors), _values_error(result, A))


def _two_sided_error(result: Any, A: Array) -> Real:
    Y = result.left_vectors
    cosines = abs((Y.to(WIDE).conj() * result.vectors.to(WIDE)).sum(0))
    return max(
        _eig_error(result, A),
        _vectors_error(A.conj().T, result.values.conj(), Y),
        float(_size(cosines - result.rcond.to(WIDE))),
    )


def _graded(s: Sample) -> tuple[Array]:
    exponents = np.arange(s.n) % 2 * (2 if s.rounded(0).arithmetic.base > 2 else 4)
    return (s.matrix().scalb(exponents[:, None] - exponents),)


def _nearly_reducible(s: Sample) -> tuple[Array]:
    """Balancing magnifies the tiny entries, and undoing that magnifies the vectors' errors."""
    return (s.rounded([[0, 0, 2], [-2, 0, "-1e-20"], ["1e-10", "1e-20", 1]]),)


def _balancing_error(result: Any, A: Array) -> Real:
    """Zero if B is exactly similar, no larger, and balanced; otherwise infinite."""
    B, e, base = exactly(result.B), result.exponents, A.arithmetic.base
    D = exactly(base) ** e
    if (D[:, None] * B / D != exactly(A)[result.order][:, result.order]).any():
        return math.inf
    sizes = [sorted((_size(B[i]), _size(B[:, i]))) for i in range(len(B))]
    even = all(large <= base**2 * small for small, large in sizes)
    return 0 if even and _size(B) <= _size(A) else math.inf


def _near_cyclic_shift(s: Sample) -> tuple[Array]:
    """Its Krylov matrix is nearly orthogonal."""
    return (s.matrix() / 8 + np.roll(np.eye(s.n), 1, axis=0),)


def _nearly_derogatory(s: Sample) -> tuple[Array]:
    return (s.matrix() / 100 + np.eye(s.n),)


def _companion_error(form: Any, A: Array) -> Real:
    C, K = exactly(form.C), exactly(form.K)
    if (C[:, :-1] != np.eye(len(A), k=-1)[:, :-1]).any():
        return math.inf
    return _ratio(linalg.solve(K.T, (exactly(A) @ K - K @ C).T), _size(A))


def _random_hessenberg(s: Sample) -> Array:
    return triu(s.random(s.n, s.n), -1)


def _step_error(shifts: str) -> Callable[..., Real]:
    """A QR step is the similarity by the Q of p(A) = QR, where the roots of p are the shifts."""

    def error(form: Any, A: Array, shift: Any = 0) -> Real:
        H, identity, scale = exactly(A), eye(len(A), "exact"), _size(A)
        if len(A) < 2:
            P = H
        elif shifts == "double":
            (a, b), (c, d) = H[-2:, -2:]
            P, scale = H @ H - (a + d) * H + (a * d - b * c) * identity, scale * scale
        else:
            P = H - (H[-1, -1] if shifts == "single" else exactly(shift)) * identity
        below = tril(exactly(form.Q).conj().T @ P, -1)
        return max(_hessenberg_error(form, A), _ratio(below, scale))

    return error


def _small_last_row(s: Sample) -> Array:
    """One eigenvalue is much nearer to zero than the rest, so each kind of shift converges."""
    A = triu(s.dominant(), -1)
    A[-1:] /= 128
    return A


def _iteration(order: int, **details: Any) -> Standard:
    def error(result: Any, A: Array, *shift: Array) -> Real:
        ends = [_ratio(h, _size(A)) for h in result.H.diagonal(-1)[-order:]]
        return max(_hessenberg_error(result, A), min(ends) if len(A) > order else 0)

    return Standard(
        **{"problem": lambda s: (_small_last_row(s),), **details},
        error=error,
        bound=lambda result, A, *shift: 2 * order * len(A) * (result.iterations + 2),
        statement=f"after k steps, residual, ‖QᴴQ − I‖ and split entry ≤ {2 * order}n(k+2)u "
        "(empirical)",
    )


def _with_shift(function: Callable[..., Any], A: Array, shift: Array) -> Any:
    return function(A, shift=shift)


def _two_vectors(select: Callable[..., Array], A: Array) -> tuple[Array, Array]:
    values = linalg.eig(A, vectors=False).values[::2][:2]
    return values, select(A, values)


def _ratio_test(error: Callable[..., Real], what: str, multiple: int = 20) -> Standard:
    """LAPACK's test, which passes a ratio of 40 in these units."""
    return Standard(
        problem=lambda s: (s.matrix(),),
        error=error,
        bound=lambda answer, A, *rest: multiple * len(A),
        statement=f"{what} ≤ {multiple}nu (LAPACK's ratio, with an empirical constant)",
        sizes=(4, 6),
    )


def _step(name: str, reference: str, summary: str, shifts: str, method: str) -> Entry:
    standard = replace(
        _ratio_test(_step_error(shifts), "residual, ‖QᴴQ − I‖ and the lower part of Qᴴp(A)", 5),
        problem=lambda s: (_random_hessenberg(s),),
    )
    if shifts == "given":
        standard = replace(
            standard,
            problem=lambda s: (_random_hessenberg(s), s.random(1)[0] / 2),
            run=_with_shift,
            scalable=(0, 1),
        )
    return Entry(
        name, summary, linalg.qr_step_hessenberg, (reference,), {"method": method}, standard
    )


_HESSENBERG = _ratio_test(_hessenberg_error, "‖A − QHQᴴ‖/‖A‖ and ‖QᴴQ − I‖", 5)
_SCHUR = _ratio_test(_schur_error, "‖A − ZTZᴴ‖/‖A‖ and ‖ZᴴZ − I‖")
_REORDERED = _ratio_test(_reordering_error, "residual, ‖ZᴴZ − I‖ and the change in the values")
_EIG = _ratio_test(_eig_error, "‖Ax − λx‖/‖A‖, |‖x‖ − 1| and a well-conditioned λ's error", 10)

ENTRIES = [
    Entry(
        "hessenberg",
        "Householder reduction to Hessenberg form",
        linalg.hessenberg,
        ("Alg 7.4.2",),
        standard=_HESSENBERG,
    ),
    Entry(
        "hessenberg-block",
        "Block Hessenberg reduction in WY form",
        linalg.hessenberg,
        ("Sec 7.4.4",),
        {"method": "block", "block_size": 2},
        _HESSENBERG,
    ),
    Entry(
        "companion-form",
        "Companion form through a Krylov matrix",
        linalg.companion_form,
        ("Sec 7.4.6",),
        standard=Standard(
            problem=_near_cyclic_shift,
            error=_companion_error,
            bound=lambda form, A: 10 * len(A),
            statement="‖A − KCK⁻¹‖/‖A‖ ≤ 10nu if K is well conditioned (empirical)",
            instability=Instability("a nearly derogatory matrix", _nearly_derogatory),
            sizes=(4, 6),
        ),
    ),
    _step("hessenberg-qr-step", "Alg 7.4.1", "Unshifted Hessenberg QR step", "none", "fixed-shift"),
    _step(
        "hessenberg-qr-step-fixed-shift",
        "Sec 7.5.2",
        "QR step with a given shift",
        "given",
        "fixed-shift",
    ),
    _step(
        "hessenberg-qr-step-single-shift",
        "Sec 7.5.3",
        "Single-shift QR step",
        "single",
        "single-shift",
    ),
    _step(
        "hessenberg-qr-step-double-shift",
        "Sec 7.5.4",
        "Explicit double-shift QR step",
        "double",
        "double-shift",
    ),
    _step("hessenberg-qr-step-francis", "Alg 7.5.1", "Francis QR step", "double", "francis"),
    Entry(
        "hessenberg-qr-iteration-fixed-shift",
        "QR iteration with a fixed shift",
        linalg.qr_iteration_hessenberg,
        ("Sec 7.5.2",),
        {"method": "fixed-shift"},
        _iteration(
            1,
            problem=lambda s: (_small_last_row(s), s.rounded("1/100")),
            run=_with_shift,
            scalable=(0, 1),
            sizes=(4,),
        ),
    ),
    *(
        Entry(
            f"hessenberg-qr-iteration-{method}",
            summary,
            linalg.qr_iteration_hessenberg,
            (reference,),
            {"method": method},
            _iteration(order, sizes=(4,)),
        )
        for method, summary, reference, order in [
            ("single-shift", "Single-shift QR iteration", "Sec 7.5.3", 1),
            ("double-shift", "Explicit double-shift QR iteration", "Sec 7.5.4", 2),
            ("francis", "Francis steps up to the first deflation", "Alg 7.5.1", 2),
        ]
    ),
    Entry(
        "schur",
        "QR algorithm for the real Schur form",
        linalg.schur,
        ("Alg 7.5.2", "Sec 7.5.1"),
        standard=_SCHUR,
    ),
    Entry(
        "schur-complex",
        "Complex Schur form",
        linalg.schur,
        ("Alg 7.5.2",),
        {"output": "complex"},
        replace(_SCHUR, error=_complex_schur_error),
    ),
    Entry(
        "balance",
        "Balancing by powers of the base",
        linalg.balance,
        ("Sec 7.5.7",),
        standard=Standard(
            problem=_graded,
            error=_balancing_error,
            bound=lambda result, A: 0,
            statement="B is exactly similar, no larger, with each row within base² of its column",
        ),
    ),
    Entry(
        "reorder-schur",
        "Reordering the real Schur form",
        linalg.reorder_schur,
        ("Alg 7.6.1",),
        standard=replace(_REORDERED, run=_last_half_first("real")),
    ),
    Entry(
        "reorder-schur-complex",
        "Reordering the complex Schur form",
        linalg.reorder_schur,
        ("Alg 7.6.1",),
        standard=replace(_REORDERED, run=_last_half_first("complex")),
    ),
    Entry("eig", "Eigenvalues and right eigenvectors", linalg.eig, ("Sec 7.6.4",), standard=_EIG),
    Entry(
        "eig-values",
        "Eigenvalues alone",
        linalg.eig,
        ("Alg 7.5.2",),
        {"vectors": False},
        _ratio_test(_values_error, "a well-conditioned eigenvalue's error over ‖A‖₂", 10),
    ),
    Entry(
        "eig-left",
        "Left eigenvectors and the condition of each eigenvalue",
        linalg.eig,
        ("Sec 7.6.4", "Sec 7.2.2"),
        {"left": True},
        _ratio_test(_two_sided_error, "both residuals, and |s − |yᴴx||,", 10),
    ),
    Entry(
        "eig-balanced",
        "Eigenvectors after balancing",
        linalg.eig,
        ("Sec 7.5.7",),
        {"balance": True},
        replace(
            _EIG,
            problem=_graded,
            instability=Instability("a nearly reducible matrix", _nearly_reducible),
        ),
    ),
    Entry(
        "selected-eigenvectors",
        "Selected eigenvectors by Hessenberg inverse iteration",
        linalg.selected_eigenvectors,
        ("Sec 7.6.1",),
        standard=replace(
            _ratio_test(
                lambda answer, A: _vectors_error(A, *answer), "‖Ax − λx‖/‖A‖ and |‖x‖ − 1|", 10
            ),
            run=_two_vectors,
        ),
    ),
]
