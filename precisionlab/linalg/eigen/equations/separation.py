"""The separation of two matrices, and the bounds that it governs."""

from __future__ import annotations

import random
from typing import Any

import numpy as np

from precisionlab.arrays import Array, like, sqrt, zeros_like
from precisionlab.arrays.checks import check_matrix, stop_on_overflow
from precisionlab.arrays.matrices import adjoint
from precisionlab.arrays.scaling import leading_exponents
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.eigen.equations.sylvester import common_exponent, operand
from precisionlab.linalg.eigen.equations.triangular import (
    kronecker_form,
    solve_triangular_sylvester,
)
from precisionlab.linalg.eigen.general.schur_form import schur
from precisionlab.linalg.eigen.iterations.driver import columns
from precisionlab.linalg.eigen.singular.solvers import svd
from precisionlab.linalg.orthogonal.factorization import qr
from precisionlab.linalg.products.norms import norm
from precisionlab.options import check_choice

_METHODS = ("svd", "estimate")
_ESTIMATOR_SOLVES = 8


def sep(A: Array, B: Any, *, method: str = "svd") -> Array:
    """Return the separation of A and B: the least ‖AX - XB‖ over ‖X‖ = 1, in the Frobenius norm.

    It is at most the distance between the two spectra. It equals that for normal matrices, and
    can otherwise be far smaller. Roundoff adds an absolute error of order u(‖A‖ + ‖B‖).

    Parameters
    ----------
    method
        "svd" takes the smallest singular value of the Kronecker form, in O(m³n³). "estimate"
        solves eight triangular Sylvester equations, in O(m³ + n³), as a power method on the
        inverse. It errs on the high side, and seldom by a factor of 2.

    Raises
    ------
    Breakdown
        On overflow, which for the estimate includes that of (‖A‖ + ‖B‖)/sep.

    References
    ----------
    Golub and Van Loan, (7.2.5); Higham, "What Is the Sylvester Equation?".

    Examples
    --------
    >>> T = pl.gallery.triw(4)
    >>> print(f"{pl.linalg.sep(T, T + 0.1 * pl.eye(4)):.3e}")
    5.015e-09
    """
    A, B, exponent = _scaled_pair(A, B, method)
    with stop_on_overflow("the separation"):
        return _separation(A, B, method).scalb(exponent)


def sylvester_bound(A: Array, B: Any, epsilon: Any = None, *, method: str = "svd") -> Array:
    """Bound the relative change in the solution of AX + XB = C, to first order.

    If A, B and C each change by a relative amount of at most `epsilon`, u by default, X changes
    by at most 2√3·epsilon·(‖A‖ + ‖B‖)/sep(A, -B), in Frobenius norms. `method` goes to `sep`.
    A bound near 1 or above says only that X may have no correct digit.

    Raises
    ------
    Breakdown
        If the computed separation is zero, or on overflow.

    References
    ----------
    Higham, "What Is the Sylvester Equation?".

    Examples
    --------
    >>> print(f"{pl.linalg.sylvester_bound(pl.array([[3]]), [[-2]], 0.001):.4f}")
    0.0173
    """
    A, B, _ = _scaled_pair(A, B, method)
    with stop_on_overflow("the perturbation bound"):
        epsilon = like(A, A.arithmetic.u if epsilon is None else epsilon)
        if epsilon.ndim or epsilon.is_complex or not 0 <= epsilon < np.inf:
            raise ValueError(f"epsilon must be a finite number of at least 0, not {epsilon}")
        if not (separation := _separation(A, -B, method)):
            raise Breakdown(f"sep(A, -B) is zero in {A.arithmetic}", Status.singular)
        bound: Array = epsilon / separation * (norm(A) + norm(B)) * sqrt(like(A, 12))
    return bound


def invariant_subspace_bound(A: Array, X: Any, E: Any = None, *, method: str = "svd") -> Array:
    """Bound the distance from the span of X to an invariant subspace of A + E.

    X is a vector, or has independent columns, and spans a subspace that A leaves invariant or
    nearly so. In an orthonormal basis that starts with it, A has blocks Tᵢⱼ, and T₂₁ is counted
    as part of E. With δ = sep(T₁₁, T₂₂) and Frobenius norms, the sine of the largest angle is at
    most 4‖E₂₁‖/δ if ‖E‖(1 + 5‖T₁₂‖/δ) ≤ δ/5. Where that fails, the result is the trivial bound 1.

    With no E, it bounds the error of a computed subspace. Its own roundoff is of order u‖A‖/δ.
    `method` goes to `sep`.

    References
    ----------
    Golub and Van Loan, Theorem 7.2.4 and Corollaries 7.2.5 and 7.2.6.

    Examples
    --------
    >>> A, E = pl.array([[1, 1], [0, 3]]), [[0, 0], [0.001, 0]]
    >>> print(f"{pl.linalg.invariant_subspace_bound(A, [1, 0], E):.4f}")
    0.0020
    """
    check_matrix(A, square=True)
    check_choice("method", method, _METHODS)
    E = zeros_like(A) if E is None else operand(A, "E", E, (len(A), len(A)))
    X = columns(A, "X", X)
    k = X.shape[1]
    if k > len(A):
        raise ValueError(f"{k} vectors of length {len(A)} cannot be independent")
    if k in (0, len(A)):
        return like(A, 0)

    exponent = common_exponent(A, E)
    with stop_on_overflow("the subspace bound"):
        factors = qr(X.scalb(-leading_exponents(X, 0)), mode="complete")
        if (factors.R.diagonal() == 0).any():
            raise ValueError("the columns of X are not independent")
        T, E = (adjoint(factors.Q) @ M.scalb(-exponent) @ factors.Q for M in (A, E))
        residual = zeros_like(T)
        residual[k:, :k] = T[k:, :k]
        E = E + residual
        separation = _separation(T[:k, :k], T[k:, k:], method)
        # The hypothesis is tested exactly, because the square of a small separation underflows.
        delta, size, coupling = (x.to("exact") for x in (separation, norm(E), norm(T[:k, k:])))
        if not delta or 5 * size * (delta + 5 * coupling) > delta * delta:
            return like(A, 1)
        bound: Array = 4 * norm(E[k:, :k]) / separation
    return bound


def _scaled_pair(A: Array, B: Any, method: str) -> tuple[Array, Array, int]:
    check_matrix(A, square=True)
    check_choice("method", method, _METHODS)
    B = operand(A, "B", B)
    if not (len(A) and len(B)):
        raise ValueError("an empty matrix has no separation from another")
    exponent = common_exponent(A, B)
    return A.scalb(-exponent), B.scalb(-exponent), exponent


def _separation(A: Array, B: Array, method: str) -> Array:
    if method == "svd":
        return svd(kronecker_form(A, -B), vectors=False).s[-1]
    F, G = schur(A).T, -schur(B).T
    draw = random.Random(0).random
    Z = like(F, [[1 + draw() if draw() < 0.5 else -1 - draw() for _ in G] for _ in F])
    for _ in range(_ESTIMATOR_SOLVES):
        try:
            Z = solve_triangular_sylvester(F, G, Z / norm(Z))
        except Breakdown as failure:
            if failure.status is not Status.singular:
                raise
            return like(F, 0)
        # The adjoint equation FᴴY + YGᴴ = Z is GYᴴ + YᴴF = Zᴴ.
        F, G, Z = G, F, adjoint(Z)
    return 1 / norm(Z)
