"""Equilibrium systems."""

from __future__ import annotations

from typing import Any

from precisionlab.arrays import Array, zeros_like
from precisionlab.arrays.checks import check_matrix, right_hand_side, stop_on_overflow
from precisionlab.arrays.matrices import adjoint
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.symmetric.cholesky import cholesky
from precisionlab.linalg.symmetric.hermitian import subtract_hermitian
from precisionlab.linalg.systems.triangular import substitute


def solve_saddle_point(C: Array, B: Array, b: Any) -> Array:
    """Solve [[C, B], [Bᴴ, 0]]·x = b by Cholesky factorizations of C and of BᴴC⁻¹B.

    The zero block is never filled in, but the method is unstable: its error grows with κ(C), even
    when the whole matrix is well conditioned. `ldl` of the whole matrix is stable.

    Parameters
    ----------
    C
        An n×n symmetric or Hermitian positive definite matrix.
    B
        An n×p matrix of rank p.
    b
        A vector or a matrix with n + p rows.

    Raises
    ------
    Breakdown
        With status `not_positive_definite` if C is not, with `singular` if BᴴC⁻¹B is not in this
        arithmetic, and on overflow.

    References
    ----------
    Golub and Van Loan, section 4.4.5.

    Examples
    --------
    >>> C, B = pl.array([[4, 0], [0, 1]], "exact"), pl.array([[6], [4]], "exact")
    >>> print(pl.linalg.solve_saddle_point(C, B, [22, 14, 14]))
    [1 2 3]
    """
    check_matrix(C, square=True)
    check_matrix(B)
    n, p = B.shape
    if n != len(C) or p > n:
        raise ValueError(f"B must have {len(C)} rows and no more columns, not shape {B.shape}")
    K = right_hand_side(C, B)
    x = right_hand_side(zeros_like(K, shape=(n + p,)), b)
    top, bottom = x[:n], x[n:]

    G = cholesky(C).L
    substitute(G, K, lower=True)
    substitute(G, top, lower=True)
    with stop_on_overflow("forming the Schur complement"):
        schur = zeros_like(K, shape=(p, p))
        subtract_hermitian(schur, adjoint(K), K)
        bottom.subtract_product(adjoint(K), top)
    try:
        bottom[...] = cholesky(-schur).solve(-bottom)
    except Breakdown as failure:
        if failure.status != Status.not_positive_definite:
            raise
        raise Breakdown(
            f"BᴴC⁻¹B is singular in {C.arithmetic}: B lacks full rank, or C is too ill conditioned",
            Status.singular,
            failure.step,
        ) from None
    with stop_on_overflow("back substitution"):
        top.subtract_product(K, bottom)
    substitute(adjoint(G), top, lower=False)
    return x
