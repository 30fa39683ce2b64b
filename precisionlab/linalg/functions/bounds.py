"""Bounds on the norm of a matrix function, computed in the arithmetic and with its roundoff."""

from __future__ import annotations

from typing import Any

from precisionlab.arrays import Array, like, triu, zeros
from precisionlab.arrays.checks import check_finite, check_matrix, in_range
from precisionlab.arrays.matrices import identity_like
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.eigen.singular.solvers import svd
from precisionlab.linalg.functions.evaluation import real_scalar
from precisionlab.linalg.functions.general import jordan_blocks
from precisionlab.linalg.functions.scalars import NAMED, Derivative, Function, analytic
from precisionlab.linalg.functions.spectra import triangular_form
from precisionlab.linalg.products.norms import norm


def funm_jordan_bound(
    X: Array, J: Any, h: Function, *, derivative: Derivative | None = None
) -> Array:
    """Bound ‖h(A)‖₂ by κ₂(X)·max m|h⁽ʳ⁾(λ)|/r!, over r < m and the m×m blocks of A = XJX⁻¹.

    With h = f - g it bounds the error of an approximation g. It depends on how X is scaled.

    Raises
    ------
    Breakdown
        If X is singular, or on overflow.

    References
    ----------
    Golub and Van Loan, Theorem 9.2.1.

    Examples
    --------
    >>> print(pl.linalg.funm_jordan_bound(pl.array([[4, 0], [0, 1]]), [[0, 1], [0, 0]], "exp"))
    8
    """
    function = analytic(h, derivative)
    with in_range("the Jordan bound"):
        J, blocks = jordan_blocks(X, J, function)
        if not blocks:
            return zeros((), X.arithmetic)
        s = svd(X, vectors=False).s
        if not s[-1]:
            raise Breakdown(f"X is singular in {X.arithmetic}", Status.singular)
        return (s[0] / s[-1]) * max(
            len(rows) * abs(function.coefficient(J[rows[0], rows[0]], r))
            for rows in blocks
            for r in range(len(rows))
        )


def funm_schur_bound(A: Array, deltas: Any) -> Array:
    """Bound ‖h(A)‖_F by Σ δᵣ‖|N|ʳ‖_F/r!, r < n, for the strictly upper part N of the Schur form.

    `deltas[r]` bounds |h⁽ʳ⁾| on a convex set that holds the eigenvalues. With h = f - g the result
    bounds the error of an approximation g.

    Raises
    ------
    Breakdown
        On overflow.

    References
    ----------
    Golub and Van Loan, Theorem 9.2.2.

    Examples
    --------
    >>> print(pl.linalg.funm_schur_bound(pl.array([[0, 5], [0, 0]]), [0, 2]))
    10
    """
    check_matrix(A, square=True)
    with in_range("the Schur bound"):
        deltas = like(A, deltas)
        check_finite("deltas", deltas)
        if deltas.shape != (len(A),) or deltas.is_complex or (deltas < 0).any():
            raise ValueError(f"deltas must be {len(A)} real numbers, none negative")
        N = abs(triu(triangular_form(A).T, 1))
        power, total = identity_like(N), zeros((), A.arithmetic)
        for r, delta in enumerate(deltas):
            power = N @ power / r if r else power
            total = total + delta * norm(power)
        return total


def expm_bound(A: Array, t: Any = 1) -> Array:
    """Bound ‖exp(At)‖₂ by exp(αt)·Σ ‖Nt‖₂ᵏ/k!, k < n, for t ≥ 0, with equality if A is normal.

    α is the largest real part of an eigenvalue, and N the strictly upper part of the Schur form.

    Raises
    ------
    Breakdown
        On overflow.

    References
    ----------
    Golub and Van Loan, (9.3.2).

    Examples
    --------
    >>> print(pl.linalg.expm_bound(pl.array([[0, 5], [0, 0]]), 2))
    11
    """
    check_matrix(A, square=True)
    with in_range("the bound on the exponential"):
        t = real_scalar(A, "t", t, least=0)
        if not A.size:
            return zeros((), A.arithmetic)
        form = triangular_form(A)
        x, total = norm(triu(form.T, 1), 2) * t, like(t, 1)
        for k in range(len(A) - 1, 0, -1):
            total = 1 + x / k * total
        # In halves, since the exponential alone can underflow where the bound does not.
        half = NAMED["exp"](form.values.real.max() * t / 2)
        return half * total * half
