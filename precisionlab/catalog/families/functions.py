"""Functions of matrices: chapter 9."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np

from precisionlab import gallery, linalg, measure
from precisionlab.arithmetics.real_results import Real
from precisionlab.arrays import Array, block, eye, triu, zeros_like
from precisionlab.catalog import function_errors as errors
from precisionlab.catalog.entry import Entry, Instability, Problem, Standard
from precisionlab.catalog.function_errors import against, exponential, two_norm, wide
from precisionlab.catalog.samples import Sample
from precisionlab.catalog.standards import exactly


def _standard(
    problem: Callable[[Sample], Any], error: Callable[..., Real], what: str, multiple: int = 10
) -> Standard:
    """An empirical bound on a well-conditioned problem, whose first argument is the matrix."""

    def arguments(s: Sample) -> tuple[Any, ...]:
        made = problem(s)
        return made if isinstance(made, tuple) else (made,)

    return Standard(
        problem=arguments,
        error=error,
        bound=lambda answer, A, *rest: multiple * len(A),
        statement=f"{what} ≤ {multiple}nu on a well-conditioned problem (empirical)",
        sizes=(3, 5),
    )


def _unstable(standard: Standard, description: str, problem: Problem) -> Standard:
    return replace(standard, instability=Instability(description, problem))


def _spread(s: Sample) -> Array:
    """Eigenvalues near -1, 0, 1, ..., so about a unit apart."""
    return s.matrix() / 2 + s.rounded(np.diag(np.arange(s.n) - 1.0))


def _turning(s: Sample) -> Array:
    """A matrix with a pair of eigenvalues near ±2i."""
    skew = np.zeros((s.n, s.n))
    skew[:1, 1:2], skew[1:2, :1] = 2, -2
    return s.matrix() + s.rounded(skew)


def _clustered(s: Sample) -> Array:
    return s.matrix() / 32 + s.rounded(np.diag(np.arange(s.n) % 2))


def _near_identity(s: Sample) -> Array:
    return s.matrix() / 3 + eye(s.n, s.arithmetic)


def _two_sided(s: Sample) -> Array:
    return s.dominant() * (-1) ** np.arange(s.n)


def _anti_block(s: Sample) -> Array:
    B, C = s.matrix(), 2 * s.dominant()
    return block([[zeros_like(B), B], [C, zeros_like(B)]])


def _jordan(s: Sample) -> tuple[Array, Array]:
    values = s.random(2)[np.minimum(np.arange(s.n) // 2, 1)] / 2
    links = s.rounded(np.eye(s.n, k=1) * (np.arange(s.n) != 2))
    return s.dominant(), links + eye(s.n, s.arithmetic) * values


def _nearly_defective(s: Sample) -> tuple[Array]:
    return (s.rounded([["1.00000001", 1], [0, "0.99999999"]]),)


def _cancelling(s: Sample) -> tuple[Array]:
    return (s.rounded([[-30, 1], [1, -31]]),)


def _polynomial(p: Array, A: Array) -> Array:
    A, identity = exactly(A), eye(len(A), "exact")
    return reduce(lambda F, b: F @ A + b * identity, exactly(p), zeros_like(A))


def _polynomial_error(F: Array, A: Array, p: Array) -> Real:
    return _entrywise(F, _polynomial(p, A), _polynomial(_moduli(p), _moduli(A)))


def _moduli(A: Array) -> Array:
    return abs(exactly(A.real)) + abs(exactly(A.imag))


def _entrywise(F: Array, truth: Array, size: Array) -> Real:
    """The error beside a size; what falls under the normal range is not held against it."""
    return measure.relative_error(exactly(F) - truth + size + _floor(F), size + _floor(F))


def _floor(F: Array) -> Fraction:
    return F.arithmetic.min_normal or Fraction(0)


def _jordan_error(F: Array, X: Array, J: Array) -> Real:
    return measure.relative_error(exactly(F) @ exactly(X), exactly(X) @ exponential(J))


def _pade_error(truth: Callable[[Array], tuple[Array, Array]]) -> Callable[..., Real]:
    def error(F: Array, A: Array) -> Real:
        N, D = truth(A)
        return measure.relative_error(D @ exactly(F), N)

    return error


def _exp_pade(A: Array) -> tuple[Array, Array]:
    c = exactly([1, 30, 420, 3360, 15120, 30240])
    return _polynomial(c, A), _polynomial(c, -A)


def _log_pade(A: Array) -> tuple[Array, Array]:
    X = exactly(A) - eye(len(A), "exact")
    return _polynomial(exactly([11, 60, 60, 0]), X), _polynomial(exactly([3, 36, 90, 60]), X)


def _simpson(A: Array) -> Array:
    terms = [w * exponential(exactly(A) * k / 4) for k, w in enumerate((1, 4, 2, 4, 1))]
    return sum(terms, zeros_like(terms[0])) / 12


def _condition(A: Array) -> Array:
    if not A.size:
        return wide(0)
    return (
        errors.kronecker_norm(A) * errors.frobenius_norm(A) / errors.frobenius_norm(exponential(A))
    )


def _jordan_bound(X: Array, J: Array) -> Array:
    if not X.size:
        return wide(0)
    s, growth = measure.singular_values(X, bits=400), np.exp(wide(J.diagonal().real))
    labels = np.cumsum([0, *(J.diagonal(1) == 0)])
    orders = np.bincount(labels)[labels]
    return wide(s[0]) / wide(s[-1]) * wide(max(growth * orders))


def _schur_bound(T: Array) -> Array:
    N = abs(wide(triu(T, 1)))
    powers = [_polynomial(exactly([1] + [0] * r), N) / math.factorial(r) for r in range(len(T))]
    return sum(map(errors.frobenius_norm, powers), wide(0))


def _norm_bound(T: Array) -> Array:
    x = two_norm(triu(T, 1))
    series = sum((x**k / math.factorial(k) for k in range(len(T))), wide(0))
    return series * np.exp(wide(T.diagonal().real.max())) if T.size else series


def _root_derivative_error(L: Array, A: Array, E: Array) -> Real:
    """X is the root in 400 bits, and is itself checked by its exact square."""
    X, L = exactly(linalg.sqrtm(wide(A))), exactly(L)
    return max(errors.root_error(X, A), measure.relative_error(X @ L + L @ X, E))


def _given(standard: Standard, run: Callable[..., Any]) -> Standard:
    return replace(standard, run=run)


def _limit(standard: Standard) -> Standard:
    """The same standard, for a function that returns its iterates."""
    return replace(standard, error=lambda result, A: standard.error(result.X, A))


def _triangle(s: Sample) -> Array:
    return triu(s.dominant())


_RELATIVE = "relative error"
_EXP = _standard(lambda s: 2 * _spread(s), against(exponential), _RELATIVE, 20)
_MILD_EXP = _standard(_spread, against(exponential), _RELATIVE, 20)
_BY_DIFFERENCES = _unstable(_MILD_EXP, "two eigenvalues 2e-8 apart", _nearly_defective)
_UNSCALED = "a large negative definite matrix, on which the terms cancel"
_SIN = _standard(_turning, against(errors.sine), _RELATIVE)
_COS = _standard(_turning, against(errors.cosine), _RELATIVE)
_ROOT = _standard(Sample.dominant, errors.root_error, "X is principal, and ‖X² - A‖/‖A‖")
_NEWTON_ROOT = _unstable(
    _ROOT, "a Hilbert matrix, with κ₂ far over 9", lambda s: (gallery.hilbert(3, s.arithmetic),)
)
_LOG = replace(
    _standard(_near_identity, errors.logarithm_error, ""),
    bound=lambda X, A: 10 * len(A) * max(1.0, float(errors.infinity_norm(X))),
    statement="X is principal, and ‖exp X - A‖/‖A‖ ≤ 10nu·max(1, ‖X‖) (empirical)",
)
_SIGN = _standard(_two_sided, errors.sign_error, "SA is positive stable; S² - I and SA - AS are")
_POLAR = _standard(
    lambda s: s.random(s.n + 1, s.n) / 4 + eye((s.n + 1, s.n), s.arithmetic),
    errors.polar_error,
    "H is Hermitian and semidefinite; the residual and ‖UᴴU - I‖ are",
)
_POLYNOMIAL = Standard(
    problem=lambda s: (s.matrix(), s.random(10)),
    run=lambda function, A, p: function(p, A),
    error=_polynomial_error,
    bound=lambda F, A, p: len(p) * (len(A) + 3),
    statement="error ≤ (q + 1)(n + 3)u·‖|p|(|A|)‖",
    sizes=(3, 5),
)
_POWER = Standard(
    problem=lambda s: (s.dominant() / 2,),
    run=lambda function, A: function(A, 13),
    error=lambda F, A: _polynomial_error(F, A, exactly([1] + [0] * 13)),
    bound=lambda F, A: 13 * (len(A) + 2),
    statement="error ≤ s(n + 2)u·‖|A|^s‖",
    sizes=(3, 5),
)


def _of_exp(standard: Standard) -> Standard:
    return _given(standard, lambda function, A, *rest: function(A, "exp", *rest))


def _methods(
    function: Callable[..., Any], *rows: tuple[str, str, str, Standard], **options: Any
) -> list[Entry]:
    """An entry for each (method, summary, references, standard)."""
    name = function.__name__.replace("_", "-")
    return [
        Entry(
            "-".join([name, method, *(f"{key}-{value}" for key, value in options.items())]),
            summary,
            function,
            tuple(references.split(", ")) if references else (),
            {"method": method, **options},
            standard,
        )
        for method, summary, references, standard in rows
    ]


def _plain(function: Callable[..., Any], summary: str, reference: str, standard: Standard) -> Entry:
    return Entry(function.__name__.replace("_", "-"), summary, function, (reference,), {}, standard)


def _waves(function: Callable[..., Any], name: str, standard: Standard) -> list[Entry]:
    series = _unstable(standard, "a large matrix, on which the terms cancel", _cancelling)
    return _methods(
        function,
        ("exponential", f"The {name} from the exponential", "", standard),
        ("double-angle", f"The {name} by double angles", "Sec 9.2.3", standard),
        ("taylor", f"The {name}'s Taylor series", "Sec 9.2.3", series),
    )


ENTRIES = (
    *_methods(
        linalg.funm,
        (
            "block-parlett",
            "Block Schur-Parlett",
            "Sec 9.1.5",
            _of_exp(replace(_MILD_EXP, problem=lambda s: (_clustered(s),))),
        ),
        ("parlett", "Schur-Parlett", "Alg 9.1.1", _of_exp(_BY_DIFFERENCES)),
        (
            "paths",
            "f(A) by path sums of divided differences",
            "Sec 9.1.4",
            _of_exp(_BY_DIFFERENCES),
        ),
        ("diagonalization", "f(A) by diagonalization", "Sec 9.1.3", _of_exp(_BY_DIFFERENCES)),
        (
            "cauchy",
            "f(A) by Cauchy's integral",
            "Sec 9.2.7",
            _of_exp(replace(_MILD_EXP, problem=lambda s: (s.matrix() / 16,), sizes=(2,))),
        ),
    ),
    _plain(
        linalg.funm_jordan,
        "f(A) from a given Jordan form",
        "Sec 9.1.1",
        _given(
            _standard(_jordan, _jordan_error, "the residual of FX = X·f(J)"),
            lambda f, X, J: f(X, J, "exp"),
        ),
    ),
    *_methods(
        linalg.polyvalm,
        ("horner", "Horner's scheme for a matrix", "Alg 9.2.1", _POLYNOMIAL),
        ("paterson-stockmeyer", "Paterson and Stockmeyer's scheme", "Sec 9.2.4", _POLYNOMIAL),
    ),
    _plain(linalg.matrix_power, "Binary powering", "Alg 9.2.2", _POWER),
    _plain(
        linalg.funm_integral,
        "Simpson's rule for the integral of f(At)",
        "Sec 9.2.6",
        _given(
            _standard(_spread, against(_simpson), "error against the exact rule"),
            lambda f, A: f(A, "exp", 0, 1, intervals=4),
        ),
    ),
    *_methods(
        linalg.expm,
        ("auto", "The exponential, by the Schur form if squaring cancels", "Sec 9.3.1", _EXP),
        ("scaling-squaring", "Scaling and squaring, without overscaling", "Sec 9.3.1", _EXP),
        ("schur", "Scaling and squaring of the Schur form", "", _EXP),
        ("classical", "Scaling and squaring by the norm", "Alg 9.3.1", _MILD_EXP),
        (
            "taylor",
            "The exponential's Taylor series",
            "Sec 9.2.3",
            _unstable(_MILD_EXP, _UNSCALED, _cancelling),
        ),
        ("diagonalization", "The exponential by diagonalization", "Sec 9.1.3", _BY_DIFFERENCES),
        (
            "anti-block",
            "The exponential of [0 B; C 0]",
            "Higham",
            _standard(_anti_block, against(exponential), _RELATIVE, 5),
        ),
    ),
    *_methods(
        linalg.expm,
        (
            "pade",
            "The exponential's Padé approximant, by even and odd parts",
            "Sec 9.3.1",
            _standard(Sample.matrix, _pade_error(_exp_pade), "the residual of DF = N"),
        ),
        degree=5,
    ),
    *_waves(linalg.sinm, "sine", _SIN),
    *_waves(linalg.cosm, "cosine", _COS),
    *(
        entry
        for scaling in ("none", "norm", "determinant", "spectral")
        for entry in _methods(
            linalg.signm,
            ("newton", f"Newton's sign iteration, scaling: {scaling}", "Sec 9.4.1", _SIGN),
            scaling=scaling,
        )
    ),
    *_methods(
        linalg.signm, ("newton-schulz", "The Newton-Schulz sign iteration", "Sec 9.4.1", _SIGN)
    ),
    _plain(
        linalg.signm_iteration, "The iterates of the sign iteration", "Sec 9.4.1", _limit(_SIGN)
    ),
    _plain(
        linalg.sign_subspace,
        "An invariant subspace from the sign and pivoted QR",
        "Sec 9.4.1",
        _standard(
            _two_sided,
            errors.right_subspace_error,
            "the eigenvalues are the right ones; the residual and ‖QᴴQ - I‖ are",
        ),
    ),
    *_methods(
        linalg.sqrtm,
        ("schur", "The square root from the Schur form", "Sec 9.4.2", _ROOT),
        ("newton", "Newton's square root", "Sec 9.4.2", _NEWTON_ROOT),
        ("denman-beavers", "The Denman-Beavers square root", "Sec 9.4.2", _ROOT),
        ("sign", "The square root from the sign of [0 A; I 0]", "Sec 9.4.2, Higham", _ROOT),
        (
            "cholesky-svd",
            "The square root from Cholesky and the SVD",
            "Sec 4.2.4",
            replace(_ROOT, problem=lambda s: (s.positive_definite(),)),
        ),
    ),
    *_methods(
        linalg.sqrtm_iteration,
        ("newton", "The iterates of Newton's square root", "Sec 9.4.2", _limit(_NEWTON_ROOT)),
        ("denman-beavers", "The iterates of Denman and Beavers", "Sec 9.4.2", _limit(_ROOT)),
    ),
    *_methods(
        linalg.polar,
        ("svd", "The polar decomposition from the SVD", "Sec 6.4.1, Sec 9.4.3", _POLAR),
        ("newton", "The scaled Newton polar iteration", "Sec 9.4.3", _POLAR),
        ("sign", "The polar factor from the sign of [0 A; Aᴴ 0]", "Sec 9.4.3", _POLAR),
    ),
    *_methods(
        linalg.polar, ("newton", "Newton's polar iteration", "Sec 9.4.3", _POLAR), scaling="none"
    ),
    *_methods(
        linalg.logm,
        (
            "inverse-scaling-squaring",
            "The logarithm by inverse scaling and squaring",
            "Sec 9.4.4",
            replace(_LOG, problem=lambda s: (3 * s.dominant(),)),
        ),
        ("maclaurin", "The logarithm's Maclaurin series", "Sec 9.2.3, Sec 9.4.4", _LOG),
        ("gregory", "The logarithm's Gregory series", "Sec 9.4.4", _LOG),
        (
            "pade",
            "The logarithm's (3, 3) Padé approximant",
            "Sec 9.4.4",
            _standard(_near_identity, _pade_error(_log_pade), "the residual of DF = N"),
        ),
    ),
    _plain(
        linalg.funm_frechet,
        "The Fréchet derivative from f([A E; 0 A])",
        "Sec 9.1.6",
        _of_exp(
            _standard(
                lambda s: (_spread(s), s.random(s.n, s.n)),
                against(errors.exponential_derivative),
                _RELATIVE,
                20,
            )
        ),
    ),
    Entry(
        "funm-frechet-sqrt",
        "The square root's Fréchet derivative, by a Sylvester equation",
        linalg.funm_frechet,
        ("Higham",),
        standard=replace(
            _standard(
                lambda s: (s.dominant(), s.random(s.n, s.n)),
                _root_derivative_error,
                "the residual of XL + LX = E",
                20,
            ),
            run=lambda function, A, E: function(A, "sqrt", E),
        ),
    ),
    _plain(
        linalg.funm_cond,
        "The relative condition number of f(A)",
        "Sec 9.1.6",
        _of_exp(replace(_standard(_spread, against(_condition), _RELATIVE, 20), sizes=(2,))),
    ),
    _plain(
        linalg.expm_cond,
        "The exponential's condition number ν(A, t)",
        "Sec 9.3.2",
        replace(
            _standard(
                Sample.positive_definite,
                against(two_norm),
                "for a normal A, the error against ‖A‖₂",
                20,
            ),
            sizes=(3,),
        ),
    ),
    _plain(
        linalg.expm_bound,
        "The Schur bound on ‖exp(At)‖₂",
        "Sec 9.3.2",
        _standard(_triangle, against(_norm_bound), _RELATIVE),
    ),
    _plain(
        linalg.funm_schur_bound,
        "The Schur bound on f(A) - g(A)",
        "Sec 9.2.2",
        _given(
            _standard(_triangle, against(_schur_bound), _RELATIVE), lambda f, T: f(T, [1] * len(T))
        ),
    ),
    _plain(
        linalg.funm_jordan_bound,
        "The Jordan bound on f(A) - g(A)",
        "Sec 9.2.2",
        _given(
            _standard(_jordan, against(_jordan_bound), _RELATIVE), lambda f, X, J: f(X, J, "exp")
        ),
    ),
)
