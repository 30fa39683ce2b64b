"""The Lanczos, Golub-Kahan and Arnoldi processes, and what is read from them."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from precisionlab import measure
from precisionlab.arithmetics.real_results import Real
from precisionlab.arrays import Array, block, eye, tril, triu, where
from precisionlab.arrays.sparse import SparseMatrix
from precisionlab.catalog.entry import Entry, Instability, Problem, Standard
from precisionlab.catalog.families.matrix_equations import (
    exact_unitary,
    ratio,
    reference_bits,
    size,
)
from precisionlab.catalog.samples import Sample
from precisionlab.catalog.standards import exactly
from precisionlab.sparse.eigen.bidiagonalization import GolubKahan, golub_kahan
from precisionlab.sparse.eigen.quadrature import lanczos_quadrature, quadratic_form_bounds
from precisionlab.sparse.eigen.tridiagonalization import Lanczos, block_lanczos, lanczos
from precisionlab.sparse.eigen.unsymmetric import arnoldi, unsymmetric_lanczos

_ONE = Fraction(1)


def _graded(s: Sample, n: int, rate: int) -> Array:
    """Return a Hermitian matrix whose largest eigenvalues are found at once."""
    Q = exact_unitary(Sample(n, s.arithmetic, is_complex=s.is_complex, seed=s.seed))
    return s.rounded(Q * exactly([Fraction(1, rate**i) for i in range(n)]) @ Q.conj().T)


def _converging(steps: int) -> Instability:
    return Instability(
        "a graded spectrum, whose Ritz pairs converge early", lambda s: (_graded(s, 16, 4), steps)
    )


def _standard(
    problem: Problem,
    error: Callable[..., Real],
    statement: str,
    read: Callable[[Any], Any] = lambda form: form,
    **details: Any,
) -> Standard:
    """The problem is a matrix and a number of steps. `read` takes the answer from the result."""
    return Standard(
        problem=problem,
        run=lambda process, A, steps: read(process(SparseMatrix(A), steps)),
        error=lambda answer, A, steps: error(answer, exactly(A)) if A.size else 0,
        bound=lambda answer, A, steps: 8 * len(A) + 8,
        statement=f"{statement} ≤ 8(n + 1)u, empirical",
        **{"sizes": (6,), **details},
    )


def _relation(A: Array, Q: Array, P: Array, H: Array, R: Array | None = None) -> Real:
    """Measure AQ - PH - [0 R]. An empty decomposition of a nonempty matrix is wrong."""
    E = A @ exactly(Q) - exactly(P) @ exactly(H)
    if R is not None:
        E[:, -R.shape[1] :] -= exactly(R)
    return ratio(E, size(A)) if E.size else math.inf


def _outside(H: Array, below: int, above: int) -> Real:
    return math.inf if (tril(H, -below - 1) != 0).any() or (triu(H, above + 1) != 0).any() else 0


def _lanczos_error(form: Lanczos, A: Array) -> Real:
    r = exactly(form.r)
    return max(
        _relation(A, form.Q, form.Q, form.T, r[:, None]),
        measure.orthogonality_loss(form.Q),
        ratio((r.conj() @ r).real - exactly(form.beta[-1]) ** 2, size(A) ** 2),
    )


def _selective_error(form: Lanczos, A: Array) -> Real:
    found, truth = (
        exactly(measure.eigenvalues(X, bits=reference_bits(form.Q))) for X in (form.T, A)
    )
    values = ratio(found - truth[len(truth) - len(found) :], size(A))
    return max(_lanczos_error(form, A) ** 2, values)


def _ritz_error(pairs: Any, A: Array) -> Real:
    Y = exactly(pairs.vectors)
    R = A @ Y - Y * exactly(pairs.values)
    squares = (R.conj() * R).real.sum(0)
    return max(
        ratio(squares - exactly(pairs.residual_estimates) ** 2, size(A) ** 2),
        ratio(Y.conj().T @ R, size(A)),
        measure.orthogonality_loss(Y),
    )


def _spectrum(A: Array, owner: Array) -> Array:
    return exactly(measure.eigenvalues(A, bits=reference_bits(owner))).real


def _bracket_error(intervals: Array, A: Array) -> Real:
    values, ends = _spectrum(A, intervals), exactly(intervals)
    below, above = ends[:, :1] - values, values - ends[:, 1:]
    distances = where(below > above, below, above).min(axis=1)
    return ratio(where(distances > 0, distances, 0), size(A))


def _distinct_error(values: Array, A: Array) -> Real:
    truth = _spectrum(A, values) if size(A) else A[0, :1]
    return ratio(exactly(values) - truth, size(A)) if len(values) == len(truth) else math.inf


def _loss_error(answer: tuple[Array, Array], A: Array) -> Real:
    """The last bound must not be under the true loss, nor over the Lemma's own worst case."""
    Q, bounds = answer
    loss, bound = measure.orthogonality_loss(Q, 2), size(bounds[-1])
    worst = 2 * len(bounds) * loss
    return ratio(exactly([max(Fraction(str(loss)) - bound, bound - Fraction(str(worst)), 0)]), _ONE)


