"""Matrices with QᴴΣQ = Σ = diag(I_p, -I_q): the exchange operator and the CS decomposition."""

from __future__ import annotations

from dataclasses import dataclass
from typing import cast

import numpy as np

from precisionlab.arrays import Array, block, max_abs, zeros_like
from precisionlab.arrays.checks import check_matrix, stop_on_overflow
from precisionlab.arrays.matrices import identity_columns
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.eigen.singular.solvers import svd
from precisionlab.linalg.least_squares.updating.operands import checked_split
from precisionlab.linalg.orthogonal.factorization import qr
from precisionlab.linalg.orthogonal.numerical_rank import exact_size
from precisionlab.linalg.orthogonal.rotations import unit_phase
from precisionlab.linalg.systems.lu import lu


def exchange_operator(A: Array, p: int) -> Array:
    """Return exc(A) = [A₁₁⁻¹, -A₁₁⁻¹A₁₂; A₂₁A₁₁⁻¹, A₂₂ - A₂₁A₁₁⁻¹A₁₂], for A₁₁ of order p.

    If y = Ax, it takes [y₁; x₂] to [x₁; y₂]. It is its own inverse, and turns pseudo-orthogonal
    matrices into orthogonal ones and back. Its errors grow with the condition of A₁₁.

    Raises
    ------
    Breakdown
        If A₁₁ is singular, or on overflow.

    References
    ----------
    Higham, "J-orthogonal matrices: properties and generation", SIAM Review 45 (2003).

    Examples
    --------
    >>> print(pl.linalg.exchange_operator(pl.array([[3, 4], [-4, 3]], "exact") / 5, 1))
    [[ 5/3 -4/3]
     [-4/3  5/3]]
    """
    check_matrix(A, square=True)
    p = checked_split(A, p)
    top = lu(A[:p, :p]).solve(block([[identity_columns(A[:p], p), -A[:p, p:]]]))
    bottom = block([[zeros_like(A[p:, :p]), A[p:, p:]]])
    with stop_on_overflow("the exchange operator"):
        bottom.add_product(A[p:, :p], top)
    return block([[top], [bottom]])


@dataclass(frozen=True, eq=False)
class HyperbolicCS:
    """Q ≈ diag(U1, U2)·[C -S; -Sᵀ C]·diag(V1, V2)ᴴ, with unitary U1, U2, V1 and V2.

    c and s hold min(p, q) descending values with c² - s² = 1. Each C is diag(c) continued with
    ones, and S is diag(s) filled out with zeros.
    """

    U1: Array
    U2: Array
    c: Array
    s: Array
    V1: Array
    V2: Array


def hyperbolic_cossin(Q: Array, p: int) -> HyperbolicCS:
    """Compute the hyperbolic CS decomposition of a Q with QᴴΣQ = Σ = diag(I_p, -I_q).

    The singular values of Q are c ± s, and ones. If Q is within roundoff of a pseudo-orthogonal
    matrix, the residual is a modest multiple of u‖Q‖.

    Raises
    ------
    Breakdown
        If the residual reaches about √(nu)·‖Q‖, so that Q is not pseudo-orthogonal; on overflow.

    References
    ----------
    Higham, "J-orthogonal matrices: properties and generation", SIAM Review 45 (2003).

    Examples
    --------
    >>> form = pl.linalg.hyperbolic_cossin(pl.array([[1.25, 0.75], [0.75, 1.25]]), 1)
    >>> print(form.c, form.s)
    [1.25] [0.75]
    """
    check_matrix(Q, square=True)
    p = checked_split(Q, p)
    corner = svd(-Q[p:, :p], full_matrices=True)
    U2, s, V1 = corner.U, corner.s, corner.Vh.conj().T
    with stop_on_overflow("the hyperbolic CS decomposition"):
        U1, V2 = _directions(Q[:p, :p] @ V1), _directions(Q[p:, p:].conj().T @ U2)
        form = HyperbolicCS(U1, U2, cast(Array, np.hypot(s, 1)), s, V1, V2)
    _check_fit(Q, form)
    return form


def _directions(X: Array) -> Array:
    """Normalize nearly orthogonal columns. The longest come first, and QR trusts those most."""
    factors = qr(X)
    for k in range(len(X)):
        factors.Q[:, k] *= unit_phase(factors.R[k, k])
    return factors.Q


def _check_fit(Q: Array, form: HyperbolicCS) -> None:
    if not Q.size:
        return
    p, k = len(form.U1), np.arange(len(form.s))
    M = identity_columns(Q, len(Q))
    M[k, k] = M[p + k, p + k] = form.c
    M[k, p + k] = M[p + k, k] = -form.s
    with stop_on_overflow("the hyperbolic CS decomposition"):
        M = block([[form.U1 @ M[:p]], [form.U2 @ M[p:]]])
        M = block([[M[:, :p] @ form.V1.conj().T, M[:, p:] @ form.V2.conj().T]])
        misfit = max_abs(Q - M)
    if exact_size(misfit) ** 2 > len(Q) * Q.arithmetic.u_product * exact_size(max_abs(Q)) ** 2:
        message = f"the matrix is not pseudo-orthogonal in {Q.arithmetic} for p = {p}"
        raise Breakdown(message, Status.breakdown)
