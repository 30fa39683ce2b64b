"""Vandermonde and Toeplitz matrices."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from precisionlab import linalg, measure
from precisionlab.arithmetics.real_results import Real
from precisionlab.arrays import Array, eye, where, zeros_like
from precisionlab.catalog.entry import Entry, Instability, Standard
from precisionlab.catalog.samples import Sample
from precisionlab.catalog.standards import exactly
from precisionlab.gallery import vandermonde

_WIDE_BITS = 1024  # for irrational truths


def _increasing(s: Sample) -> Array:
    """Return one node in each of n equal parts of [0, 2]."""
    offsets = exactly(s.real(s.n, draw=1)) ** 2
    return s.rounded((2 * np.arange(s.n) + 1 / (1 + offsets)) / max(s.n, 1))


def _nodes(s: Sample) -> tuple[Array]:
    return (s.rounded(exactly(_increasing(s)) * ((3 + 4j) / 4 if s.is_complex else 1)),)


def _inverse(A: Array) -> Array:
    return linalg.solve(A, eye(len(A), "exact"))


def _newton_values(nodes: Array) -> Array:
    """Return the values of Newton's basis polynomials, one in each column, at the nodes."""
    x = exactly(nodes)
    N = zeros_like(x, shape=(len(x), len(x))) + 1
    for k in range(1, len(x)):
        N[:, k] = N[:, k - 1] * (x - x[k - 1])
    return N


def _newton_coefficients(nodes: Array) -> Array:
    """Return the coefficients of Newton's basis polynomials, one in each column."""
    x = exactly(nodes)
    C = eye(len(x), "exact")
    for k in range(1, len(x)):
        C[:, k] = np.roll(C[:, k - 1], 1) - x[k - 1] * C[:, k - 1]
    return C


def _applies(matrix: Callable[[Array], Array], name: str, multiple: int) -> Standard:
    """The standard of a recurrence that multiplies b by a matrix that the nodes define."""
    return Standard(
        problem=lambda s: (_increasing(s), s.vector()),
        error=lambda x, nodes, b: measure.product_error(matrix(nodes), b, x, "componentwise"),
        bound=lambda x, nodes, b: multiple * max(len(b) - 1, 0),
        statement=f"|x − {name}b| ≤ {multiple}(n−1)u|{name}||b| for nonnegative increasing nodes",
        scalable=(1,),
    )


def _determinant(nodes: Array) -> Array:
    factors = linalg.lu(vandermonde(nodes, "exact"))
    inversions = np.triu(factors.rows[:, None] > factors.rows).sum()
    return math.prod(factors.U.diagonal(), start=exactly((-1) ** inversions))


def _gautschi_error(bounds: tuple[Array, Array], nodes: Array) -> Real:
    x = nodes.to(f"mp:bits={_WIDE_BITS}")
    diagonal = np.eye(len(x), dtype=bool)
    distances = where(diagonal, 1, abs(x[:, None] - x))
    truths = [
        where(diagonal, 1, sizes / distances).prod(axis=1).max()
        for sizes in (where(abs(x) > 1, abs(x), 1), 1 + abs(x))
    ]
    return max(map(measure.relative_error, bounds, truths))


def _toeplitz(c: Array, r: Array | None = None) -> Array:
    c = exactly(c)
    r = c.conj() if r is None else exactly(r)
    lags = np.subtract.outer(np.arange(len(c)), np.arange(len(c)))
    return where(lags >= 0, c[abs(lags)], r[abs(lags)])


def _autocovariances(s: Sample, extra: int = 0) -> Array:
    """Return the first column of a positive definite matrix, of order n + extra."""
    n = s.n + extra
    signal = exactly(s.random(n + 2, draw=1))
    c = exactly([signal[k:] @ signal[: n + 2 - k].conj() for k in range(n)])
    c[:1] *= 1 + 1 / Fraction(s.cond)
    return s.rounded(c / (n + 2))


def _dominant(s: Sample) -> tuple[Array, Array, Array]:
    c, r = s.vector(draw=1), s.vector(draw=2)
    c[:1] += 2 * s.n
    return c, r, s.vector()


