"""References for the modified least squares problems, from normal equations in 800 bits.

Eigenvectors come from mpmath, so that no reference shares a factorization with what it judges.
"""

from __future__ import annotations

import math
from typing import Any

import mpmath
import numpy as np

from precisionlab import linalg, measure
from precisionlab.arithmetics.real_results import Real
from precisionlab.arrays import Array, array, block, eye, sqrt, zeros_like
from precisionlab.arrays.matrices import as_columns
from precisionlab.linalg.least_squares.generalized.problems import adjoint

_BITS = 800
_WIDE = f"mp:bits={_BITS}"
_ZERO = 2.0**-600  # relative to the data, what the reference cannot tell from zero


def wide(x: Any) -> Array:
    return array(x, _WIDE)


def size(x: Array) -> Array:
    """Return the Frobenius norm."""
    return sqrt((x.conj() * x).real.sum())


def distance(x: Array, truth: Array, scale: Any = None) -> Real:
    """Return ‖x - truth‖_F over ‖truth‖_F or a scale, which counts as no less than underflow."""
    if x.shape != truth.shape:
        return math.inf
    floor = wide(x.arithmetic.min_normal or _ZERO)
    return float(size(wide(x) - truth) / max(size(truth) if scale is None else wide(scale), floor))


def gram_eigenpairs(G: Array) -> tuple[Array, Array]:
    """Return the descending eigenvalues of a positive semidefinite matrix, and its vectors."""
    if not G.size:
        return G.diagonal().real, G
    with mpmath.workprec(_BITS):
        values, vectors = mpmath.eigh(mpmath.matrix(G.to_mpmath().tolist()))
    return abs(wide(values.tolist()))[::-1, 0], wide(vectors.tolist())[:, ::-1]


def condition(A: Array) -> float:
    return float(measure.cond(A)) if (A != 0).any() else 1.0


def least_squares(A: Array, b: Array) -> Array:
    """Return the solution of least norm, for an A that has full rank or is zero."""
    if not (A != 0).any():
        return adjoint(A) @ b
    if len(A) < A.shape[1]:
        return adjoint(A) @ linalg.solve(A @ adjoint(A), b)
    return linalg.solve(adjoint(A) @ A, adjoint(A) @ b)


def sensitivity(A: Array, b: Array, x: Array) -> float:
    """Return Wedin's κ + κ²‖b - Ax‖/(‖A‖‖x‖)."""
    kappa, scale = condition(A), size(A) * size(x)
    return kappa + kappa**2 * float(size(b - A @ x) / scale) if scale else kappa


def constrained(A: Array, b: Array, B: Array, d: Array) -> Array:
    corner = zeros_like(B, shape=(len(B), len(B)))
    system = block([[adjoint(A) @ A, adjoint(B)], [B, corner]])
    return linalg.solve(system, block([adjoint(A) @ b, d]))[: A.shape[1]]


def generalized(A: Array, b: Array, B: Array) -> Array:
    m, n = A.shape
    system = block([[B @ adjoint(B), A], [adjoint(A), zeros_like(A, shape=(n, n))]])
    return linalg.solve(system, block([b, zeros_like(b, shape=n)]))[m:]


