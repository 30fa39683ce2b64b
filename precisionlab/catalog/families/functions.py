"""Functions of matrices: chapter 9."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from precisionlab import gallery, linalg
from precisionlab.arithmetics.real_results import Real
from precisionlab.arrays import eye
from precisionlab.catalog import function_errors as errors
from precisionlab.catalog import function_problems as problems
from precisionlab.catalog.entry import Entry, Instability, Problem, Standard
from precisionlab.catalog.function_errors import against, exponential, two_norm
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


def _given(standard: Standard, run: Callable[..., Any]) -> Standard:
    return replace(standard, run=run)


def _limit(standard: Standard) -> Standard:
    """The same standard, for a function that returns its iterates."""
    return replace(standard, error=lambda result, A: standard.error(result.X, A))


_RELATIVE = "relative error"
_EXP = _standard(lambda s: 2 * problems.spread(s), against(exponential), _RELATIVE, 20)
_MILD_EXP = _standard(problems.spread, against(exponential), _RELATIVE, 20)
_BY_DIFFERENCES = _unstable(_MILD_EXP, "two eigenvalues 2e-8 apart", problems.nearly_defective)
_UNSCALED = "a large negative definite matrix, on which the terms cancel"
_SIN = _standard(problems.turning, against(errors.sine), _RELATIVE)
_COS = _standard(problems.turning, against(errors.cosine), _RELATIVE)
_ROOT = _standard(Sample.dominant, errors.root_error, "X is principal, and ‖X² - A‖/‖A‖")
_NEWTON_ROOT = _unstable(
    _ROOT, "a Hilbert matrix, with κ₂ far over 9", lambda s: (gallery.hilbert(3, s.arithmetic),)
)
_LOG = replace(
    _standard(problems.near_identity, errors.logarithm_error, ""),
    bound=lambda X, A: 10 * len(A) * max(1.0, float(errors.infinity_norm(X))),
    statement="X is principal, and ‖exp X - A‖/‖A‖ ≤ 10nu·max(1, ‖X‖) (empirical)",
)
_SIGN = _standard(
    problems.two_sided, errors.sign_error, "SA is positive stable; S² - I and SA - AS are"
)
_POLAR = _standard(
    lambda s: s.random(s.n + 1, s.n) / 4 + eye((s.n + 1, s.n), s.arithmetic),
    errors.polar_error,
    "H is Hermitian and semidefinite; the residual and ‖UᴴU - I‖ are",
)
_POLYNOMIAL = Standard(
    problem=lambda s: (s.matrix(), s.random(10)),
    run=lambda function, A, p: function(p, A),
    error=problems.polynomial_error,
    bound=lambda F, A, p: len(p) * (len(A) + 3),
    statement="error ≤ (q + 1)(n + 3)u·‖|p|(|A|)‖",
    sizes=(3, 5),
)
_POWER = Standard(
    problem=lambda s: (s.dominant() / 2,),
    run=lambda function, A: function(A, 13),
    error=lambda F, A: problems.polynomial_error(F, A, exactly([1] + [0] * 13)),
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
    series = _unstable(standard, "a large matrix, on which the terms cancel", problems.cancelling)
    # Each of the k doublings can multiply the error by 4, and 2ᵏ is about ‖A‖.
    doubled = replace(
        standard,
        bound=lambda F, A: len(A) * max(10, 2 * float(errors.infinity_norm(A)) ** 2),
        statement=f"{_RELATIVE} ≤ max(10, 2‖A‖²)nu on a well-conditioned problem (empirical)",
    )
    return _methods(
        function,
        ("exponential", f"The {name} from the exponential", "", standard),
        ("double-angle", f"The {name} by double angles", "Sec 9.2.3", doubled),
        ("taylor", f"The {name}'s Taylor series", "Sec 9.2.3", series),
    )


ENTRIES = (
    *_methods(
        linalg.funm,
        (
            "block-parlett",
            "Block Schur-Parlett",
            "Sec 9.1.5",
            _of_exp(replace(_MILD_EXP, problem=lambda s: (problems.clustered(s),))),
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
            _standard(problems.jordan, problems.jordan_error, "the residual of FX = X·f(J)"),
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
            _standard(problems.spread, against(problems.simpson), "error against the exact rule"),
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
            _unstable(_MILD_EXP, _UNSCALED, problems.cancelling),
        ),
        ("diagonalization", "The exponential by diagonalization", "Sec 9.1.3", _BY_DIFFERENCES),
        (
            "anti-block",
            "The exponential of [0 B; C 0]",
            "Higham",
            _standard(problems.anti_block, against(exponential), _RELATIVE, 5),
        ),
    ),
    *_methods(
        linalg.expm,
        (
            "pade",
            "The exponential's Padé approximant, by even and odd parts",
            "Sec 9.3.1",
            _standard(
                Sample.matrix, problems.pade_error(problems.exp_pade), "the residual of DF = N"
            ),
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
            problems.two_sided,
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
            _standard(
                problems.near_identity,
                problems.pade_error(problems.log_pade),
                "the residual of DF = N",
            ),
        ),
    ),
    _plain(
        linalg.funm_frechet,
        "The Fréchet derivative from f([A E; 0 A])",
        "Sec 9.1.6",
        _of_exp(
            _standard(
                lambda s: (problems.spread(s), s.random(s.n, s.n)),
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
                problems.root_derivative_error,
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
        _of_exp(
            replace(
                _standard(problems.spread, against(problems.condition), _RELATIVE, 20), sizes=(2,)
            )
        ),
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
        _standard(problems.triangle, against(problems.norm_bound), _RELATIVE),
    ),
    _plain(
        linalg.funm_schur_bound,
        "The Schur bound on f(A) - g(A)",
        "Sec 9.2.2",
        _given(
            _standard(problems.triangle, against(problems.schur_bound), _RELATIVE),
            lambda f, T: f(T, [1] * len(T)),
        ),
    ),
    _plain(
        linalg.funm_jordan_bound,
        "The Jordan bound on f(A) - g(A)",
        "Sec 9.2.2",
        _given(
            _standard(problems.jordan, against(problems.jordan_bound), _RELATIVE),
            lambda f, X, J: f(X, J, "exp"),
        ),
    ),
)
