"""Test problems and the standard that preconditioners and multigrid cycles share."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from precisionlab import measure
from precisionlab.arithmetics.real_results import Real
from precisionlab.arrays import Array, block, eye, tril, where
from precisionlab.catalog.entry import Standard
from precisionlab.catalog.samples import Sample
from precisionlab.catalog.standards import exactly

LINE = 3  # points on a line of the grid


def line_length(A: Array) -> int:
    return LINE if len(A) % LINE == 0 else max(len(A), 1)


def identity(A: Array) -> Array:
    return eye(len(A), A.arithmetic, dtype=complex if A.is_complex else None)


def diagonal_of(A: Array) -> Array:
    return identity(A) * A


def five_point(s: Sample, *, hermitian: bool = False) -> Array:
    """Return a diagonally dominant matrix that joins the neighbours on a grid by random weights."""
    line, place = np.divmod(np.arange(s.n), LINE)
    distances = abs(line[:, None] - line) + abs(place[:, None] - place)
    W = where(distances == 1, exactly(s.random(s.n, s.n, draw=1)), 0)
    if hermitian:
        W = tril(W) + tril(W).conj().T
    sizes = abs(W.real) + abs(W.imag)
    return s.rounded(identity(W) * ((sizes + sizes.T).sum(axis=1) * Fraction(2, 3) + 1) - W)


def hermitian_five_point(s: Sample) -> Array:
    return five_point(s, hermitian=True)


def widened(x: Array) -> Array:
    """Return x in an arithmetic whose roundoff is negligible, and that has square roots."""
    if (t := x.arithmetic.t) is None:
        return x
    return x.to(f"mp:bits={2 * t * (x.arithmetic.base - 1).bit_length() + 64}")


def applies_inverse(
    matrix: Callable[[Sample], Array],
    definition: Callable[[Array], Array],
    build: Callable[..., Any] = lambda function, A: function(A),
    sizes: tuple[int, ...] = (6, 9),
) -> Standard:
    """The standard of a preconditioner, whose M⁻¹ the definition gives as a dense matrix."""

    def run(function: Callable[..., Any], A: Array, r: Array) -> Array:
        M = build(function, A)
        return block([M.solve(r), M.solve_adjoint(r)])

    def error(z: Array, A: Array, r: Array) -> Real:
        if not len(A):
            return z.size
        inverse, r = definition(widened(A)), widened(r)
        return measure.relative_error(z, block([inverse @ r, inverse.conj().T @ r]))

    return Standard(
        problem=lambda s: (matrix(s), s.vector()),
        run=run,
        error=error,
        bound=lambda z, A, r: 2 * len(r) + 4,
        statement="M⁻¹r and M⁻ᴴr err by at most (2n + 4)u for a well conditioned M, empirical",
        sizes=sizes,
        scalable=(0, 1),
    )