def _tiny_diagonal(s: Sample) -> tuple[Array, Array, Array]:
    c, r = s.vector(draw=1), s.vector(draw=2)
    c[:1] /= 10**8
    return c, r, s.vector()


def _reflections(c: Array) -> Any:
    return abs(linalg.yule_walker(exactly(c)).reflections.to_numpy()) if len(c) else np.zeros(0)


def _yule_walker_residual(fit: Any, c: Array) -> Real:
    """Return ‖Ty + c[1:]‖ / c[0]."""
    c = exactly(c)
    residual = _toeplitz(c[:-1]) @ exactly(fit.y) + c[1:]
    return float(abs((residual / c[0]).to_numpy()).max(initial=0))


def _smallest_eigenvalue(c: Array) -> Array:
    import mpmath

    context = mpmath.MPContext()
    context.prec = _WIDE_BITS
    T = _toeplitz(c).to(f"mp:bits={_WIDE_BITS}").to_mpmath()
    return exactly(min(context.eigh(context.matrix(T.tolist()), eigvals_only=True)))


def _eigenvalue_error(result: Any, c: Array) -> Real:
    return float(abs(exactly(result.value) - _smallest_eigenvalue(c)) / exactly(c)[0].real)


def _start_error(result: Any, c: Array) -> Real:
    """Return the distance of the start from the interval (4.7.9), over c[0]."""
    start = exactly(result.start)
    below = _smallest_eigenvalue(c) - start
    above = start - _smallest_eigenvalue(c[:-1]) if len(c) > 1 else below
    return max(0.0, float(max(below, above) / exactly(c)[0].real))


_YULE_WALKER = Standard(
    problem=lambda s: (_autocovariances(s, extra=1),),
    error=_yule_walker_residual,
    bound=lambda fit, c: len(fit.y) * float(np.prod(1 + _reflections(c))),
    statement="‖Ty + r‖ ≤ nu·r₀∏(1 + |α|), section 4.7.6 with an empirical constant",
)

_EIGENVALUE = Standard(
    problem=lambda s: (_autocovariances(s),),
    error=_eigenvalue_error,
    bound=lambda result, c: 2 * len(c),
    statement="|λ − λmin| ≤ 2nu·r₀, empirical",
)

