"""Test problems for matrix functions, and the exact values of formulas and bounds on them."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import reduce

import numpy as np

from precisionlab import linalg, measure
from precisionlab.arithmetics.real_results import Real
from precisionlab.arrays import Array, block, eye, triu, zeros_like
from precisionlab.catalog import function_errors as errors
from precisionlab.catalog.function_errors import exponential, two_norm, wide
from precisionlab.catalog.samples import Sample
from precisionlab.catalog.standards import exactly


def spread(s: Sample) -> Array:
    """Eigenvalues near -1, 0, 1, ..., so about a unit apart."""
    return s.matrix() / 2 + s.rounded(np.diag(np.arange(s.n) - 1.0))


def turning(s: Sample) -> Array:
    """A matrix with a pair of eigenvalues near ±2i."""
    skew = np.zeros((s.n, s.n))
    skew[:1, 1:2], skew[1:2, :1] = 2, -2
    return s.matrix() + s.rounded(skew)


def clustered(s: Sample) -> Array:
    return s.matrix() / 32 + s.rounded(np.diag(np.arange(s.n) % 2))


def near_identity(s: Sample) -> Array:
    return s.matrix() / 3 + eye(s.n, s.arithmetic)


def two_sided(s: Sample) -> Array:
    return s.dominant() * (-1) ** np.arange(s.n)


def anti_block(s: Sample) -> Array:
    B, C = s.matrix(), 2 * s.dominant()
    return block([[zeros_like(B), B], [C, zeros_like(B)]])


def jordan(s: Sample) -> tuple[Array, Array]:
    values = s.random(2)[np.minimum(np.arange(s.n) // 2, 1)] / 2
    links = s.rounded(np.eye(s.n, k=1) * (np.arange(s.n) != 2))
    return s.dominant(), links + eye(s.n, s.arithmetic) * values


def nearly_defective(s: Sample) -> tuple[Array]:
    return (s.rounded([["1.00000001", 1], [0, "0.99999999"]]),)


def cancelling(s: Sample) -> tuple[Array]:
    return (s.rounded([[-30, 1], [1, -31]]),)


def _polynomial(p: Array, A: Array) -> Array:
    A, identity = exactly(A), eye(len(A), "exact")
    return reduce(lambda F, b: F @ A + b * identity, exactly(p), zeros_like(A))


def polynomial_error(F: Array, A: Array, p: Array) -> Real:
    return _entrywise(F, _polynomial(p, A), _polynomial(_moduli(p), _moduli(A)))


def _moduli(A: Array) -> Array:
    return abs(exactly(A.real)) + abs(exactly(A.imag))


def _entrywise(F: Array, truth: Array, size: Array) -> Real:
    """The error beside a size; what falls under the normal range is not held against it."""
    return measure.relative_error(exactly(F) - truth + size + _floor(F), size + _floor(F))


def _floor(F: Array) -> Fraction:
    return F.arithmetic.min_normal or Fraction(0)


def jordan_error(F: Array, X: Array, J: Array) -> Real:
    return measure.relative_error(exactly(F) @ exactly(X), exactly(X) @ exponential(J))


def pade_error(truth: Callable[[Array], tuple[Array, Array]]) -> Callable[..., Real]:
    def error(F: Array, A: Array) -> Real:
        N, D = truth(A)
        return measure.relative_error(D @ exactly(F), N)

    return error


def exp_pade(A: Array) -> tuple[Array, Array]:
    c = exactly([1, 30, 420, 3360, 15120, 30240])
    return _polynomial(c, A), _polynomial(c, -A)


def log_pade(A: Array) -> tuple[Array, Array]:
    X = exactly(A) - eye(len(A), "exact")
    return _polynomial(exactly([11, 60, 60, 0]), X), _polynomial(exactly([3, 36, 90, 60]), X)


def simpson(A: Array) -> Array:
    terms = [w * exponential(exactly(A) * k / 4) for k, w in enumerate((1, 4, 2, 4, 1))]
    return sum(terms, zeros_like(terms[0])) / 12


def condition(A: Array) -> Array:
    if not A.size:
        return wide(0)
    return (
        errors.kronecker_norm(A) * errors.frobenius_norm(A) / errors.frobenius_norm(exponential(A))
    )


def jordan_bound(X: Array, J: Array) -> Array:
    if not X.size:
        return wide(0)
    s, growth = measure.singular_values(X, bits=400), np.exp(wide(J.diagonal().real))
    labels = np.cumsum([0, *(J.diagonal(1) == 0)])
    orders = np.bincount(labels)[labels]
    return wide(s[0]) / wide(s[-1]) * wide(max(growth * orders))


def schur_bound(T: Array) -> Array:
    N = abs(wide(triu(T, 1)))
    powers = [_polynomial(exactly([1] + [0] * r), N) / math.factorial(r) for r in range(len(T))]
    return sum(map(errors.frobenius_norm, powers), wide(0))


def norm_bound(T: Array) -> Array:
    x = two_norm(triu(T, 1))
    series = sum((x**k / math.factorial(k) for k in range(len(T))), wide(0))
    return series * np.exp(wide(T.diagonal().real.max())) if T.size else series


def root_derivative_error(L: Array, A: Array, E: Array) -> Real:
    """X is the root in 400 bits, and is itself checked by its exact square."""
    X, L = exactly(linalg.sqrtm(wide(A))), exactly(L)
    return max(errors.root_error(X, A), measure.relative_error(X @ L + L @ X, E))


def triangle(s: Sample) -> Array:
    return triu(s.dominant())
