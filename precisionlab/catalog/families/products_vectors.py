"""Sums, dot products, updates and norms, and two formulas that show cancellation.

A complex multiplication errs by less than 3u, so it adds 2 to a bound's count of roundings.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, cast

import numpy as np

from precisionlab import linalg, measure
from precisionlab.arithmetics.real_results import Real
from precisionlab.arrays import Array, array, block, eye, ones, sqrt, zeros_like
from precisionlab.catalog.entry import Entry, Instability, Problem, Standard
from precisionlab.catalog.samples import Sample
from precisionlab.catalog.standards import exactly


def _finely(x: Array) -> Any:
    """Return x in a far wider arithmetic, for a truth that is irrational."""
    return array(x, f"mp:bits={4 * (x.arithmetic.t or 64) * x.arithmetic.base.bit_length()}")


def _blocked_roundings(n: int) -> int:
    size = math.isqrt(max(n - 1, 0)) + 1
    return max(size + math.ceil(n / size) - 2, 0)


# The roundings that a term of a sum can meet, and the bound's name for that count.
_SUMMATIONS: dict[str, tuple[Callable[[int], float], str]] = {
    "recursive": (lambda n: max(n - 1, 0), "n−1"),
    "pairwise": (lambda n: max(n - 1, 0).bit_length(), "⌈log₂n⌉"),
    "blocked": (_blocked_roundings, "b+⌈n/b⌉−2"),
    "kahan": (lambda n: 3, "3"),
}
_LENGTHS = (21, 150)


def _sum_standard(method: str) -> Standard:
    roundings, count = _SUMMATIONS[method]
    return Standard(
        problem=lambda s: (abs(s.real(s.n)) + s.vector(1),),
        error=lambda total, x: measure.product_error(x, np.ones(len(x)), [total], "componentwise"),
        bound=lambda total, x: roundings(len(x)),
        statement=f"error ≤ ({count})uΣ|x_i|",
        sizes=_LENGTHS,
    )


def _dot_standard(method: str) -> Standard:
    roundings, count = _SUMMATIONS[method]
    return Standard(
        problem=lambda s: (s.vector(), s.vector() + s.vector(1)),
        error=lambda total, x, y: measure.product_error(x, y, [total], "componentwise"),
        bound=lambda total, x, y: roundings(len(x)) + 1 + 2 * x.is_complex,
        statement="error ≤ nu|x|'|y|, (2.7.11)"
        if method == "recursive"
        else f"error ≤ ({count} + 1)u|x|'|y|",
        sizes=_LENGTHS,
    )


def _cancelling(s: Sample) -> Array:
    x = s.vector()
    return block([x, s.vector(1) / 8 - x])


_PRIEST_SUM = Standard(
    problem=lambda s: (_cancelling(s),),
    error=lambda total, x: measure.relative_error(total, exactly(x).sum()),
    bound=lambda total, x: 2,
    statement="relative error ≤ 2u",
    sizes=(10, 40),
)
_PRIEST_DOT = Standard(
    problem=lambda s: (_cancelling(s), block([s.vector(2)] * 2)),
    error=lambda total, x, y: measure.relative_error(total, exactly(x) @ exactly(y)),
    bound=lambda total, x, y: 2,
    statement="relative error ≤ 2u",
    sizes=(10, 40),
)


def _update_error(z: Array, A: Array, x: Array, y: Array) -> Real:
    """Return max |z - (y + Ax)| / (|y| + |A||x|)."""
    x, y, z = (exactly(v if v.ndim == 2 else v[:, None]) for v in (x, y, z))
    left = block([eye(len(y), "exact"), exactly(A)])
    return measure.product_error(left, block([[y], [x]]), z, "componentwise")


def _gaxpy_standard(
    problem: Problem, full: Callable[[Array], Array], width: int | None = None, **details: Any
) -> Standard:
    return Standard(
        problem=problem,
        error=lambda z, A, x, y: _update_error(z, full(A), x, y),
        bound=lambda z, A, x, y: (width or len(x)) + 1 + 2 * A.is_complex,
        statement=f"|E| ≤ ({'w' if width else 'n'}+1)u(|y| + |A||x|)"
        + ", for w diagonals" * bool(width),
        **details,
    )


def _from_band(band: Array) -> Array:
    """Unpack lower bandwidth 1 and upper bandwidth 2."""
    i, j = np.indices((band.shape[1],) * 2)
    inside = (i - j <= 1) & (j - i <= 2)
    A = zeros_like(band, shape=inside.shape)
    A[inside] = band[(2 + i - j)[inside], j[inside]]
    return A


def _from_packed(packed: Array) -> Array:
    n = math.isqrt(2 * len(packed))
    A = zeros_like(packed, shape=(n, n))
    j, i = np.triu_indices(n)
    A[i, j] = A[j, i] = packed
    return A


_SAXPY = Standard(
    problem=lambda s: (s.vector(), s.vector(1), s.random(1, draw=2)[0]),
    run=lambda function, x, y, a: function(a, x, y),
    error=lambda z, x, y, a: _update_error(z, x[:, None], a[None], y),
    bound=lambda z, x, y, a: 2 + 2 * x.is_complex,
    statement="|E| ≤ 2u(|y| + |ax|), from (2.7.17)",
    scalable=(0, 1),
)
_GAXPY = _gaxpy_standard(
    lambda s: (s.random(s.n + 1, s.n), s.vector(1), s.random(s.n + 1, draw=2)), lambda A: A
)
_BAND_GAXPY = _gaxpy_standard(
    lambda s: (s.random(4, s.n), s.vector(1), s.vector(2)),
    _from_band,
    width=4,
    run=lambda function, *arguments: function((1, 2), *arguments),
)
_PACKED_GAXPY = _gaxpy_standard(
    lambda s: (s.random(s.n * (s.n + 1) // 2), s.vector(1), s.vector(2)), _from_packed
)
_OUTER_UPDATE = Standard(
    problem=lambda s: (s.random(s.n + 1, s.n), s.random(s.n + 1, draw=1), s.vector(2)),
    error=lambda C, A, x, y: _update_error(C, x[:, None], y[None, :], A),
    bound=lambda C, A, x, y: 2 + 2 * A.is_complex,
    statement="|E| ≤ 2u(|A| + |xy'|), from (2.7.18)",
    scalable=(0, 1),
)


def _norm(name: str, order: Any, ndim: int, truth: Callable[[Any], Any], **options: Any) -> Entry:
    """`truth` gives the norm from the moduli of the entries."""

    def error(size: Array, x: Array) -> Real:
        return measure.relative_error(size, truth(abs(_finely(x))) if x.size else 0)

    def bound(size: Array, x: Array) -> float:
        return 3 + (x.size.bit_length() if options else x.size)

    standard = Standard(
        problem=lambda s: (s.random(*(s.n, s.n + 1)[:ndim]),),
        error=error,
        bound=bound,
        statement=f"relative error ≤ ({'log₂N + 4' if options else 'N + 3'})u, for N entries",
    )
    reference, kind = ("Sec 2.2.1", "vector") if ndim == 1 else ("Sec 2.3.2", "matrix")
    summary = f"{kind.capitalize()} {order}-norm" + ", summed pairwise" * bool(options)
    options = {"ord": order, **options}
    return Entry(f"norm-{kind}-{name}", summary, linalg.norm, (reference,), options, standard)


def _slope_error(slopes: Array, x: Array) -> Real:
    E = _finely(slopes) - np.cos(_finely(x))
    return measure.relative_error(1 + E, ones(x.shape, "exact"), "componentwise")


_FORWARD_DIFFERENCE = Standard(
    problem=lambda s: (s.real(s.n) / 4,),
    run=lambda function, x: function(np.sin, x),
    error=_slope_error,
    bound=lambda slopes, x: (
        (3 + max([1, *np.abs(x.to_numpy())]) / 2) / float(x.arithmetic.u) ** 0.5
    ),
    statement="for the sine, error ≤ (3 + max(1, |x|)/2)√u",
    takes_complex=False,
)


def _small_root(ratio: Fraction, roundings: int, statement: str, **details: Any) -> Standard:
    """The problem is q and p/√q, so that scaling q does not change how much cancels."""

    def run(function: Callable[..., Array], q: Array, ratio: Fraction) -> tuple[Array, Array]:
        p = sqrt(q) * ratio
        return p, function(p, q)

    def error(answer: tuple[Array, Array], q: Array, ratio: Fraction) -> Real:
        p, root = answer
        truth = _finely(p) - sqrt(_finely(p) ** 2 + _finely(q))
        return measure.relative_error(root, cast(Array, truth), "componentwise")

    return Standard(
        problem=lambda s: (abs(s.real(s.n)), ratio),
        run=run,
        error=error,
        bound=lambda *_: roundings,
        statement=statement,
        takes_complex=False,
        **details,
    )


_TINY_ROOT = Instability("p² far above q", lambda s: (abs(s.real(s.n)), Fraction(10**7)))

ENTRIES = (
    *(
        Entry(f"sum-{m}", f"{m.capitalize()} sum", linalg.sum, (), {"method": m}, standard)
        for m, standard in [(m, _sum_standard(m)) for m in _SUMMATIONS]
        + [("doubly-compensated", _PRIEST_SUM)]
    ),
    Entry("dot", "Dot product", linalg.dot, ("Alg 1.1.1",), {}, _dot_standard("recursive")),
    *(
        Entry(f"dot-{m}", f"{m.capitalize()} dot product", linalg.dot, (), {"method": m}, standard)
        for m, standard in [(m, _dot_standard(m)) for m in ("pairwise", "blocked", "kahan")]
        + [("doubly-compensated", _PRIEST_DOT)]
    ),
    Entry("saxpy", "y + ax", linalg.saxpy, ("Alg 1.1.2",), {}, _SAXPY),
    *(
        Entry(
            f"gaxpy-{name}",
            f"y + Ax by {name}s".replace("-", " "),
            linalg.gaxpy,
            (reference,),
            options,
            _GAXPY,
        )
        for name, reference, options in (
            ("row", "Alg 1.1.3", {"method": "row"}),
            ("column", "Alg 1.1.4", {"method": "column"}),
            ("block-row", "Sec 1.3.4", {"method": "row", "block_size": 3}),
            ("block-column", "Sec 1.3.4", {"method": "column", "block_size": 3}),
        )
    ),
    Entry(
        "gaxpy-banded",
        "y + Ax in band storage",
        linalg.gaxpy_banded,
        ("Alg 1.2.2",),
        {},
        _BAND_GAXPY,
    ),
    Entry(
        "gaxpy-packed",
        "y + Ax in packed storage",
        linalg.gaxpy_packed,
        ("Alg 1.2.3",),
        {},
        _PACKED_GAXPY,
    ),
    *(
        Entry(
            f"outer-update-{m}",
            f"A + xy' by {m}s",
            linalg.outer_update,
            ("Sec 1.1.9",),
            {"method": m},
            _OUTER_UPDATE,
        )
        for m in ("row", "column")
    ),
    _norm("1", 1, 1, lambda x: x.sum()),
    _norm("2", 2, 1, lambda x: sqrt(x @ x)),
    _norm("2-pairwise", 2, 1, lambda x: sqrt(x @ x), summation="pairwise"),
    _norm("p", 3, 1, lambda x: (x**3).sum() ** Fraction(1, 3)),
    _norm("inf", math.inf, 1, lambda x: x.max()),
    _norm("1", 1, 2, lambda A: A.sum(0).max()),
    _norm("inf", math.inf, 2, lambda A: A.sum(1).max()),
    _norm("frobenius", "fro", 2, lambda A: sqrt((A * A).sum())),
    _norm("max", "max", 2, lambda A: A.max()),
    Entry(
        "forward-difference",
        "Derivative by a forward difference",
        linalg.forward_difference,
        ("Sec 2.7.4",),
        {},
        _FORWARD_DIFFERENCE,
    ),
    Entry(
        "quadratic-small-root-stable",
        "Small root of a quadratic, as a quotient",
        linalg.quadratic_small_root,
        ("Sec 2.7.4",),
        {"method": "stable"},
        _small_root(Fraction(100), 4, "relative error ≤ 4u"),
    ),
    Entry(
        "quadratic-small-root-cancelling",
        "Small root of a quadratic, as a difference",
        linalg.quadratic_small_root,
        ("Sec 2.7.4",),
        {"method": "cancelling"},
        _small_root(Fraction(7, 10), 8, "relative error ≤ 8u if p² ≤ q", instability=_TINY_ROOT),
    ),
)
