"""Hadamard's inequality, and bounds on the condition number that follow from the determinant."""

from __future__ import annotations

from itertools import repeat

from precisionlab.arrays import Array, like, max_abs, sqrt
from precisionlab.arrays.checks import check_matrix, stop_on_overflow
from precisionlab.arrays.scaling import leading_exponent, leading_exponents
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.inverses.determinants import nonzero_determinant
from precisionlab.linalg.inverses.scaled import Scaled, product
from precisionlab.linalg.products.norms import norm
from precisionlab.linalg.products.summation import sum
from precisionlab.linalg.symmetric.cholesky import cholesky
from precisionlab.options import check_choice


def hadamard_bound(A: Array, *, positive_definite: bool = False) -> Array:
    """Return Hadamard's upper bound on |det(A)|: the product of the 2-norms of the columns.

    Pass A.T for the bound from the rows. With `positive_definite`, which a Cholesky factorization
    checks, it is the smaller product of the diagonal entries. The relative error is at most about
    n²u, and may be downwards.

    Raises
    ------
    Breakdown
        If the bound is out of range, or A is not positive definite as claimed.

    References
    ----------
    N. J. Higham, "What Is the Determinant of a Matrix?", Theorem 1 and Corollary 2.

    Examples
    --------
    >>> print(pl.linalg.hadamard_bound(pl.array([[3, 5], [4, 12]], "exact")))
    65
    """
    check_matrix(A, square=True)
    if positive_definite:
        cholesky(A)
    with stop_on_overflow("Hadamard's bound"):
        bound = _hadamard_product(A, positive_definite)
    return bound.value("Hadamard's bound")


def hadamard_ratio(A: Array) -> Array:
    """Return ψ(A), the product of the 2-norms of the columns over |det(A)|.

    It is at least 1, and equals 1 just when the columns are orthogonal. Only the ratio needs to be
    in range. Its relative error is about (n + κ(A))·n·u.

    Raises
    ------
    Breakdown
        If A is singular in its arithmetic, or on overflow.

    References
    ----------
    N. J. Higham, "What Is the Determinant of a Matrix?".

    Examples
    --------
    >>> print(pl.linalg.hadamard_ratio(pl.array([[3, 5], [4, 12]], "exact")))
    65/16
    """
    check_matrix(A, square=True)
    with stop_on_overflow("the Hadamard ratio"):
        ratio = _hadamard_product(A, False) / abs(nonzero_determinant(A))
    return ratio.value("the Hadamard ratio")


def cond_bound(
    A: Array, *, method: str = "merikoski", positive_definite: bool = False, scale: bool = False
) -> Array:
    """Return an upper bound on κ₂(A) from the determinant and the Frobenius norm or trace.

    Let g = (‖A‖_F/√n)ⁿ/|det(A)|, or (trace(A)/n)ⁿ/det(A) for a positive definite matrix. The bounds
    are sharp if all but the extreme singular values are alike, and otherwise grow exponentially
    with n. Only the bound itself needs to be in range.

    The formulas are rounded like any other, so the result is not rigorous: its relative error is
    about (n + κ)·n·u, or the square root of that for Merikoski's bound where g is near 1.

    Parameters
    ----------
    method
        "guggenheimer" gives 2g, and its analogue 4g if A is positive definite. "merikoski" gives
        the best that these data allow: (1 + √(1 - 1/g²))·g, or (1 + √(1 - 1/g))²·g.
    positive_definite
        Whether A is symmetric or Hermitian positive definite. Cholesky then gives the determinant.
    scale
        Bound the matrix scaled to unit columns, or to a unit diagonal if it is positive definite,
        and multiply by the condition number of the scaling. This is sometimes sharper.

    Raises
    ------
    Breakdown
        If A is singular in its arithmetic or not positive definite as claimed, or on overflow.

    References
    ----------
    N. J. Higham, "Bounds for the Matrix Condition Number", (2) to (7), after Guggenheimer, Edelman
    and Johnson (1995) and Merikoski, Urpala, Virtanen, Tam and Uhlig (1997).

    Examples
    --------
    >>> A = pl.array([[5, 4], [4, 5]], "fp32")  # with eigenvalues 9 and 1
    >>> print(f"{pl.linalg.cond_bound(A, positive_definite=True):.4f}")
    9.0000
    """
    check_choice("method", method, ("merikoski", "guggenheimer"))
    check_matrix(A, square=True)
    if not A.size:
        return like(A, 1)
    with stop_on_overflow("the condition bound"):
        if positive_definite:
            root = product(cholesky(A).L.diagonal().real, A.real)
            determinant = root * root
        else:
            determinant = abs(nonzero_determinant(A))
        volume = (_hadamard_product if scale else _power_of_mean)(A, positive_definite)
        g = (volume / determinant).value("the condition bound")

        factor = like(g, 2)
        if method == "merikoski":
            # The printed (1 + x)/(1 - x) cancels once g is large. Here 1 - x² is known instead.
            gap = 1 - (1 / g if positive_definite else 1 / g / g)
            factor = 1 + sqrt(gap if gap > 0 else like(g, 0))
        bound = (factor * factor if positive_definite else factor) * g
        return bound * _spread(A, positive_definite) if scale else bound


def _hadamard_product(A: Array, positive_definite: bool) -> Scaled:
    if positive_definite:
        return product(A.diagonal().real, A.real)
    exponents = leading_exponents(A, 0)
    return product(_column_norms(A.scalb(-exponents)), A.real, exponents.sum())


def _power_of_mean(A: Array, positive_definite: bool) -> Scaled:
    """Return the nth power of the mean eigenvalue, or of the root mean square singular value."""
    n, exponent = len(A), leading_exponent(A)
    A = A.scalb(-exponent)
    if positive_definite:
        mean = sum(A.diagonal().real, method="pairwise") / n
    else:
        mean = norm(A, summation="pairwise") / sqrt(like(A, n))
    return product(repeat(mean, n), mean, n * exponent)


def _spread(A: Array, positive_definite: bool) -> Array:
    """Return the largest diagonal entry or column norm over the smallest."""
    A = A.scalb(-leading_exponent(A))
    sizes = A.diagonal().real if positive_definite else _column_norms(A)
    if not (smallest := sizes.min()):
        raise Breakdown(f"the condition bound overflows in {A.arithmetic}", Status.overflow)
    spread: Array = max_abs(sizes) / smallest
    return spread


def _column_norms(A: Array) -> Array:
    return norm(A, axis=0, summation="pairwise")
