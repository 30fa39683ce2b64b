"""Hermitian pencils that a congruence makes diagonal."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import numpy as np

from precisionlab.arrays import Array, block, like, max_abs, ones, sqrt, where, zeros
from precisionlab.arrays.checks import stop_on_overflow
from precisionlab.arrays.matrices import adjoint
from precisionlab.arrays.scaling import leading_exponent, split_exponent
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.eigen.hermitian.solvers import eigh
from precisionlab.linalg.eigen.pencils.common import largest_exponent, matching, quotients
from precisionlab.linalg.eigen.pencils.results import Congruence
from precisionlab.linalg.products.norms import norm
from precisionlab.linalg.symmetric.cholesky import cholesky
from precisionlab.linalg.symmetric.hermitian import hermitian_copy, mirror_lower, roundoff_level
from precisionlab.linalg.systems.triangular import substitute
from precisionlab.options import check_choice


def eigh_pencil(A: Array, B: Array, method: str = "cholesky", *, mu: Any = None) -> Congruence:
    """Solve Ax = λBx for Hermitian A and B, by an X that makes both XᴴAX and XᴴBX diagonal.

    Parameters
    ----------
    method
        "cholesky" needs a positive definite B = GGᴴ, and solves the problem for G⁻¹AG⁻ᴴ. Then
        XᴴBX = I, and the eigenvalues have errors of about u‖A‖‖B⁻¹‖ beyond what a change of u‖B‖
        in B would cause. "schur" takes G = VD^½ from B = VDVᴴ with D ascending. The bound is the
        same, but the reduced matrix is graded, which often saves its small eigenvalues.

        "combination" lets C = μA + (1-μ)B take the place of B, so that XᴴCX = I and the errors
        depend on the condition of C. B may be singular or indefinite. C may be semidefinite if A
        and B vanish on its null space, whose basis comes last in X, with NaN for eigenvalues.
    mu
        For "combination", μ in [0, 1]. The default is 1/2.

    Raises
    ------
    Breakdown
        If B or C is not as the method needs, if an iteration does not converge, and on overflow.

    References
    ----------
    Golub and Van Loan, Algorithm 8.7.1, section 8.7.2 and Theorem 8.7.1.

    Examples
    --------
    >>> A, B = pl.array([[[229, 163], [163, 116]], [[81, 59], [59, 43]]])
    >>> print(pl.linalg.eigh_pencil(A, B).values.to_numpy().round(9))
    [-0.5  5. ]
    """
    check_choice("method", method, ("cholesky", "schur", "combination"))
    if mu is not None and method != "combination":
        raise ValueError(f"method {method!r} combines nothing, so it takes no mu")
    A, B = map(hermitian_copy, matching(A, B))
    with stop_on_overflow("a Hermitian generalized eigenproblem"):
        if method == "combination":
            weight = like(A, Fraction(1, 2) if mu is None else mu)
            if weight.ndim or weight.is_complex or not 0 <= weight <= 1:
                raise ValueError(f"mu must be a number from 0 to 1, not {mu!r}")
            return _by_combination(A, B, weight)
        (A, a), half = split_exponent(A), leading_exponent(B) // 2
        reduce = _by_cholesky if method == "cholesky" else _by_schur
        values, X = reduce(A, B.scalb(-2 * half))
        values = values.scalb(a - 2 * half)
        return Congruence(values, X.scalb(-half), values.copy(), ones(len(A), A.arithmetic))


def _by_cholesky(A: Array, B: Array) -> tuple[Array, Array]:
    G = cholesky(B).L
    substitute(G, A, lower=True)
    C = adjoint(A).copy()
    substitute(G, C, lower=True)
    mirror_lower(C)
    system = eigh(C)
    X = system.vectors.copy()
    substitute(adjoint(G), X, lower=False)
    return system.values, X


def _by_schur(A: Array, B: Array) -> tuple[Array, Array]:
    system = eigh(B)
    return _diagonalize(A, _whitening("B", system.values, system.vectors))


def _by_combination(A: Array, B: Array, mu: Array) -> Congruence:
    half = largest_exponent((mu * A, (1 - mu) * B), (0, 0)) // 2
    (A, a), (B, b) = split_exponent(A), split_exponent(B)
    a, b = a - 2 * half, b - 2 * half
    first, second = (mu * A).scalb(a), ((1 - mu) * B).scalb(b)
    system = eigh(first + second)
    d, V, u = system.values, system.vectors, A.arithmetic.u
    null = (d <= max_abs(d) * (4 * u)) & _annihilated(A, V) & _annihilated(B, V)
    W = _whitening("μA + (1-μ)B", d[~null], V[:, ~null])

    # WᴴCW = I, so either term's eigenvectors serve. Those of the smaller one serve both well.
    _, X = _diagonalize(A if max_abs(first) <= max_abs(second) else B, W)
    alpha, beta = ((X.conj() * (M @ X)).sum(axis=0).real for M in (A, B))
    if mu:
        lengths = norm(X, axis=0)
        beta = where(abs(beta) / lengths <= max_abs(B) * u * lengths, 0, beta)
    padding = zeros(int(null.sum()), A.arithmetic)
    alpha, beta = block([alpha.scalb(a), padding]), block([beta.scalb(b), padding])
    values, X = quotients(alpha, beta), block([X, V[:, null]]).scalb(-half)
    order = np.argsort(values)
    return Congruence(values[order], X[:, order], alpha[order], beta[order])


def _annihilated(M: Array, V: Array) -> Any:
    return norm(M @ V, axis=0) <= norm(M) * roundoff_level(M)


def _whitening(name: str, d: Array, V: Array) -> Array:
    """Return VD^(-½), which takes VDVᴴ to I by congruence."""
    if (d <= 0).any():
        raise Breakdown(
            f"{name} is not positive definite in {d.arithmetic}", Status.not_positive_definite, 0
        )
    return V / sqrt(d)


def _diagonalize(A: Array, W: Array) -> tuple[Array, Array]:
    C = adjoint(W) @ (A @ W)
    mirror_lower(C)
    system = eigh(C)
    return system.values, W @ system.vectors