def _krylov_error(below: int, above: int) -> Callable[..., Real]:
    return lambda form, A: max(
        _relation(A, form.Q, form.Q, form.H, form.R),
        measure.orthogonality_loss(form.Q),
        _outside(form.H, below, above),
    )


def _two_sided_error(form: Any, A: Array) -> Real:
    W, Q, p = exactly(form.W), exactly(form.Q), form.R.shape[1]
    return max(
        _relation(A, Q, Q, form.H, form.R),
        _relation(A.conj().T, W, W, form.H.conj().T, form.S),
        ratio(W.conj().T @ Q - eye(len(form.H), "exact"), _ONE),
        _outside(form.H, p, 2 * p - 1),
    )


def _bidiagonal_error(form: GolubKahan, A: Array) -> Real:
    r = form.r[:, None]
    return max(
        _relation(A, form.V, form.U, form.B, r if form.lower else None),
        _relation(A.conj().T, form.U, form.V, form.B.T, None if form.lower else r),
        measure.orthogonality_loss(form.U),
        measure.orthogonality_loss(form.V),
        _outside(form.B, form.lower, not form.lower),
    )


def _triplet_error(triplets: Any, A: Array) -> Real:
    U, s, V = map(exactly, (triplets.U, triplets.s, triplets.Vh.conj().T))
    R = A.conj().T @ U - V * s
    squares = (R.conj() * R).real.sum(0)
    return max(
        ratio(A @ V - U * s, size(A)),
        ratio(squares - exactly(triplets.residual_estimates) ** 2, size(A) ** 2),
        measure.orthogonality_loss(U),
        measure.orthogonality_loss(V),
    )


def _hermitian(steps: int) -> Problem:
    return lambda s: (s.indefinite(), steps)


def _tall(s: Sample) -> tuple[Any, ...]:
    return s.random(s.n + 1, s.n), min(max(s.n, 1), 3)


def _nearly_hermitian(steps: int) -> Problem:
    return lambda s: (s.rounded(exactly(s.indefinite()) + exactly(s.matrix()) / 16), steps)


def _evenly_spaced(s: Sample) -> tuple[Any, ...]:
    Q = exact_unitary(s)
    return s.rounded(Q * (np.arange(s.n) + 1) @ Q.conj().T), 4 * s.n + 1


def _moment_error(degree: int, rule: Any, A: Array, x: Array, *node: Array) -> Real:
    A, x, nodes, weights = map(exactly, (A, x, rule.nodes, rule.weights))
    errors, y, mass = [], x, size((x.conj() @ x).real)
    radius = max([size(A), *map(size, node)])
    for power in range(degree + 1):
        moment = (weights * nodes**power).sum() - x.conj() @ y
        errors.append(ratio(moment, mass * radius**power))
        y = A @ y
    return max(errors)


