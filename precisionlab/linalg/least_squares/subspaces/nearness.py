"""The nearest matrix of low rank, and the nearest rotation of one matrix to another."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from precisionlab.arrays import Array
from precisionlab.arrays.checks import check_matrix, stop_on_overflow
from precisionlab.arrays.scaling import leading_exponent
from precisionlab.linalg.eigen.singular.solvers import svd
from precisionlab.linalg.least_squares.subspaces.pairs import checked_pair
from precisionlab.linalg.products.norms import norm
from precisionlab.options import check_count


def low_rank_approximation(A: Array, rank: int) -> Array:
    """Return the matrix of at most this rank that is nearest to A, by truncating the SVD.

    It is nearest in the 2-norm and the Frobenius norm. For rank k the distance in the 2-norm is
    σₖ₊₁, up to a modest multiple of u·σ₁. Raises Breakdown on overflow, or if the SVD fails.

    References
    ----------
    Golub and Van Loan, Theorem 2.4.8.

    Examples
    --------
    >>> print(abs(pl.linalg.low_rank_approximation(pl.array([[1, 0], [0, 3]]), 1)))
    [[0 0]
     [0 3]]
    """
    check_matrix(A)
    if (k := check_count("rank", rank)) >= min(A.shape):
        return A.copy()
    shift = leading_exponent(A)
    factors = svd(A.scalb(-shift))
    with stop_on_overflow("the low-rank approximation"):
        return (factors.U[:, :k] * factors.s[:k] @ factors.Vh[:k]).scalb(shift)


@dataclass(frozen=True, eq=False)
class Procrustes:
    """The orthogonal or unitary Q that brings AQ nearest to B, and ‖AQ - B‖ in Frobenius norm."""

    Q: Array
    residual_norm: Array


def orthogonal_procrustes(A: Array, B: Any) -> Procrustes:
    """Minimize ‖AQ - B‖ in the Frobenius norm over orthogonal or unitary Q.

    Q is the unitary polar factor of AᴴB + E, where ‖E‖ is a modest multiple of u‖A‖‖B‖. It is
    unique only if AᴴB is nonsingular, and may be a reflection. The arguments are in SciPy's order;
    the book rotates B. Raises Breakdown on overflow, or if the SVD fails.

    References
    ----------
    Golub and Van Loan, Algorithm 6.4.1.

    Examples
    --------
    >>> fit = pl.linalg.orthogonal_procrustes(pl.array([[1, 0], [0, 2]]), [[0, 1], [5, 0]])
    >>> print(abs(fit.Q[0]), fit.residual_norm)
    [0 1] 3
    """
    A, B = checked_pair(A, B, 0, 1)
    with stop_on_overflow("the Procrustes problem") as check:
        C = A.scalb(-leading_exponent(A)).conj().T @ B.scalb(-leading_exponent(B))
        check(None)
        factors = svd(C)
        Q = factors.U @ factors.Vh
        return Procrustes(Q, norm(A @ Q - B))
