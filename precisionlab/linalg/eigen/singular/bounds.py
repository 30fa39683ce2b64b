"""Cheap bounds on the largest singular value."""

from __future__ import annotations

from precisionlab.arrays import Array, like, sqrt
from precisionlab.arrays.checks import check_matrix, stop_on_overflow
from precisionlab.arrays.scaling import leading_exponent
from precisionlab.linalg.products.norms import norm


def norm_bounds(A: Array) -> tuple[Array, Array]:
    """Return a lower and an upper bound on ‖A‖₂ for an m×n matrix, in O(mn) flops.

    The lower is the largest of max|aᵢⱼ|, ‖A‖_F/√min(m, n), ‖A‖₁/√m and ‖A‖∞/√n. The upper is the
    smaller of ‖A‖_F and √(‖A‖₁‖A‖∞). They differ by a factor of at most √min(m, n). The sums are
    pairwise, and each bound holds up to a relative error of (log₂(mn) + 6)u.

    Raises
    ------
    Breakdown
        On overflow.

    References
    ----------
    Golub and Van Loan, (2.3.7) to (2.3.12) and Corollary 2.3.2.

    Examples
    --------
    >>> print(*pl.linalg.norm_bounds(pl.array([[3, 0], [4, 5]], "fp16")))
    6.363 7.07
    """
    check_matrix(A)
    if not A.size:
        return like(A, 0), like(A, 0)
    with stop_on_overflow("the bounds on a norm"):
        exponent = leading_exponent(A)
        A = A.scalb(-exponent)
        largest, frobenius, one, infinity = (
            norm(A, order, summation="pairwise") for order in ("max", "fro", 1, float("inf"))
        )
        root_m, root_n = (sqrt(like(A, size)) for size in A.shape)
        lower = max(largest, frobenius / min(root_m, root_n), one / root_m, infinity / root_n)
        upper = min(frobenius, sqrt(one) * sqrt(infinity))
        return min(lower, upper).scalb(exponent), upper.scalb(exponent)
