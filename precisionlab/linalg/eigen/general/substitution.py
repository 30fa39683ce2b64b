"""Back substitution for a direction: the solution is rescaled whenever it would grow."""

from __future__ import annotations

from typing import Any

import numpy as np

from precisionlab.arrays import Array, where, zeros_like
from precisionlab.arrays.matrices import identity_like, magnitude
from precisionlab.arrays.scaling import leading_exponents, usable_exponents
from precisionlab.linalg.eigen.general.similarity import epsilon, working_exponent
from precisionlab.linalg.products.norms import norm


def triangular_eigenvectors(T: Array) -> Array:
    """Return an upper triangular X with TX = X·diag(T), whose columns have entries of order 1."""
    T, X = T.scalb(working_exponent(T)), identity_like(T)
    values = T.diagonal()
    # Eigenvalues that agree to working precision are held that far apart, so that noise above the
    # diagonal does not make the vectors of a multiple eigenvalue parallel.
    least = epsilon(T) * magnitude(values)
    for i in range(len(T) - 2, -1, -1):
        later = slice(i + 1, None)
        gaps = values[later] - values[i]
        gaps = where(magnitude(gaps) < least[later], least[later], gaps)
        _set_row(X[:, later], i, T[i, later] @ X[later, later], gaps)
    return X


def solve_scaled(R: Array, b: Array) -> tuple[Array, Array]:
    """Return x and γ, together of order 1, with Rx = γb. The triangular R may be singular."""
    n = len(R)
    x = zeros_like(R, shape=(n + 1, 1))
    x[n] = 1
    for i in reversed(range(n)):
        _set_row(x, i, b[i] * x[n] - R[i, i + 1 :] @ x[i + 1 : n], R[i, i : i + 1])
    return x[:n, 0], x[n, 0]


def _set_row(X: Array, i: int, numerators: Array, pivots: Array) -> None:
    """Set row i to the quotients, first shrinking each column in which that would be large."""
    singular = pivots == 0
    pivots = where(singular, 1, pivots)
    excess = usable_exponents(numerators.logb() - pivots.logb(), X).clip(min=0)
    if excess.any():
        X[i + 1 :] = X[i + 1 :].scalb(-excess)
    X[i] = numerators / pivots.scalb(excess)
    if (infinite := singular & (numerators != 0)).any():  # the limit of that shrinking
        X[i + 1 :, infinite], X[i, infinite] = 0, 1


def unit_columns(X: Array, row_exponents: Any = 0) -> tuple[Array, Array, Any]:
    """Return base^row_exponents·X with unit columns, and their lengths and exponents."""
    if np.any(row_exponents):
        row_exponents = row_exponents[:, None]
        exponents = usable_exponents((X.logb() + row_exponents).max(axis=0, keepdims=True), X)
    else:
        row_exponents, exponents = 0, leading_exponents(X, 0)
    X = X.scalb(row_exponents - exponents)
    lengths = norm(X, axis=0, summation="pairwise")
    return X / lengths, lengths, exponents[0]