ENTRIES = (
    Entry(
        "divided-differences",
        "Newton's divided differences",
        linalg.divided_differences,
        ("Sec 4.6.1",),
        {},
        _applies(lambda nodes: _inverse(_newton_values(nodes)), "M", 3),
    ),
    Entry(
        "newton-to-monomial",
        "From Newton's form of a polynomial to its coefficients",
        linalg.newton_to_monomial,
        ("Sec 4.6.1",),
        {},
        _applies(_newton_coefficients, "M", 2),
    ),
    Entry(
        "vandermonde-dual",
        "Björck-Pereyra for Vᵀa = f: polynomial interpolation",
        linalg.solve_vandermonde,
        ("Alg 4.6.1",),
        {"transpose": True},
        _applies(lambda nodes: _inverse(vandermonde(nodes, "exact").T), "V⁻ᵀ", 5),
    ),
    Entry(
        "vandermonde-primal",
        "Björck-Pereyra for Vz = b",
        linalg.solve_vandermonde,
        ("Alg 4.6.2",),
        {"transpose": False},
        _applies(lambda nodes: _inverse(vandermonde(nodes, "exact")), "V⁻¹", 5),
    ),
    Entry(
        "vandermonde-determinant",
        "Vandermonde determinant as a product of differences",
        linalg.det_vandermonde,
        ("Higham",),
        {},
        Standard(
            problem=_nodes,
            error=lambda d, nodes: measure.relative_error(d, _determinant(nodes)),
            bound=lambda d, nodes: (1 + nodes.is_complex) * len(nodes) * (len(nodes) - 1),
            statement="relative error ≤ n(n−1)u, or twice that for complex nodes",
        ),
    ),
    Entry(
        "vandermonde-inverse",
        "Vandermonde inverse from the Lagrange polynomials",
        linalg.inv_vandermonde,
        ("Higham",),
        {},
        Standard(
            problem=_nodes,
            error=lambda W, nodes: measure.relative_error(
                W, _inverse(vandermonde(nodes, "exact")), "componentwise"
            ),
            bound=lambda W, nodes: 2 * len(nodes) ** 2,
            statement="relative error of each entry ≤ 2n²u for nodes on a ray, empirical constant",
        ),
    ),
    Entry(
        "vandermonde-gautschi",
        "Gautschi's bounds on the norm of a Vandermonde inverse",
        linalg.vandermonde_inverse_bounds,
        ("Higham",),
        {},
        Standard(
            problem=_nodes,
            error=_gautschi_error,
            bound=lambda bounds, nodes: (6 if nodes.is_complex else 4) * (len(nodes) - 1),
            statement="relative error of each ≤ 4(n−1)u, or 6(n−1)u for complex nodes",
        ),
    ),
    Entry(
        "durbin",
        "Durbin's recurrence for the Yule-Walker equations",
        linalg.yule_walker,
        ("Alg 4.7.1",),
        {"method": "durbin"},
        _YULE_WALKER,
    ),
    Entry(
        "durbin-inner-product",
        "Durbin's recurrence with each pivot from an inner product, (4.7.1)",
        linalg.yule_walker,
        ("Alg 4.7.1",),
        {"method": "inner-product"},
        _YULE_WALKER,
    ),
    Entry(
        "levinson",
        "Levinson's recurrence for a positive definite Toeplitz system",
        linalg.solve_toeplitz,
        ("Alg 4.7.2",),
        {},
        Standard(
            problem=lambda s: (_autocovariances(s), s.vector()),
            error=lambda x, c, b: measure.backward_error(_toeplitz(c), x, b),
            bound=lambda x, c, b: 2 * len(b),
            statement="backward error ≤ 2nu, empirical",
        ),
    ),
    Entry(
        "levinson-unsymmetric",
        "Levinson's recurrence for a general Toeplitz system",
        linalg.solve_toeplitz,
        ("Sec 4.7.8",),
        {},
        Standard(
            problem=_dominant,
            run=lambda solve, c, r, b: solve((c, r), b),
            error=lambda x, c, r, b: measure.backward_error(_toeplitz(c, r), x, b),
            bound=lambda x, c, r, b: 2 * len(b),
            statement="backward error ≤ 2nu with well-conditioned leading blocks, empirical",
            instability=Instability("a tiny diagonal", _tiny_diagonal),
            scalable=(0, 1),
        ),
    ),
    Entry(
        "trench",
        "Trench's inverse of a positive definite Toeplitz matrix",
        linalg.inv_toeplitz,
        ("Alg 4.7.3",),
        {},
        Standard(
            problem=lambda s: (_autocovariances(s),),
            error=lambda B, c: measure.relative_error(B, _inverse(_toeplitz(c))),
            bound=lambda B, c: len(c) * float(np.prod(2 / (1 - _reflections(c)) - 1)),
            statement="relative error ≤ nu∏(1 + |α|)/(1 − |α|), section 4.7.6, empirical constant",
        ),
    ),
    Entry(
        "toeplitz-eigenvalue",
        "Smallest Toeplitz eigenvalue by Newton's method and Durbin's recurrence, (4.7.10)",
        linalg.eigmin_toeplitz,
        ("Sec 4.7.7",),
        {},
        _EIGENVALUE,
    ),
    Entry(
        "toeplitz-eigenvalue-start",
        "Bisection for a start near the smallest Toeplitz eigenvalue, (4.7.11)",
        linalg.eigmin_toeplitz,
        ("Sec 4.7.7",),
        {},
        replace(
            _EIGENVALUE,
            error=_start_error,
            statement="λmin(T) ≤ start ≤ λmin(B), (4.7.9), to within 2nu·r₀, empirical",
        ),
    ),
)
