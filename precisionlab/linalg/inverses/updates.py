"""How an inverse changes under an update of low rank."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from precisionlab.arrays import Array, eye
from precisionlab.arrays.checks import check_matrix, finite_operand, stop_on_overflow
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.inverses.direct import inv
from precisionlab.linalg.products.norms import norm
from precisionlab.linalg.systems.lu import LU, lu


@dataclass(frozen=True, eq=False)
class Woodbury:
    """The inverse of A + UWVᴴ in the form (I - Z·C⁻¹·Vᴴ)·A⁻¹.

    `factors` are those of A, Z is A⁻¹UW, and `capacitance` holds the factors of C = I + VᴴZ.
    """

    factors: LU
    Z: Array
    V: Array
    capacitance: LU

    def solve(self, b: Any) -> Array:
        """Solve (A + UWVᴴ)x = b for a vector or a matrix b. Raises Breakdown on overflow."""
        y = self.factors.solve(b)
        with stop_on_overflow("the Woodbury correction") as check:
            projection = self.V.conj().T @ y
            check(None)
            return y - self.Z @ self.capacitance.solve(projection)


def woodbury(A: Array | LU, U: Any, V: Any, W: Any = None) -> Woodbury:
    """Prepare to solve with A + UWVᴴ by the Sherman-Morrison-Woodbury formula.

    Given the factors of A, this takes O(n²k + k³) operations, and each solve O(n² + k²). Solving
    with the identity gives the updated inverse. The method is not backward stable: its error
    grows with κ(A), even where the updated matrix is well conditioned.

    Parameters
    ----------
    A
        A square matrix, or its LU factorization.
    U, V
        Both n×k. Two vectors give the Sherman-Morrison formula.
    W
        A k×k matrix, which may be singular. By default it is the identity.

    Raises
    ------
    Breakdown
        If A or the updated matrix is singular in the arithmetic, or on overflow.

    References
    ----------
    Golub and Van Loan, (2.1.4) and (2.1.5).

    Examples
    --------
    >>> factors = pl.linalg.lu(pl.array([[2, 0], [0, 1]], "exact"))
    >>> print(pl.linalg.woodbury(factors, [1, 1], [0, 1]).solve([1, 1]))
    [1/4 1/2]
    """
    if not isinstance(A, LU):
        check_matrix(A, square=True)
        A = lu(A)
    n = len(A.rows)
    if len(A.cols) != n:
        raise ValueError(f"expected a square matrix, not one of shape {(n, len(A.cols))}")
    U, V = finite_operand(A.U, U, "U"), finite_operand(A.U, V, "V").copy()
    U, V = (X[:, None] if X.ndim == 1 else X for X in (U, V))
    if U.ndim != 2 or U.shape != V.shape or len(U) != n:
        raise ValueError(f"U and V must both be {n}×k, not of shapes {U.shape} and {V.shape}")
    k = U.shape[1]
    if W is not None and (W := finite_operand(U, W, "W")).shape != (k, k):
        raise ValueError(f"W must be {k}×{k}, not of shape {W.shape}")

    with stop_on_overflow("the capacitance matrix"):
        Z = A.solve(U) if W is None else A.solve(U) @ W
        C = eye(k, Z.arithmetic) + V.conj().T @ Z
    capacitance = lu(C)
    if not capacitance.U.diagonal().all():
        raise Breakdown(f"the updated matrix is singular in {C.arithmetic}", Status.singular)
    return Woodbury(A, Z, V, capacitance)


def inverse_sensitivity(A: Array, step: Any) -> Array:
    """Return the matrix whose (i, j) entry says how far A⁻¹ moves when `step` is added to aᵢⱼ.

    With X = A⁻¹ and t the step, the Sherman-Morrison formula gives the Frobenius norm of the
    change as |t|·‖X[:, i]‖₂·‖X[j, :]‖₂ / |1 + t·xⱼᵢ|. So one inverse serves all n² entries, and no
    nearly equal matrices are subtracted. The normwise relative error is about n·κ(A)·u while no
    denominator is small.

    Raises
    ------
    Breakdown
        If A, or A with one entry changed, is singular in the arithmetic, or on overflow.

    References
    ----------
    N. J. Higham, "What Is the Sherman-Morrison-Woodbury Formula?".

    Examples
    --------
    >>> print(pl.linalg.inverse_sensitivity(pl.eye(2, "exact"), "1/10"))
    [[1/11 1/10]
     [1/10 1/11]]
    """
    check_matrix(A, square=True)
    t = finite_operand(A, step, "the step")
    if t.ndim:
        raise ValueError(f"the step must be a scalar, not of shape {t.shape}")
    X = inv(A)
    with stop_on_overflow("the sensitivity of the inverse"):
        denominators = abs(1 + t * X.T)
        for i, j in np.argwhere(denominators == 0)[:1]:
            message = f"the step makes the matrix singular in {A.arithmetic} at entry ({i}, {j})"
            raise Breakdown(message, Status.singular)
        return (abs(t) * norm(X, axis=0))[:, None] / denominators * norm(X, axis=1)
