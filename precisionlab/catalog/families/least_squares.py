"""Ordinary least squares."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import mpmath

from precisionlab import linalg, measure
from precisionlab.arithmetics.real_results import Real
from precisionlab.arrays import Array
from precisionlab.catalog.entry import Entry, Instability, Problem, Standard
from precisionlab.catalog.families.least_squares_rank import deficient, spectrum, tall
from precisionlab.catalog.samples import Sample
from precisionlab.catalog.standards import exactly

_KEPT = 2


def _with_side(matrix: Callable[[Sample], Array]) -> Problem:
    def problem(s: Sample) -> tuple[Array, Array]:
        A = matrix(s)
        return A, s.random(len(A), draw=3)

    return problem


def _consistent(s: Sample) -> tuple[Array, Array]:
    A = tall(s)
    return A, s.rounded(exactly(A) @ exactly(s.vector()))


def _backward_error(x: Array, A: Array, b: Array) -> Real:
    return measure.lstsq_backward_error(A, x, b)


def _shortest_error(x: Array, A: Array, b: Array) -> Real:
    least = min((sigma for sigma in spectrum(A, A) if sigma), default=1)
    outside = measure.lstsq_forward_error(A, x, exactly(A) @ exactly(x))
    return max(_backward_error(x, A, b), outside * least)


def _basic_error(x: Array, A: Array, b: Array) -> Real:
    rank = sum(sigma > 0 for sigma in spectrum(A, A))
    return _backward_error(x, A, b) if (x != 0).sum() <= rank else math.inf


def _truncation_error(x: Array, A: Array, b: Array) -> Real:
    """mpmath's SVD, with bits to spare, gives the truth."""
    with mpmath.workprec(int(1 / A.arithmetic.u).bit_length() + 100):
        M, y, c = (mpmath.matrix(v.to_mpmath().tolist()) for v in (A, x, b))
        U, s, Vh = mpmath.svd(M)
        for i in range(_KEPT):
            y -= Vh[i, :].H * ((U[:, i].H * c)[0] / s[i])
        gap = (s[_KEPT - 1] - s[_KEPT]) / s[0]
        return float(mpmath.norm(y) * s[_KEPT - 1] * gap / (mpmath.norm(c) or 1))


def _standard(
    problem: Problem, error: Callable[..., Real], quantity: str, multiple: int = 2
) -> Standard:
    return Standard(
        problem=problem,
        error=error,
        bound=lambda x, A, b: multiple * max(A.shape),
        statement=f"{quantity} ≤ {multiple}·max(m, n)·u; the constant is empirical",
        scalable=(0, 1),
    )


_BACKWARD = "the least-squares backward error"
_STABLE = _standard(_with_side(tall), _backward_error, _BACKWARD)
_SQUARES_THE_CONDITION = replace(
    _standard(_with_side(tall), _backward_error, f"for a small κ, {_BACKWARD}", 10),
    instability=Instability(
        "the error is κ²u even if the residual is small",
        lambda s: _consistent(replace(s, cond=1e6)),
    ),
)
_SHORTEST = _standard(
    _with_side(deficient), _shortest_error, f"{_BACKWARD}, and x's share in the null space over κ,"
)
_WIDE = replace(_SHORTEST, problem=_with_side(lambda s: tall(s).T))
_BASIC = _standard(_with_side(deficient), _basic_error, f"at most r nonzeros, and {_BACKWARD}")
_SQUARE = replace(_STABLE, problem=_with_side(Sample.matrix))


def _lstsq(
    method: str, case: str, summary: str, standard: Standard, *references: str, **options: Any
) -> Entry:
    name = "-".join(filter(None, ("lstsq", method, case)))
    return Entry(name, summary, linalg.lstsq, references, {"method": method, **options}, standard)


def _refine_with_long_residuals(refine: Any, A: Array, b: Array) -> Any:
    return refine(A, b, residual=f"mp:bits={2 * int(1 / A.arithmetic.u).bit_length() + 10}")


def _refined_error(result: Any, A: Array, b: Array) -> Real:
    return measure.lstsq_forward_error(A, result.x, b)


