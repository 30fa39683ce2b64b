"""Eigenvectors of a tridiagonal matrix from its eigenvalues, all at once.

A real shift inside a tight cluster can amplify one direction far more than the others, and
orthogonalization then leaves only noise. So each shift is λ + iδ, with δ at the level of roundoff.
The imaginary part of the solution is δ·((T - λI)² + δ²I)⁻¹·x, which amplifies everything within δ
of λ about equally, and by at most 1/δ, which is in range even in fp16.
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from precisionlab.arrays import Array, array, eye, like, max_abs, where, zeros_like
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.eigen.hermitian.reduction import reduce_in_place, transform_back
from precisionlab.linalg.eigen.hermitian.storage import gershgorin_radii
from precisionlab.linalg.eigen.hermitian.tearing import LEAF_SIZE, divide_and_conquer
from precisionlab.linalg.orthogonal.number_formats import is_tapered
from precisionlab.linalg.orthogonal.reflectors import accumulate, reflector
from precisionlab.linalg.products.norms import norm
from precisionlab.linalg.products.operands import from_parts
from precisionlab.linalg.symmetric.hermitian import mirror_lower

_MAX_STEPS = 4


class _Stage(NamedTuple):
    """One step of elimination with partial pivoting, and its row of U, for each shift."""

    swapped: Any
    multiplier: Array
    pivot: Array
    above: Array
    second: Array


def inverse_iteration(d: Array, e: Array, values: Array) -> Array:
    """Return orthonormal eigenvectors of a scaled real T, for k ascending values, in O(nk²)."""
    n, u = len(d), d.arithmetic.u
    size = max_abs(abs(d) + gershgorin_radii(e))
    stages = _factor(d, e, from_parts(values, zeros_like(values) + size * (2 * u)))
    X = _starting_vectors(d, len(values))
    growth = (d.arithmetic.t or 0) if is_tapered(d) else 0  # keep the solutions near 1
    for step in range(_MAX_STEPS):
        X = _orthonormal(_solve(stages, X.scalb(-growth) if growth else X).imag)
        if step and _largest_residual(d, e, values, X) <= size * (max(8, math.isqrt(n)) * u):
            return X
    # Along a chain of eigenvalues that are each within roundoff of the next, a direction can be
    # passed over and fall to a distant column. The subspace is right all the same.
    X = _ritz_vectors(d, e, X)
    if not _largest_residual(d, e, values, X) <= size * min(4 * (n + 4) * u, Fraction(1, 8)):
        raise Breakdown("inverse iteration did not converge", Status.not_converged, _MAX_STEPS)
    return X


def _ritz_vectors(d: Array, e: Array, X: Array) -> Array:
    S = X.T @ _multiply(d[:, None], e, X)
    mirror_lower(S)
    diagonal, beside, reflectors = reduce_in_place(S)
    values, rows = divide_and_conquer(diagonal, beside, True, LEAF_SIZE)
    W = rows[values.argsort()].T
    transform_back(reflectors, W)
    return X @ W


def _starting_vectors(d: Array, count: int) -> Array:
    """Return entries in (-1, 1) with no pattern, which are the same on every call."""
    draws = np.random.PCG64(0).random_raw((len(d), count)) >> np.uint64(56)
    return array((draws - 127.5) / 128, d.arithmetic)


def _factor(d: Array, e: Array, shifts: Array) -> list[_Stage]:
    shifted, zero = d[:, None] - shifts, like(d, 0)
    stages, a, b = [], shifted[0], e[0]
    for k, below in enumerate(e):
        swapped = abs(a.real) + abs(a.imag) < abs(below)
        beyond = e[k + 1] if k + 1 < len(e) else zero
        columns = (a, below), (b, shifted[k + 1]), (zero, beyond)
        upper = [where(swapped, y, x) for x, y in columns]
        lower = [where(swapped, x, y) for x, y in columns]
        multiplier = lower[0] / upper[0]
        stages.append(_Stage(swapped, multiplier, *upper))
        a, b = lower[1] - multiplier * upper[1], lower[2] - multiplier * upper[2]
    return [*stages, _Stage(False, zero, a, zero, zero)]


def _solve(stages: list[_Stage], X: Array) -> Array:
    """Solve for each column with its own shift."""
    Y = zeros_like(stages[-1].pivot, shape=(len(X) + 2, X.shape[1]))
    Y[:-2] = X
    for k, stage in enumerate(stages[:-1]):
        upper, lower = where(stage.swapped, Y[k + 1], Y[k]), where(stage.swapped, Y[k], Y[k + 1])
        Y[k], Y[k + 1] = upper, lower - stage.multiplier * upper
    for k, stage in reversed(list(enumerate(stages))):
        Y[k] = (Y[k] - stage.above * Y[k + 1] - stage.second * Y[k + 2]) / stage.pivot
    return Y[:-2]


def _orthonormal(X: Array) -> Array:
    """Return Householder's Q, which is orthogonal even if the columns of X are dependent."""
    reflectors = []
    for k in range(X.shape[1]):
        reflectors.append(reflector(X[k:, k]))
        reflectors[k]._left(X[k:, k + 1 :])
    return accumulate(reflectors, eye((len(X), X.shape[1]), X.arithmetic))


def _multiply(diagonals: Array, e: Array, X: Array) -> Array:
    """Return T·X, where each column may have a diagonal of its own."""
    Y = diagonals * X
    Y[1:] += e[:, None] * X[:-1]
    Y[:-1] += e[:, None] * X[1:]
    return Y


def _largest_residual(d: Array, e: Array, values: Array, X: Array) -> Array:
    return max_abs(norm(_multiply(d[:, None] - values, e, X), axis=0, summation="pairwise"))
