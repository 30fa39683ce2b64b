"""Intersections of null spaces and of ranges."""

from __future__ import annotations

from typing import Any

from precisionlab.arrays import Array, block
from precisionlab.arrays.checks import stop_on_overflow
from precisionlab.arrays.scaling import leading_exponent
from precisionlab.linalg.eigen.singular.solvers import svd
from precisionlab.linalg.least_squares.rank.subspaces import null_space
from precisionlab.linalg.least_squares.subspaces.angles import principal_pairs
from precisionlab.linalg.least_squares.subspaces.pairs import checked_pair
from precisionlab.linalg.orthogonal.numerical_rank import (
    Tolerance,
    count_above,
    exact_size,
    relative_tolerance,
)
from precisionlab.options import check_choice


def null_space_intersection(
    A: Array, B: Any, method: str = "stacked", *, rtol: Tolerance = None
) -> Array:
    """Return orthonormal columns Y that span the intersection of the null spaces of A and B.

    ‖AY‖/‖A‖ and ‖BY‖/‖B‖ are at most a modest multiple of `rtol` + u, however each is scaled.

    Parameters
    ----------
    method
        "stacked" takes the null space of [A; B], with both scaled to order 1. "successive" takes a
        basis Z for that of A, and then that of BZ. It is cheaper, but Z has an error of order
        u·σ₁/σᵣ of A, and it misses common vectors unless `rtol` exceeds that.
    rtol
        Decides each rank, as in `matrix_rank`. That of BZ is decided against ‖B‖₂.

    Raises
    ------
    Breakdown
        If an SVD fails.

    References
    ----------
    Golub and Van Loan, Algorithm 6.4.2.

    Examples
    --------
    >>> print(abs(pl.linalg.null_space_intersection(pl.array([[1, 0, 0]]), [[0, 1e-30, 0]]).T))
    [[0 0 1]]
    """
    check_choice("method", method, ("stacked", "successive"))
    A, B = (X.scalb(-leading_exponent(X)) for X in checked_pair(A, B, 1))
    if method == "stacked":
        return null_space(block([[A], [B]]), rtol=rtol)
    Z = null_space(A, rtol=rtol)
    if not (Z.size and B.size):
        return Z
    threshold = relative_tolerance(B, rtol) * exact_size(svd(B, vectors=False).s[0])
    with stop_on_overflow("the intersection of null spaces"):
        factors = svd(B @ Z, full_matrices=len(B) < Z.shape[1])
        return Z @ factors.Vh[count_above(factors.s, threshold) :].conj().T


def range_intersection(A: Array, B: Any, *, tol: Tolerance = None, rtol: Tolerance = None) -> Array:
    """Return orthonormal columns that span the intersection of the ranges of A and B.

    They are the principal vectors in the range of A whose angles are negligible.

    Parameters
    ----------
    tol
        The largest sine to take for zero. It should exceed u(κ₂(A) + κ₂(B)), the error of a sine.
        The default, √(2u), takes the angles whose cosines are at least 1 - u.
    rtol
        Decides the rank of each matrix, as in `matrix_rank`.

    Raises
    ------
    Breakdown
        If an SVD fails.

    References
    ----------
    Golub and Van Loan, Theorem 6.4.2.

    Examples
    --------
    >>> I = pl.eye(3)
    >>> print(abs(pl.linalg.range_intersection(I[:, :2], I[:, 1:]).T))
    [[0 1 0]]
    """
    if tol is not None and not 0 <= tol < 1:
        raise ValueError(f"tol must be at least 0 and less than 1, not {tol!r}")
    with stop_on_overflow("the intersection of ranges"):
        _, sines, U, _ = principal_pairs(A, B, rtol)
    limit = 2 * A.arithmetic.u_product if tol is None else relative_tolerance(A, tol) ** 2
    return U[:, : sum(exact_size(sine) ** 2 <= limit for sine in sines)]
