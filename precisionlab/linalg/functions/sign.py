"""The matrix sign function, and the invariant subspaces that it separates."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from precisionlab.arrays import Array, sqrt
from precisionlab.arrays.checks import check_matrix, in_range
from precisionlab.arrays.matrices import adjoint, identity_like
from precisionlab.arrays.scaling import leading_exponent
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.eigen.general.eigenvectors import eig
from precisionlab.linalg.functions.iteration import (
    MatrixIteration,
    iterate,
    limit_of,
    product_residual,
)
from precisionlab.linalg.functions.scalars import NAMED
from precisionlab.linalg.functions.sizes import shifted, size
from precisionlab.linalg.functions.spectra import blur
from precisionlab.linalg.inverses.determinants import slogdet
from precisionlab.linalg.inverses.direct import inv
from precisionlab.linalg.orthogonal.factorization import qr
from precisionlab.linalg.products.norms import norm
from precisionlab.options import check_choice

SCALINGS = ("norm", "determinant", "spectral", "none")


def signm(A: Array, method: str = "newton", *, scaling: str = "norm") -> Array:
    """Return the sign of A: the involution that is ±1 where A's eigenvalues have real parts ±.

    It is the limit of `signm_iteration`. The error is near u times the condition number of the
    worst iterate.

    Raises
    ------
    Breakdown
        If an eigenvalue is within roundoff of the imaginary axis, or the iteration fails.

    References
    ----------
    Golub and Van Loan, section 9.4.1.

    Examples
    --------
    >>> print(pl.linalg.signm(pl.array([[2, 4], [0, -2]], "fp16")))
    [[ 1  2]
     [ 0 -1]]
    """
    _check(A, method, scaling)
    # Roundoff would push such an eigenvalue to one side, and the iteration would converge.
    scaled = A.scalb(-leading_exponent(A))
    values = eig(scaled, vectors=False).values
    if (abs(values.real) <= blur(scaled)).any():
        status = Status.singular if (values == 0).any() else Status.breakdown
        message = f"there is no sign: in {A.arithmetic} an eigenvalue is on the imaginary axis"
        raise Breakdown(message, status)
    return limit_of(signm_iteration(A, method, scaling=scaling), "sign")


def signm_iteration(
    A: Array,
    method: str = "newton",
    *,
    scaling: str = "norm",
    tol: Any = None,
    maxiter: int | None = None,
) -> MatrixIteration:
    """Iterate from A towards its sign, quadratically in the end, and keep the iterates.

    Parameters
    ----------
    method
        "newton" is S ← (μS + (μS)⁻¹)/2. "newton-schulz" is S ← S(3I - S²)/2, with no inverse. That
        can reach a wrong sign unless ‖I - S²‖ < 1, so Newton steps are taken until this holds.
    scaling
        μ is √(‖S⁻¹‖/‖S‖) in the Frobenius "norm", the same in the "spectral" radius,
        |det S|^(-1/n) for "determinant", or 1 for "none".
    tol, maxiter
        Stop at a relative change under tol, by default n·u, or one under √u that no longer
        shrinks. To have converged, the relative residual must then be under √u or tol.
        With tol=0, all `maxiter` steps are taken.

    References
    ----------
    Golub and Van Loan, (9.4.1), (9.4.5) and (9.4.6).

    Examples
    --------
    >>> A = pl.array([[1000, 1], [0, -1]])
    >>> [pl.linalg.signm_iteration(A, scaling=s).iterations for s in ("none", "spectral")]
    [16, 3]
    """
    _check(A, method, scaling)

    def steps(S: Array) -> Iterator[Array]:
        is_near, largest = False, S.arithmetic.max
        while True:
            if method == "newton-schulz" and (is_near or not largest or 2 * size(S) ** 2 < largest):
                R = shifted(-(S @ S), 1)
                is_near = is_near or size(R) < 1
            S = S + S @ R / 2 if is_near else newton_step(S, scaling)
            yield S

    def residual(S: Array) -> Fraction:
        return product_residual(S, S, identity_like(S))

    return iterate(A, steps(A), residual, tol, maxiter)


def sign_subspace(A: Array, side: str = "right") -> Array:
    """Return an orthonormal basis of the invariant subspace for the "right" or "left" half-plane.

    It comes from QR with column pivoting of the projector (I ± sign A)/2, whose trace is its rank.
    Its error and failures are those of `signm`.

    References
    ----------
    Golub and Van Loan, section 9.4.1.

    Examples
    --------
    >>> print(abs(pl.linalg.sign_subspace(pl.array([[2, 4], [0, -2]])).T))
    [[1 0]]
    """
    check_choice("side", side, ("right", "left"))
    S = signm(A)
    with in_range("the spectral projector"):
        P = shifted(S if side == "right" else -S, 1) / 2
    trace = sum(P.diagonal().real.to_fractions(), Fraction(0))
    rank = round(trace)
    if abs(trace - rank) > Fraction(1, 4) or not 0 <= rank <= len(A):
        raise Breakdown(f"the projector is too inaccurate in {A.arithmetic} to show its rank")
    return qr(P, pivoting=True).Q[:, :rank].copy()


def newton_step(S: Array, scaling: str, *, polar: bool = False) -> Array:
    """Average μS with its inverse or, for the polar factor, the adjoint of its inverse."""
    if scaling != "none":  # μ undoes this, and the inverse stays in range
        S = S.scalb(-leading_exponent(S))
    inverse = adjoint(inv(S)) if polar else inv(S)
    if scaling == "none":
        return S / 2 + inverse / 2
    if scaling == "norm":
        mu = sqrt(norm(inverse)) / sqrt(norm(S))
    elif scaling == "determinant":
        mu = NAMED["exp"](-slogdet(S).logabsdet / len(S))
    else:
        large, small = (abs(eig(X, vectors=False).values).max() for X in (S, inverse))
        mu = sqrt(small) / sqrt(large) if large and small else large * 0 + 1
    return (mu * S + inverse / mu) / 2


def _check(A: Array, method: str, scaling: str) -> None:
    check_matrix(A, square=True)
    check_choice("method", method, ("newton", "newton-schulz"))
    check_choice("scaling", scaling, SCALINGS)
