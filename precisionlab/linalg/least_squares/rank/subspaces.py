"""The numerical rank, and what follows from it: pseudoinverse, range, null space and subsets."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from precisionlab.arrays import Array, array
from precisionlab.arrays.checks import check_matrix, stop_on_overflow
from precisionlab.arrays.scaling import leading_exponent
from precisionlab.linalg.eigen.singular.solvers import SVD, svd
from precisionlab.linalg.orthogonal.column_orders import revealing_qr
from precisionlab.linalg.orthogonal.numerical_rank import (
    Tolerance,
    check_rank_options,
    chosen_rank,
    count_above,
    exact_size,
)
from precisionlab.linalg.systems.triangular import check_pivots
from precisionlab.options import check_choice


def matrix_rank(
    A: Array, method: str = "svd", *, rtol: Tolerance = None, tol: Tolerance = None
) -> int:
    """Count the singular values above a threshold.

    Each computed singular value is within a modest multiple of u·σ₁ of the true one, so the count
    is sure only if there is a gap at the threshold. It changes with the scaling of the columns.

    Parameters
    ----------
    method
        "svd", or the diagonal of a pivoted R in place of the singular values: "pivoted" for column
        pivoting, which Kahan's matrix defeats, and "chan" for Chan's order.
    rtol
        The threshold over the largest value. By default 2·max(m, n)·u, as in NumPy, but at most √u.
        Where that passes 2⁻¹⁰, as in a 16-bit format, (max(m, n)/2 + 4)·u is enough.
    tol
        The threshold itself, in place of `rtol`.

    Raises
    ------
    Breakdown
        If the factorization fails.

    References
    ----------
    Golub and Van Loan, (5.4.5) and section 5.4.3.

    Examples
    --------
    >>> A = pl.array([[0.1, 0.2, 0.3], [0.4, 0.5, 0.6], [0.7, 0.8, 0.9]], "fp16")
    >>> pl.linalg.matrix_rank(A), pl.linalg.matrix_rank(A, tol=0.5)
    (2, 1)
    """
    check_matrix(A)
    check_choice("method", method, ("svd", "pivoted", "chan"))
    check_rank_options(A, None, rtol)
    if tol is not None and rtol is not None:
        raise ValueError("give tol or rtol, not both")
    if tol is not None and not 0 <= tol < math.inf:
        raise ValueError(f"tol must be finite and not negative, not {tol!r}")
    if tol is None:
        A = A.scalb(-leading_exponent(A))
    if method == "svd":
        sizes = svd(A, vectors=False).s
    else:
        sizes = abs(revealing_qr(A, "chan" if method == "chan" else "column").R.diagonal())
    if tol is None:
        return chosen_rank(A, sizes, None, rtol)
    return count_above(sizes, exact_size(array(tol, "exact")))


def pinv(A: Array, *, rtol: Tolerance = None, rank: int | None = None) -> Array:
    """Return the Moore-Penrose pseudoinverse V·Σ⁺·Uᴴ of A, truncated to its numerical rank r.

    The rank is `rank`, or that of `matrix_rank` with `rtol`. The relative error is a modest
    multiple of u·σ₁/σᵣ if σᵣ₊₁ is well below σᵣ. The pseudoinverse jumps where the rank does.

    Raises
    ------
    Breakdown
        On overflow, or if `rank` takes in a singular value that is zero.

    References
    ----------
    Golub and Van Loan, section 5.5.2.

    Examples
    --------
    >>> print(pl.linalg.pinv(pl.array([[2, 0], [0, 0], [0, 0]], "fp16")) * 2 + 1)
    [[2 1 1]
     [1 1 1]]
    """
    factors, r, shift = _scaled_svd(A, rank, rtol)
    check_pivots(factors.s[:r])
    with stop_on_overflow("the pseudoinverse"):
        X: Array = (factors.Vh[:r].conj().T / factors.s[:r]) @ factors.U[:, :r].conj().T
        return X.scalb(-shift)


def null_space(A: Array, *, rtol: Tolerance = None, rank: int | None = None) -> Array:
    """Return n - r orthonormal columns that span the numerical null space of A.

    They are right singular vectors, so ‖AN‖₂ is σᵣ₊₁ up to a modest multiple of u·σ₁. The rank r is
    `rank`, or that of `matrix_rank` with `rtol`. Raises Breakdown if the SVD fails.

    References
    ----------
    Golub and Van Loan, section 5.4.1.

    Examples
    --------
    >>> print(abs(pl.linalg.null_space(pl.array([[3, 4]], "exact")).T))
    [[4/5 3/5]]
    """
    factors, r, _ = _scaled_svd(A, rank, rtol, all_of_v=True)
    return factors.Vh[r:].conj().T


def orth(A: Array, *, rtol: Tolerance = None, rank: int | None = None) -> Array:
    """Return r orthonormal columns that span the numerical range of A.

    They are left singular vectors, so ‖A - QQᴴA‖₂ is σᵣ₊₁ up to a modest multiple of u·σ₁. The rank
    r is `rank`, or that of `matrix_rank` with `rtol`. Raises Breakdown if the SVD fails.

    References
    ----------
    Golub and Van Loan, section 5.4.1.

    Examples
    --------
    >>> pl.linalg.orth(pl.array([[1, 2], [2, 4], [3, 6]], "fp32")).shape
    (3, 1)
    """
    factors, r, _ = _scaled_svd(A, rank, rtol)
    return factors.U[:, :r]


def select_columns(
    A: Array, *, rtol: Tolerance = None, rank: int | None = None
) -> NDArray[np.intp]:
    """Return the indices of r columns of A that are far from dependent.

    Column pivoting picks them from the first r rows of Vᴴ in the SVD. If V₁₁ is the block that it
    picks, the least singular value of those columns lies between σᵣ/‖V₁₁⁻¹‖₂ and σᵣ. The rank r is
    `rank`, or that of `matrix_rank` with `rtol`. Raises Breakdown if the SVD fails.

    References
    ----------
    Golub and Van Loan, Algorithm 5.5.1 and Theorem 5.5.2.

    Examples
    --------
    >>> A = pl.array([[1, 1, 0], [1, 1.001, 1], [0, 0, 1]], "fp64")
    >>> 2 in pl.linalg.select_columns(A, rank=2)
    True
    """
    factors, r, _ = _scaled_svd(A, rank, rtol)
    return revealing_qr(factors.Vh[:r]).cols[:r]


def _scaled_svd(
    A: Array, rank: int | None, rtol: Tolerance, *, all_of_v: bool = False
) -> tuple[SVD, int, int]:
    """Return the SVD of A over a power of the base, the rank, and that exponent."""
    check_matrix(A)
    check_rank_options(A, rank, rtol)
    shift = leading_exponent(A)
    factors = svd(A.scalb(-shift), full_matrices=all_of_v and len(A) < A.shape[1])
    return factors, chosen_rank(A, factors.s, rank, rtol), shift
