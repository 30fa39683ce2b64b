"""The principal square root of a matrix."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from precisionlab.arrays import Array, block, sqrt, zeros_like
from precisionlab.arrays.checks import check_matrix, in_range
from precisionlab.arrays.matrices import adjoint, identity_like
from precisionlab.arrays.scaling import leading_exponent
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.eigen.equations.triangular import solve_triangular_sylvester
from precisionlab.linalg.eigen.general.eigenvectors import eig
from precisionlab.linalg.eigen.general.reordering import reorder_schur
from precisionlab.linalg.functions.iteration import (
    MatrixIteration,
    iterate,
    limit_of,
    product_residual,
)
from precisionlab.linalg.functions.sign import signm_iteration
from precisionlab.linalg.functions.sizes import size
from precisionlab.linalg.functions.spectra import (
    check_off_the_cut,
    is_singular_but_for_roundoff,
    is_triangular,
    transformed_back,
    triangular_form,
)
from precisionlab.linalg.inverses.direct import inv
from precisionlab.linalg.least_squares.subspaces.polar_form import polar_by_svd
from precisionlab.linalg.symmetric.cholesky import cholesky
from precisionlab.linalg.systems.solve import solve
from precisionlab.options import check_choice

ITERATIONS = ("denman-beavers", "newton")


def sqrtm(A: Array, method: str = "schur") -> Array:
    """Return the X with X² = A whose eigenvalues have positive real parts. It is real if A is.

    Parameters
    ----------
    method
        "schur" takes the root of the triangular Schur form; ‖X² - A‖ is a modest multiple of
        n·u·‖X‖². It also takes zero eigenvalues that are computed exactly and lie in no Jordan
        block. "cholesky-svd" is for a positive definite A = LLᴴ: X = UΣUᴴ from the SVD of L.
        "denman-beavers" and the unstable "newton" are those of `sqrtm_iteration`, and "sign"
        reads X from the sign of [0 A; I 0]. These three lose digits as κ(A) grows.

    Raises
    ------
    Breakdown
        If there is no principal root: the status is `breakdown` for an eigenvalue within roundoff
        of the negative real axis, and `singular` for one at zero. Also if an iteration fails.

    References
    ----------
    Björck and Hammarling, A Schur method for the square root of a matrix, 1983. Golub and Van
    Loan, sections 4.2.4 and 9.4.2.

    Examples
    --------
    >>> print(pl.linalg.sqrtm(pl.array([[4, 10], [0, 9]], "fp16")))
    [[2 2]
     [0 3]]
    """
    check_matrix(A, square=True)
    check_choice("method", method, ("schur", "cholesky-svd", "sign", *ITERATIONS))
    if not (A != 0).any():
        return A.copy()
    half = leading_exponent(A) // 2
    if method in ("schur", "cholesky-svd"):
        half = min(half, 0)  # scaling down could only lose small eigenvalues
    with in_range("the square root"):
        return _root(A.scalb(-2 * half), method).scalb(half)


def sqrtm_iteration(
    A: Array, method: str = "denman-beavers", *, tol: Any = None, maxiter: int | None = None
) -> MatrixIteration:
    """Iterate from A towards its principal square root, and keep the iterates.

    The two methods have the same iterates but for roundoff.

    Parameters
    ----------
    method
        "newton" is X ← (X + X⁻¹A)/2. Near the root, each step multiplies an error by up to
        max|1 - √(λᵢ/λⱼ)|/2, so for a positive definite A it is unstable once κ₂ > 9.
        "denman-beavers" is X ← (X + Y⁻¹)/2 and Y ← (Y + X⁻¹)/2, from Y = I, and is stable there.
    tol, maxiter
        As in `signm_iteration`.

    References
    ----------
    Golub and Van Loan, (9.4.7) and (9.4.8).

    Examples
    --------
    >>> A = pl.gallery.hilbert(5)
    >>> [pl.linalg.sqrtm_iteration(A, m).converged for m in ("newton", "denman-beavers")]
    [False, True]
    """
    check_matrix(A, square=True)
    check_choice("method", method, ITERATIONS)

    def steps(X: Array, Y: Array) -> Iterator[Array]:
        while True:
            if method == "newton":
                X = (X + solve(X, A)) / 2
            else:
                X, Y = (X + inv(Y)) / 2, (Y + inv(X)) / 2
            yield X

    return iterate(A, steps(A, identity_like(A)), lambda X: product_residual(X, X, A), tol, maxiter)


def triangular_root(T: Array) -> Array:
    """Return the principal root of an upper triangular T, by halving it."""
    if len(T) <= 1:
        return sqrt(T)
    k, R = len(T) // 2, zeros_like(T)
    R[:k, :k], R[k:, k:] = triangular_root(T[:k, :k]), triangular_root(T[k:, k:])
    R[:k, k:] = solve_triangular_sylvester(R[:k, :k], R[k:, k:], T[:k, k:])
    return R


def _root(A: Array, method: str) -> Array:
    if method == "schur":
        return _by_schur(A)
    if method == "cholesky-svd":
        return polar_by_svd(adjoint(cholesky(A).L))[1]
    check_off_the_cut(A, eig(A, vectors=False).values, "square root")
    if method in ITERATIONS:
        return limit_of(sqrtm_iteration(A, method), "square root")
    n, zero = len(A), zeros_like(A)
    return limit_of(signm_iteration(block([[zero, A], [identity_like(A), zero]])), "sign")[:n, n:]


def _by_schur(A: Array) -> Array:
    form = triangular_form(A)
    check_off_the_cut(A, form.values, "square root", allow_zero=True)
    k = int((form.values != 0).sum())
    form = form if k == len(A) else reorder_schur(form, form.values != 0)
    T, R = form.T, zeros_like(form.T)
    R[:k, :k] = triangular_root(T[:k, :k])
    R[:k, k:] = solve_triangular_sylvester(R[:k, :k], R[k:, k:], T[:k, k:])
    if (T[k:, k:] != 0).any() or _is_root_of_roundoff(R, A):
        message = f"there is no principal square root: in {A.arithmetic} zero is defective"
        raise Breakdown(message, Status.singular)
    return transformed_back(form, R, real=not A.is_complex)


def _is_root_of_roundoff(R: Array, A: Array) -> bool:
    """Roundoff splits a defective zero, and then ‖R‖²/‖A‖ is 1/√u or more; if A is normal, √n."""
    growth = size(R, "fro") ** 2 / size(A, "fro")
    is_large = growth**4 * A.arithmetic.u > len(A) ** 2
    return is_large and not is_triangular(A) and is_singular_but_for_roundoff(A)