def on_sphere(A: Array, b: Array, radius: Array) -> Array:
    """Bisect on the exponent of the multiplier, and then on its digits."""
    x = least_squares(A, b)
    if size(x) <= radius or not radius:
        return x if radius else zeros_like(x)
    squares, V = gram_eigenpairs(adjoint(A) @ A)
    g = adjoint(V) @ (adjoint(A) @ b)
    high = size(g) / radius
    low = high * _ZERO
    for _ in range(_BITS // 2):
        middle = sqrt(low * high)
        low, high = (middle, high) if size(g / (squares + middle)) > radius else (low, middle)
    return V @ (g / (squares + high))


def leave_one_out(A: Array, b: Array, lam: Array, weights: Array) -> Array:
    """Return the cross-validation score by its definition, with a fit for each equation."""
    total, penalty = wide(0), lam * eye(A.shape[1], _WIDE)
    for k in range(len(A)):
        others = np.arange(len(A)) != k
        F, f = A[others], b[others]
        x = linalg.solve(adjoint(F) @ F + penalty, adjoint(F) @ f)
        total = total + weights[k] * size(A[k] @ x - b[k]) ** 2
    return total / len(A)


def excess_score(lam: Array, A: Array, b: Array) -> Real:
    """Return how far the score at lam is above that at Newton's next point, or at distant ones."""
    lam, A, b = wide(lam), wide(A), wide(b)
    weights, step = wide([1] * len(A)), lam * 2.0**-200
    below, score, above = (leave_one_out(A, b, lam + k * step, weights) for k in (-1, 0, 1))
    rivals = [lam * factor for factor in (1 / 64, 1 / 2, 2, 64)]
    if (curvature := above - 2 * score + below) > 0:
        rivals.append(lam - step * (above - below) / (2 * curvature))
    squares, _ = gram_eigenpairs(adjoint(A) @ A)
    rivals = [x for x in rivals if squares[-1] / 500 <= x <= 1000 * squares[0]]
    best = min([score, *(leave_one_out(A, b, x, weights) for x in rivals)])
    return float((score - best) / score) if score else 0.0


def _trailing_projector(C: Array, n: int, highest: int) -> tuple[Array, int, float]:
    """Return the projector that defines a TLS solution, its rank, and σ₁ over the gap there."""
    squares, V = gram_eigenpairs(adjoint(C) @ C)
    for rank in range(highest, 0, -1):
        P = V[:, rank:] @ adjoint(V[:, rank:])
        is_split = squares[rank - 1] - squares[rank] > _ZERO * squares[0]
        if is_split and gram_eigenpairs(P[n:, n:])[0][-1] > _ZERO:
            sigma = sqrt(squares)
            return P, rank, float(sigma[0] / (sigma[rank - 1] - sigma[rank]))
    return V @ adjoint(V), 0, 1.0


def total_error(
    fit: Any, A: Array, b: Array, d: Any = None, t: Any = None, *, rank: int | None = None
) -> tuple[Real, float]:
    """Return the error of x and of [E r] in the weighted problem, and its condition."""
    n, data = A.shape[1], wide(block([[A, as_columns(b)]]))
    d = wide([1] * len(A) if d is None else d)[:, None]
    t = wide([1] * data.shape[1] if t is None else t)
    C = d * data * t
    P, found, kappa = _trailing_projector(C, n, n if rank is None else rank)
    W = adjoint(linalg.solve(P[n:, n:], P[n:]))  # [-x; I]
    if rank is None:
        P = W @ linalg.solve(adjoint(W) @ W, adjoint(W))
    x = wide(as_columns(fit.x)) / t[:n, None] * t[n:]
    change = d * wide(block([[fit.E, as_columns(fit.r)]])) * t
    errors = [distance(x, -W[:n], 1 + size(W[:n]) ** 2), distance(change, -C @ P, size(C) or 1)]
    return max(errors) if fit.rank == found else math.inf, kappa


def _form_error(result: Any) -> Real:
    """Judge the orthogonality of U1 and U2, and that c and s are ordered cosines and sines."""
    c, s = wide(result.c), wide(result.s)
    faults = block([abs(c * c + s * s - 1), -c, -s, c[1:] - c[:-1], s[:-1] - s[1:], wide([0])])
    losses = [measure.orthogonality_loss(U, 2) for U in (result.U1, result.U2)]
    return max(float(faults.max()), *losses)


def cosine_sine_error(answer: tuple[Array, Any], A: Array, p: int) -> Real:
    Q, result = answer
    product = wide(Q) @ wide(result.V)
    rebuilt = block([[wide(result.U1) @ wide(result.C)], [wide(result.U2) @ wide(result.S)]])
    loss = measure.orthogonality_loss(result.V, 2)
    return max(distance(rebuilt, product), loss, _form_error(result))


def gsvd_error(result: Any, A: Array, B: Array) -> Real:
    X = wide(result.X)
    if result.rank != np.count_nonzero(measure.singular_values(block([[A], [B]])) != 0):
        return math.inf
    residuals = [
        distance(wide(U) @ wide(D), wide(M) @ X, size(wide(M)) * size(X) or 1)
        for M, U, D in ((A, result.U1, result.C), (B, result.U2, result.S))
    ]
    null_loss = measure.orthogonality_loss(result.X[:, result.rank :], 2)
    return max(*residuals, null_loss, _form_error(result))


def subspace_error(Z: Array, A: Array, B: Array, k: int) -> Real:
    """Judge Z as the deflating subspace of the k largest eigenvalues of (AᴴA, BᴴB)."""
    if Z.shape != (A.shape[1], k) or not k:
        return 0.0 if Z.shape == (A.shape[1], k) else math.inf
    A, B = (M / (size(M) or 1) for M in (wide(A), wide(B)))
    F = adjoint(A) @ A
    G, basis = F + adjoint(B) @ B, wide(Z)
    small_F, small_G = adjoint(basis) @ F @ basis, adjoint(basis) @ G @ basis
    quotient = linalg.solve(small_G, small_F)
    squares, V = gram_eigenpairs(G)
    V = V / sqrt(squares)
    shortfall = gram_eigenpairs(adjoint(V) @ F @ V)[0][:k].sum() - quotient.diagonal().sum()
    residual = size(F @ basis - G @ basis @ quotient)
    return max(float(residual), float(abs(shortfall)), measure.orthogonality_loss(Z, 2))
