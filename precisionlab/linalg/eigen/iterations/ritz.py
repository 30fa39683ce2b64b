"""The best eigenpairs that a subspace holds."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from precisionlab.arrays import Array, like, sqrt
from precisionlab.arrays.checks import stop_on_overflow
from precisionlab.arrays.matrices import adjoint, identity_like
from precisionlab.arrays.scaling import leading_exponent, leading_exponents
from precisionlab.linalg.eigen.hermitian.solvers import eigh
from precisionlab.linalg.eigen.iterations.driver import columns
from precisionlab.linalg.eigen.results import Eigensystem
from precisionlab.linalg.orthogonal.factorization import qr
from precisionlab.linalg.products.norms import norm
from precisionlab.linalg.symmetric.hermitian import hermitian_copy, mirror_lower


@dataclass(frozen=True, eq=False)
class RitzPairs(Eigensystem):
    """Ritz values in ascending order, their vectors y, and each ‖Ay - θy‖₂.

    But for roundoff in its own evaluation, each value is within `bound` of a different
    eigenvalue of A.
    """

    residual_norms: Array
    bound: Array


def rayleigh_ritz(A: Array, X: Any, *, orthonormalize: bool = True) -> RitzPairs:
    """Return the Ritz pairs of a Hermitian A in the span of the independent columns of X.

    For an orthonormal basis Q, they are the eigenvalues of S = QᴴAQ and Q times its eigenvectors.
    No other S makes the residual R = AQ - QS smaller. The result's `bound` is
    √2(‖R‖ + τ(2 + τ)‖A‖) with τ = ‖QᴴQ - I‖, in Frobenius norms.

    Parameters
    ----------
    orthonormalize
        If false, X serves as Q just as it is, and must have τ < 1.

    Raises
    ------
    Breakdown
        On overflow, or if `eigh` fails.

    References
    ----------
    Golub and Van Loan, Theorems 8.1.13 to 8.1.16.

    Examples
    --------
    >>> pairs = pl.linalg.rayleigh_ritz(pl.array(np.diag([1, 2, 9])), [[1, 0], [0, 10], [0, 1]])
    >>> print(*(f"{x:.3f}" for x in (*pairs.values, pairs.bound)))
    1.000 2.069 0.980
    """
    A = hermitian_copy(A)
    Q = columns(A, "X", X)
    if Q.shape[1] > len(A):
        raise ValueError(f"{Q.shape[1]} vectors of length {len(A)} cannot be independent")
    exponent = leading_exponent(A)
    A = A.scalb(-exponent)

    with stop_on_overflow("the Rayleigh-Ritz extraction"):
        if orthonormalize:
            Q = qr(Q.scalb(-leading_exponents(Q, 0))).Q
        gram = adjoint(Q) @ Q
        tau = norm(gram - identity_like(gram))
        if tau >= 1 and not orthonormalize:
            raise ValueError(f"X is far from orthonormal: ‖XᴴX - I‖ is {tau}")
        pairs = eigh(projection(A, Q))
        Y = Q @ pairs.vectors
        residuals = norm(A @ Y - Y * pairs.values, axis=0)
        bound = sqrt(like(A, 2)) * (norm(residuals) + tau * (2 + tau) * norm(A))
        return RitzPairs(
            pairs.values.scalb(exponent), Y, residuals.scalb(exponent), bound.scalb(exponent)
        )


def projection(A: Array, Q: Array) -> Array:
    """Return QᴴAQ, exactly Hermitian."""
    S: Array = adjoint(Q) @ (A @ Q)
    mirror_lower(S)
    return S