def _rule(name: str, summary: str, reference: str, radau: bool) -> Entry:
    standard = Standard(
        problem=lambda s: (s.indefinite(), s.vector(), *[s.rounded("-1.1")] * radau),
        run=lambda rule, A, x, node=None: rule(SparseMatrix(A), x, 2, node=node),
        error=lambda *arguments: _moment_error(3 + radau, *arguments),
        bound=lambda rule, A, *rest: 8 * len(A) + 8,
        statement=f"the error for each tʲ up to j = 2k{' - 1' * (not radau)} ≤ 8(n + 1)u·‖A‖ʲ·xᴴx",
        sizes=(5,),
        scalable=(0, 2) if radau else (0,),
    )
    return Entry(name, summary, lanczos_quadrature, (reference,), {}, standard)


def _enclosure_error(answer: tuple[Array, Array], A: Array, x: Array, ends: Array) -> Real:
    """For f(t) = (t/b)⁵, which two steps do not integrate exactly."""
    if not size(ends):
        return math.inf
    (lower, upper), B, x = map(exactly, answer), exactly(A) / exactly(ends[1]), exactly(x)
    truth = (x.conj() @ (B @ (B @ (B @ (B @ (B @ x)))))).real
    misses = block([lower - truth, truth - upper, 0 * truth]).max()
    return ratio(misses, size((x.conj() @ x).real))


def _enclose(bounds: Callable[..., Any], A: Array, x: Array, ends: Array) -> tuple[Array, Array]:
    result = bounds(SparseMatrix(A), x, lambda t: (t / ends[1]) ** 5, ends, maxiter=2)
    return result.lower, result.upper


_ENCLOSURE = Standard(
    problem=lambda s: (s.positive_definite(), s.vector(), s.rounded(["-0.1", "1.1"])),
    run=_enclose,
    error=_enclosure_error,
    bound=lambda answer, A, x, ends: 8 * len(A) + 8,
    statement="the bounds for f(t) = (t/b)⁵ miss xᴴf(A)x by at most 8(n + 1)u·xᴴx, empirical",
    sizes=(5,),
    scalable=(0, 2),
)

_BOTH = "the residual of the recurrence and the loss of orthogonality"
_NONE = {"reorthogonalization": "none"}


def _plain(name: str, summary: str, *references: str, **options: Any) -> Entry:
    unstable = _converging(10) if options.get("reorthogonalization") == "none" else None
    standard = _standard(_hermitian(3), _lanczos_error, _BOTH, instability=unstable)
    return Entry(name, summary, lanczos, references, options, standard)


def _block(name: str, summary: str, **options: Any) -> Entry:
    unstable = _converging(6) if options else None
    standard = _standard(_hermitian(2), _krylov_error(2, 2), _BOTH, instability=unstable)
    return Entry(name, summary, block_lanczos, ("Sec 10.3.6",), options, standard)


def _arnoldi(method: str, summary: str) -> Entry:
    standard = _standard(
        lambda s: (s.matrix(), 3),
        _krylov_error(1, 16),
        _BOTH,
        instability=None if method == "cgs2" else _converging(14),
    )
    options = {"orthogonalization": method}
    return Entry(f"arnoldi-{method}", summary, arnoldi, ("Alg 10.5.1",), options, standard)


def _bidiagonal(name: str, summary: str, reference: str, **options: Any) -> Entry:
    unstable = _converging(8) if "reorthogonalization" in options else None
    standard = _standard(_tall, _bidiagonal_error, _BOTH, instability=unstable)
    return Entry(name, summary, golub_kahan, (reference,), options, standard)


