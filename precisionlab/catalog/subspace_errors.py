"""Exact building blocks for judging subspaces and updated factorizations."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import numpy as np

from precisionlab import measure
from precisionlab.arithmetics.real_results import Real
from precisionlab.arrays import Array, eye, zeros_like
from precisionlab.catalog.standards import exactly


def adjoint(X: Array) -> Array:
    return exactly(X).conj().T


def size(X: Any) -> Fraction:
    """Return the largest row sum of |re| + |im|, taking a vector as a column."""
    X = exactly(X)
    sizes = (abs(X.real) + abs(X.imag)).to_fractions()
    return Fraction(np.max(sizes.sum(axis=1) if X.ndim == 2 else sizes, initial=0))


def relative(E: Any, scale: Fraction | int = 1) -> Real:
    """Return the `size` of E over the scale."""
    return measure.relative_error(scale + size(E), scale)


def range_projector(A: Array) -> Array:
    """Return the projector onto the range of A, by exact Gram-Schmidt without square roots."""
    A = exactly(A)
    P = zeros_like(A, shape=(len(A), len(A)))
    for column in A.T:
        q = column - P @ column
        if (q != 0).any():
            P = P + q[:, None] * (q.conj() / (q.conj() @ q).real)
    return P


def null_projector(A: Array) -> Array:
    return eye(A.shape[1], "exact") - range_projector(adjoint(A))


def dimension(P: Array) -> int:
    return int(size(P.diagonal().sum()))


def range_condition(A: Array) -> float:
    """Return σ₁ over the least singular value that is not zero."""
    s = measure.singular_values(A, bits=24) if A.size else A
    return float(s[0] / s[s != 0][-1]) if (s != 0).any() else 1.0
