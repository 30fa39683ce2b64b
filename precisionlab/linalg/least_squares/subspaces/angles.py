"""Principal angles, and the distance between subspaces."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from precisionlab.arrays import Array, like, sqrt, where
from precisionlab.arrays.checks import stop_on_overflow
from precisionlab.linalg.eigen.singular.solvers import svd
from precisionlab.linalg.least_squares.rank.subspaces import orth
from precisionlab.linalg.least_squares.subspaces.pairs import checked_pair
from precisionlab.linalg.orthogonal.numerical_rank import Tolerance
from precisionlab.options import check_choice


@dataclass(frozen=True, eq=False)
class PrincipalAngles:
    """Ascending angles in radians, and principal vectors with ``Uᴴ @ V ≈ diag(cosines)``.

    The columns of U are orthonormal and in the range of A; those of V, in the range of B.
    """

    angles: Array
    cosines: Array
    sines: Array
    U: Array
    V: Array


def subspace_angles(
    A: Array, B: Any, method: str = "sine-cosine", *, rtol: Tolerance = None
) -> PrincipalAngles:
    """Return the principal angles and vectors between the ranges of A and B.

    There are as many as the smaller numerical rank. They ascend, as in the book; SciPy's descend.

    Parameters
    ----------
    method
        "cosine" takes the SVD of the product of two orthonormal bases, and so loses angles below
        √u. "sine-cosine" finds those under π/4 again from their sines, and every angle is within a
        modest multiple of u(κ₂(A) + κ₂(B)).
    rtol
        Decides the rank of each matrix, as in `matrix_rank`.

    Raises
    ------
    Breakdown
        If an SVD fails.

    References
    ----------
    Golub and Van Loan, Algorithm 6.4.3; Knyazev and Argentati, SIAM J. Sci. Comput. 23 (2002).

    Examples
    --------
    >>> A, B = pl.array([[[1], [0]], [[1], [1e-10]]])
    >>> [float(pl.linalg.subspace_angles(A, B, m).angles[0]) for m in ("sine-cosine", "cosine")]
    [1e-10, 0.0]
    """
    check_choice("method", method, ("sine-cosine", "cosine"))
    with stop_on_overflow("the principal angles"):
        cosines, sines, U, V = principal_pairs(A, B, rtol, use_sines=method == "sine-cosine")
        angles = cast(Array, np.arctan2(sines, cosines))
    order = np.argsort(angles, kind="stable")  # rounding can swap two that are near π/4
    return PrincipalAngles(angles[order], cosines[order], sines[order], U[:, order], V[:, order])


def subspace_distance(A: Array, B: Any, *, rtol: Tolerance = None) -> Array:
    """Return ‖P - Q‖₂ for the orthogonal projectors onto the ranges of A and B.

    It is the sine of the largest principal angle, or 1 if the numerical ranks, which `rtol` decides
    as in `matrix_rank`, differ. The error is a modest multiple of u(κ₂(A) + κ₂(B)). Raises
    Breakdown if an SVD fails.

    References
    ----------
    Golub and Van Loan, (2.5.1) and Theorem 2.5.1.

    Examples
    --------
    >>> print(pl.linalg.subspace_distance(pl.array([[1], [0]], "exact"), [[4], [3]]))
    3/5
    """
    F, G = _bases(A, B, rtol)
    if F.shape != G.shape or not F.size:
        return like(A, int(F.shape != G.shape))
    with stop_on_overflow("the distance between subspaces"):
        return _at_most_one(svd(_outside(F, G), vectors=False).s[0])


def principal_pairs(
    A: Array, B: Any, rtol: Tolerance, *, use_sines: bool = True
) -> tuple[Array, Array, Array, Array]:
    """Return the cosines, the sines and the two sets of principal vectors."""
    F, G = _bases(A, B, rtol)
    factors = svd(F.conj().T @ G)
    U, V, cosines = F @ factors.U, G @ factors.Vh.conj().T, _at_most_one(factors.s)
    sines = _complement(cosines)
    if use_sines and (k := int((sines < cosines).sum())):
        # Cosines near 1 are too close to tell their vectors apart, so those are turned as well.
        small = svd(_outside(F, V[:, :k]))
        turn, sines[:k] = small.Vh[::-1].conj().T, _at_most_one(small.s[::-1])
        U[:, :k], V[:, :k], cosines[:k] = U[:, :k] @ turn, V[:, :k] @ turn, _complement(sines[:k])
    return cosines, sines, U, V


def _bases(A: Array, B: Any, rtol: Tolerance) -> list[Array]:
    return [orth(X, rtol=rtol) for X in checked_pair(A, B, 0)]


def _outside(F: Array, G: Array) -> Array:
    return G - F @ (F.conj().T @ G)


def _at_most_one(x: Array) -> Array:
    return where(x > 1, 1, x)


def _complement(x: Array) -> Array:
    return sqrt((1 - x) * (1 + x))