ENTRIES = (
    _lstsq("householder", "", "Least squares by Householder QR", _STABLE, "Alg 5.3.2"),
    _lstsq("givens", "", "Least squares by Givens QR", _STABLE, "Sec 5.3.3"),
    _lstsq("mgs", "", "Least squares by Gram-Schmidt on [A b]", _STABLE, "Sec 5.3.5"),
    _lstsq("mgs-explicit", "", "Gram-Schmidt with Qᴴb formed", _SQUARES_THE_CONDITION, "Sec 5.3.5"),
    _lstsq("normal", "", "The normal equations", _SQUARES_THE_CONDITION, "Alg 5.3.1"),
    _lstsq("svd", "", "Least squares by the SVD", _STABLE, "Sec 5.3.1"),
    _lstsq("svd", "deficient", "The shortest solution by the SVD", _SHORTEST, "Sec 5.5.1"),
    _lstsq("complete-orthogonal", "", "The shortest solution by two QRs", _SHORTEST, "Sec 5.5.1"),
    _lstsq("pivoted", "", "The basic solution by pivoted QR", _BASIC, "Sec 5.5.5"),
    _lstsq("subset", "", "Least squares on columns that the SVD selects", _BASIC, "Alg 5.5.1"),
    _lstsq(
        "svd",
        "truncated",
        "The truncated SVD solution",
        _standard(_with_side(tall), _truncation_error, "‖x − xᵣ‖·σᵣ(σᵣ − σᵣ₊₁)/(σ₁‖b‖)"),
        "Sec 5.5.4",
        rank=_KEPT,
    ),
    _lstsq(
        "svd",
        "least-bound",
        "The SVD solution at the rank with the least error bound",
        replace(_STABLE, problem=_consistent),
        "Sec 5.5.4",
        rank="least-bound",
    ),
    _lstsq("householder", "square", "A square system by Householder QR", _SQUARE, "Sec 5.6.1"),
    _lstsq("mgs", "square", "A square system by Gram-Schmidt", _SQUARE, "Sec 5.6.1"),
    _lstsq("svd", "square", "A square system by the SVD", _SQUARE, "Sec 2.6.1", "Sec 5.6.1"),
    _lstsq("preprocessed", "", "A square system with no substitution", _SQUARE, "Sec 5.6.1"),
    _lstsq(
        "pivoted",
        "wide",
        "A basic solution of an underdetermined system",
        replace(_BASIC, problem=_WIDE.problem),
        "Alg 5.6.1",
    ),
    _lstsq("householder", "wide", "The shortest solution by QR of Aᴴ", _WIDE, "Alg 5.6.2"),
    _lstsq("givens", "wide", "The shortest solution by Givens QR of Aᴴ", _WIDE, "Alg 5.6.2"),
    _lstsq("mgs", "wide", "The shortest solution by Gram-Schmidt on Aᴴ", _WIDE, "Alg 5.6.2"),
    _lstsq("svd", "wide", "An underdetermined system by the SVD", _WIDE, "Sec 5.6.2"),
    Entry(
        "refine-lstsq",
        "Björck's refinement on the augmented system",
        linalg.refine_lstsq,
        ("Sec 5.3.8",),
        standard=Standard(
            problem=_with_side(tall),
            run=_refine_with_long_residuals,
            error=_refined_error,
            bound=lambda result, A, b: 2,
            statement="forward error ≤ 2u, with residuals of double length and κu well under 1",
            scalable=(0, 1),
        ),
    ),
    Entry(
        "lstsq-backward-error",
        "The backward error of Waldén, Karlson and Sun, and its estimate",
        measure.lstsq_backward_error,
    ),
    Entry(
        "lstsq-forward-error",
        "The error against the certified least-squares solution",
        measure.lstsq_forward_error,
    ),
    Entry(
        "lstsq-sensitivity",
        "The sensitivity of a least-squares solution and its residual",
        measure.lstsq_sensitivity,
        ("Sec 5.3.6",),
    ),
)
