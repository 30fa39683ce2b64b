"""Exact errors of the methods for pencils, which several families of entries share."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

import numpy as np

from precisionlab import measure
from precisionlab.arithmetics.real_results import Real
from precisionlab.arrays import Array, all_finite, tril
from precisionlab.catalog.standards import exactly


def size(X: Any) -> Fraction:
    """Return the 1-norm of a vector or matrix, exactly, with |re| + |im| for each modulus."""
    X = exactly(X)
    if not X.size:
        return Fraction(0)
    sizes = (abs(X.real) + abs(X.imag)).to_fractions()
    return Fraction(np.max(np.sum(np.atleast_1d(sizes), axis=0)))


def ratio(error: Fraction, scale: Fraction) -> float:
    if not scale:
        return math.inf if error else 0.0
    return float(min(error / scale, Fraction(10**300)))


def is_banded(X: Array, subdiagonals: int) -> bool:
    return not (tril(X, -1 - subdiagonals) != 0).any()


def is_quasi_triangular(X: Array) -> bool:
    below = X.diagonal(-1) != 0
    return is_banded(X, 0 if X.is_complex else 1) and not (below[1:] & below[:-1]).any()


def equivalence_error(Q: Array, Z: Array, *pairs: tuple[Array, Array]) -> Real:
    """Return the worst of the losses of orthogonality and of ‖M - QRZᴴ‖/‖M‖ for pairs (M, R)."""
    residuals = (measure.factorization_error(M, Q, R, Z.conj().T) for M, R in pairs)
    return max(measure.orthogonality_loss(Q), measure.orthogonality_loss(Z), *residuals)


def reduction_error(form: Any, A: Array, B: Array) -> Real:
    if not (is_banded(form.H, 1) and is_banded(form.T, 0)):
        return math.inf
    return equivalence_error(form.Q, form.Z, (A, form.H), (B, form.T))


def schur_error(form: Any, A: Array, B: Array) -> Real:
    """Judge the factors, their shapes, and alpha and beta against the diagonal blocks."""
    if not (is_quasi_triangular(form.AA) and is_banded(form.BB, 0)) or (form.beta < 0).any():
        return math.inf
    errors = [equivalence_error(form.Q, form.Z, (A, form.AA), (B, form.BB))]
    S, T, alpha, beta = map(exactly, (form.AA, form.BB, form.alpha, form.beta))
    pairs = np.flatnonzero(S.diagonal(-1) != 0)
    for k in np.setdiff1d(np.arange(len(S)), [pairs, pairs + 1]):
        errors += [
            ratio(size(alpha[k] - S[k, k]), size(A)),
            ratio(size(beta[k] - T[k, k]), size(B)),
        ]
    for k in pairs:
        if alpha[k + 1] != alpha[k].conj() or beta[k + 1] != beta[k]:
            return math.inf
        M = beta[k] * S[k : k + 2, k : k + 2] - alpha[k] * T[k : k + 2, k : k + 2]
        scale = size(beta[k]) * size(A) + size(alpha[k]) * size(B)
        errors.append(ratio(size(M[0, 0] * M[1, 1] - M[0, 1] * M[1, 0]), size(M) * scale))
    return max(errors)


def polynomial_error(alpha: Array, beta: Array, X: Array, *coefficients: Array) -> float:
    """Return the worst ‖ΣwₖAₖx‖/(Σ|wₖ|‖Aₖ‖·‖x‖) for wₖ = α^k·β^(d-k), or |‖x‖₂² - 1|."""
    d, n = len(coefficients) - 1, len(coefficients[0])
    if X.shape != (n, d * n) or not all(map(all_finite, (alpha, beta, X))):
        return math.inf
    alpha, beta, X = map(exactly, (alpha, beta, X))
    weights = [alpha**k * beta ** (d - k) for k in range(d + 1)]
    R = sum(exactly(M) @ X * w for M, w in zip(coefficients, weights, strict=True))
    norms, errors = [size(M) for M in coefficients], [0.0]
    for j, x in enumerate(X.T):
        scale = sum(size(w[j]) * norm for w, norm in zip(weights, norms, strict=True))
        errors += [ratio(size(exactly(R)[:, j]), scale * size(x)), float(size(x.conj() @ x - 1))]
    return max(errors)


def eigensystem_error(system: Any, A: Array, B: Array) -> float:
    """Judge the right and left eigenpairs, and the condition numbers by their definition."""
    alpha, beta, X, Y = system.alpha, system.beta, system.vectors, system.left_vectors
    errors = [
        polynomial_error(alpha, beta, X, A, -B),
        polynomial_error(alpha, beta, Y.conj(), A.T, -B.T),
    ]
    a, b = ((exactly(Y).conj() * (exactly(M) @ exactly(X))).sum(axis=0) for M in (A, B))
    truth = np.sqrt((a * a.conj() + b * b.conj()).real.to(wide(A)))
    errors += [
        ratio(size(gap), size(A) + size(B)) for gap in exactly(truth) - exactly(system.rcond)
    ]
    return max(errors)


def wide(X: Array) -> str:
    """Return an arithmetic whose roundoff is as nothing beside that of X."""
    return f"mp:bits={128 + 2 * X.arithmetic.u.denominator.bit_length()}"
