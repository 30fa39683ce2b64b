"""Circulant and Poisson systems, and fast eigensystems."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from precisionlab import linalg, measure
from precisionlab.arithmetics.real_results import Real
from precisionlab.arrays import Array, array, eye
from precisionlab.catalog.entry import Entry, Problem, Standard
from precisionlab.catalog.samples import Sample
from precisionlab.catalog.standards import exactly
from precisionlab.gallery.laplacians import second_difference

_BOUNDARIES = ("dirichlet", "mixed", "neumann", "periodic")
_SINGULAR = {"neumann", "periodic"}


def _bound(answer: Array, *arguments: Array) -> float:
    return 4 * math.log2(2 * len(answer.ravel()))


def _solver(problem: Problem, error: Callable[..., Real], **details: Any) -> Standard:
    statement = "backward error ≤ 4·log₂(2N)u for N unknowns, empirical"
    return Standard(problem=problem, error=error, bound=_bound, statement=statement, **details)


def _decomposition(problem: Problem, matrix: Callable[..., Array], **details: Any) -> Standard:
    """An eigensystem is judged by the product that it gives with the last argument."""
    return Standard(
        problem=problem,
        error=lambda y, *arguments: measure.product_error(matrix(arguments[0]), arguments[-1], y),
        bound=_bound,
        statement="‖VΛV⁻¹x − Ax‖ ≤ 4·log₂(2n)u‖A‖‖x‖, empirical",
        sizes=(5, 8),
        **details,
    )


def _circulant(c: Array) -> Array:
    return c[np.subtract.outer(np.arange(len(c)), np.arange(len(c)))]


def _dominant_column(s: Sample) -> Array:
    return s.vector() + 3 * s.n * np.eye(1, s.n).ravel()


def _kronecker_sum(matrices: list[Array]) -> Array:
    """Return the matrix that acts on a grid, flattened row by row."""
    total, *others = matrices
    kron: Any = np.kron
    for A in others:
        total = kron(total, eye(len(A), "exact")) + kron(eye(len(total), "exact"), A)
    return total


def _poisson_error(boundaries: tuple[str, ...], U: Array, B: Array) -> Real:
    """For a singular system, the backward error is that for B less its mean."""
    axes = list(zip(B.shape, boundaries, strict=True))
    A = _kronecker_sum([second_difference(n, "exact", boundary=kind) for n, kind in axes])
    b = exactly(B).ravel()
    if _SINGULAR.issuperset(boundaries):
        weights: Any = 1
        for n, kind in axes:
            is_end = (kind == "neumann") & np.isin(np.arange(n), [0, n - 1])
            weights = np.kron(weights, np.where(is_end, 1, 2))
        b -= b @ array(weights, "exact") / weights.sum()
    return measure.backward_error(A, U.ravel(), b)


def _poisson_entry(references: tuple[str, ...], *boundaries: str) -> Entry:
    dimension, kinds = len(boundaries), tuple(dict.fromkeys(boundaries))
    singular = {"singular": "lstsq"} if _SINGULAR.issuperset(boundaries) else {}
    return Entry(
        f"poisson-{dimension}d-{'-'.join(kinds)}",
        f"Fast Poisson solver in {dimension}-D, with boundary {' and '.join(kinds)}",
        linalg.solve_poisson,
        references,
        {"boundary": kinds[0] if len(kinds) == 1 else boundaries, **singular},
        _solver(
            lambda s: (s.random(*range(s.n, s.n + dimension)),),
            partial(_poisson_error, boundaries),
            sizes=(5, 8) if dimension == 1 else (3, 4),
        ),
    )


def _second_difference_entry(boundary: str, symmetric: bool) -> Entry:
    def matrix(x: Array) -> Array:
        digits, base = x.arithmetic.t or 64, x.arithmetic.base
        precise = f"mp:bits={2 * digits * (base - 1).bit_length() + 64}"  # for √2
        return second_difference(len(x), precise, boundary=boundary, symmetric=symmetric)

    return Entry(
        f"eig-second-difference-{boundary}{'-symmetric' * symmetric}",
        f"Eigensystem of the {'symmetrized ' * symmetric}second difference, boundary {boundary}",
        linalg.eig_second_difference,
        ("Sec 4.8.7" if symmetric else "Sec 4.8.6",),
        {"boundary": boundary, "symmetric": symmetric},
        _decomposition(
            lambda s: (s.vector(),), matrix, run=lambda eig, x: eig(len(x), x.arithmetic) @ x
        ),
    )


def _solve_on_cylinder(solve: Callable[..., Array], c: Array, B: Array) -> Array:
    along = linalg.eig_second_difference(B.shape[1], c.arithmetic)
    return solve([linalg.eig_circulant(c), along], B)


def _cylinder_error(U: Array, c: Array, B: Array) -> Real:
    A = _kronecker_sum([exactly(_circulant(c)), second_difference(B.shape[1], "exact")])
    return measure.backward_error(A, U.ravel(), B.ravel())


ENTRIES = (
    Entry(
        "solve-circulant",
        "Circulant system by the FFT",
        linalg.solve_circulant,
        ("Alg 4.8.1", "Sec 4.8"),
        {},
        _solver(
            lambda s: (_dominant_column(s), s.vector(1)),
            lambda x, c, b: measure.backward_error(_circulant(c), x, b),
            sizes=(5, 8),
            scalable=(0, 1),
        ),
    ),
    Entry(
        "eig-circulant",
        "Eigensystem of a circulant matrix, and cyclic convolution",
        linalg.eig_circulant,
        ("Sec 4.8", "Sec 4.8.2"),
        {},
        _decomposition(
            lambda s: (s.vector(), s.vector(1)), _circulant, run=lambda eig, c, x: eig(c) @ x
        ),
    ),
    *(_second_difference_entry(boundary, False) for boundary in _BOUNDARIES),
    *(_second_difference_entry(boundary, True) for boundary in ("mixed", "neumann")),
    *(_poisson_entry(("Sec 4.8.3",), boundary) for boundary in _BOUNDARIES),
    _poisson_entry(("Sec 4.8.4", "Alg 4.8.2"), "dirichlet", "dirichlet"),
    _poisson_entry(("Sec 4.8.4", "Alg 4.8.2"), "mixed", "periodic"),
    _poisson_entry(("Sec 4.8.4", "Alg 4.8.2"), "neumann", "periodic"),
    Entry(
        "solve-kronecker-sum",
        "Kronecker sum of matrices with fast eigensystems",
        linalg.solve_kronecker_sum,
        ("Alg 4.8.2", "Sec 4.8"),
        {},
        _solver(
            lambda s: (_dominant_column(s), s.random(s.n, s.n + 1)),
            _cylinder_error,
            run=_solve_on_cylinder,
            sizes=(3, 4),
            scalable=(0, 1),
        ),
    ),
)