def _two_sided(name: str, summary: str, reference: str, p: int) -> Entry:
    standard = _standard(
        _nearly_hermitian(4 - p),
        _two_sided_error,
        "for a few steps on a nearly Hermitian matrix, both residuals and ‖WᴴQ - I‖",
        instability=_converging(10 // p),
        sizes=(8,),
    )
    return Entry(name, summary, unsymmetric_lanczos, (reference,), {"block_size": p}, standard)


ENTRIES = (
    _plain("lanczos", "Lanczos with Householder reorthogonalization", "Alg 10.1.1", "Sec 10.3.3"),
    _plain("lanczos-plain", "Two-vector Lanczos", "Alg 10.1.1", "Sec 10.3.1", **_NONE),
    Entry(
        "lanczos-selective",
        "Lanczos with selective reorthogonalization",
        lanczos,
        ("Sec 10.3.4",),
        {"reorthogonalization": "selective"},
        _standard(
            lambda s: (_graded(s, s.n, 3), max(s.n, 1)),
            _selective_error,
            f"the errors of the Ritz values after n steps, and the squares of {_BOTH},",
        ),
    ),
    Entry(
        "lanczos-ritz",
        "Lanczos Ritz pairs with their residuals",
        lanczos,
        ("Sec 10.1.4",),
        {},
        _standard(
            _hermitian(3),
            _ritz_error,
            "Yᴴ(AY - YΘ), the loss of orthogonality and the errors of the squared estimates",
            Lanczos.ritz,
        ),
    ),
    Entry(
        "lanczos-brackets",
        "Golub's rank-1 eigenvalue brackets",
        lanczos,
        ("Sec 10.1.4",),
        {},
        _standard(
            _hermitian(5),
            _bracket_error,
            "the distance from each interval to an eigenvalue, over ‖A‖,",
            lambda form: form.brackets(-form.beta[-1:].sum()),
        ),
    ),
    Entry(
        "lanczos-loss-bounds",
        "Running bound on the loss of orthogonality",
        lanczos,
        ("Sec 10.3.4",),
        _NONE,
        _standard(
            lambda s: (_graded(s, s.n, 8), max(s.n - 1, 1)),
            _loss_error,
            "the distance of the last bound from [1, 2k]·‖I - QᴴQ‖₂",
            lambda form: (form.Q, form.loss_bounds()),
        ),
    ),
    Entry(
        "lanczos-distinct-values",
        "Removal of ghost eigenvalues",
        lanczos,
        ("Sec 10.3.5",),
        {**_NONE, "vectors": False},
        _standard(
            _evenly_spaced,
            _distinct_error,
            "after 4n steps, each of n evenly spaced eigenvalues is found once, and its error",
            Lanczos.distinct_values,
            sizes=(4,),
        ),
    ),
    _rule("gauss-quadrature", "Gauss rule for xᴴf(A)x by Lanczos", "Sec 10.2.4", radau=False),
    _rule("gauss-radau-quadrature", "Gauss-Radau rule by Lanczos", "Sec 10.2.5", radau=True),
    Entry(
        "quadratic-form-bounds",
        "Two-sided bounds on xᴴf(A)x",
        quadratic_form_bounds,
        ("Sec 10.2.6",),
        {},
        _ENCLOSURE,
    ),
    _block("block-lanczos", "Block Lanczos with reorthogonalization"),
    _block("block-lanczos-plain", "Block Lanczos", **_NONE),
    _bidiagonal("golub-kahan-upper", "Reorthogonalized upper bidiagonalization", "Alg 10.4.1"),
    _bidiagonal("golub-kahan-plain", "Golub-Kahan bidiagonalization", "Alg 10.4.1", **_NONE),
    _bidiagonal(
        "golub-kahan-lower", "Reorthogonalized lower bidiagonalization", "Alg 10.4.2", lower=True
    ),
    _bidiagonal(
        "golub-kahan-lower-plain",
        "Paige-Saunders bidiagonalization",
        "Alg 10.4.2",
        lower=True,
        **_NONE,
    ),
    Entry(
        "golub-kahan-ritz",
        "Ritz singular triplets",
        golub_kahan,
        ("Sec 10.4.2",),
        {},
        _standard(
            _tall,
            _triplet_error,
            "AV - UΣ, the loss of orthogonality and the errors of the squared estimates",
            GolubKahan.ritz,
        ),
    ),
    _arnoldi("cgs2", "Arnoldi process with reorthogonalization"),
    _arnoldi("mgs", "Arnoldi process by modified Gram-Schmidt"),
    _arnoldi("cgs", "Arnoldi process by classical Gram-Schmidt"),
    _two_sided("unsymmetric-lanczos", "Unsymmetric Lanczos", "Sec 10.5.5", 1),
    _two_sided("unsymmetric-lanczos-block", "Block unsymmetric Lanczos", "Sec 10.5.6", 2),
)
