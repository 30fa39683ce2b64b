"""Fréchet derivatives and condition numbers of matrix functions."""

from __future__ import annotations

from typing import Any

from precisionlab.arrays import Array, block, like, zeros, zeros_like
from precisionlab.arrays.checks import check_matrix, in_range
from precisionlab.arrays.matrices import adjoint, identity_like
from precisionlab.arrays.scaling import leading_exponent
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.eigen.equations.sylvester import operand, solve_sylvester
from precisionlab.linalg.eigen.general.eigenvectors import eig
from precisionlab.linalg.eigen.singular.solvers import svd
from precisionlab.linalg.functions.evaluation import evaluate, real_scalar
from precisionlab.linalg.functions.exponential import expm
from precisionlab.linalg.functions.scalars import Derivative, Function, analytic
from precisionlab.linalg.functions.sizes import size
from precisionlab.linalg.functions.square_root import sqrtm
from precisionlab.linalg.least_squares.subspaces.polar_form import polar_by_svd
from precisionlab.linalg.products.norms import norm
from precisionlab.options import check_count


def funm_frechet(A: Array, f: Function, E: Any, *, derivative: Derivative | None = None) -> Array:
    """Return the Fréchet derivative L, for which f(A + hE) = f(A) + hL + O(h²).

    For the square root X it solves XL + LX = E. Otherwise it is the corner of f([A E; 0 A]), from
    `expm`, `logm`, `sinm`, `cosm` or `funm`, whose errors and failures it shares. A function of
    your own needs `derivative`.

    References
    ----------
    Higham, Functions of Matrices, 2008, sections 3.2 and 6.1.

    Examples
    --------
    >>> print(pl.linalg.funm_frechet(pl.array([[1, 0], [0, 9]]), "sqrt", [[2, 8], [4, 6]]))
    [[1 2]
     [1 1]]
    """
    check_matrix(A, square=True)
    function, n = analytic(f, derivative), len(A)
    E = operand(A, "E", E, (n, n))
    if function.name == "sqrt":
        X = sqrtm(A)
        return solve_sylvester(X, X, E)
    # L is linear in E, which is brought to the scale on which f varies.
    exponent = (leading_exponent(A) if function.has_cut else 0) - leading_exponent(E) - 1
    with in_range("the Fréchet derivative"):
        F = evaluate(block([[A, E.scalb(exponent)], [zeros_like(A), A]]), f, derivative)
        return F[:n, n:].scalb(-exponent)


def funm_cond(A: Array, f: Function, *, derivative: Derivative | None = None) -> Array:
    """Return the relative condition number ‖L‖·‖A‖/‖f(A)‖ of f at A, in the Frobenius norm.

    ‖L‖ is the 2-norm of the n²×n² matrix of `funm_frechet`, which takes O(n⁶) flops. For the
    condition of a problem in a short format, convert A to a wide one first.

    Raises
    ------
    Breakdown
        If f(A) is zero, on overflow, or as `funm_frechet` does.

    References
    ----------
    Golub and Van Loan, section 9.1.6.

    Examples
    --------
    >>> print(pl.linalg.funm_cond(pl.array([[4]]), "sqrt"))
    0.5
    """
    F, n = evaluate(A, f, derivative), len(A)
    if not (A != 0).any():
        return zeros((), A.arithmetic)
    if not (F != 0).any():
        raise Breakdown("f(A) is zero, so it has no relative condition number", Status.singular)
    rows = []
    for k in range(n * n):
        E = zeros(n * n, A.arithmetic)
        E[k] = 1
        rows.append([funm_frechet(A, f, E.reshape(n, n), derivative=derivative).reshape(1, -1)])
    with in_range("the condition number"):
        return norm(block(rows), 2) * (norm(A) / norm(F))


def expm_cond(A: Array, t: Any = 1, *, maxiter: int = 10) -> Array:
    """Estimate, from below, the condition number ν(A, t) of exp(At) in the 2-norm.

    ν is the largest ‖L(At, tE)‖₂·‖A‖₂/‖exp(At)‖₂ over ‖E‖₂ ≤ 1, for the Fréchet derivative L. The
    search starts at E = I, which gives t‖A‖₂: that is ν if A is normal. Each of at most `maxiter`
    steps moves to the best E for the present singular vectors, until the gain is under 0.1%.

    Raises
    ------
    Breakdown
        If exp(At) overflows.

    References
    ----------
    Golub and Van Loan, section 9.3.2.

    Examples
    --------
    >>> print(f"{pl.linalg.expm_cond(pl.array([[-1, 1000], [0, -1]])):.3g}")
    1.67e+05
    """
    check_matrix(A, square=True)
    maxiter = check_count("maxiter", maxiter)
    with in_range("the condition number"):
        B = A * real_scalar(A, "t", t, least=0)
        if not (B != 0).any():
            return like(A.real, 0)
        # A shift scales L and the exponential alike, and keeps them from underflowing.
        shifted = B - eig(B, vectors=False).values.real.max() * identity_like(B)
        factors = svd(expm(shifted))
        first = best = factors.s[0]
        for _ in range(maxiter):
            dual = adjoint(factors.Vh[:1]) @ adjoint(factors.U[:, :1])
            E = polar_by_svd(adjoint(funm_frechet(shifted, "exp", dual)))[0]
            factors = svd(funm_frechet(shifted, "exp", E))
            gain, best = factors.s[0] - best, max(best, factors.s[0])
            if gain <= size(best.reshape(1)) / 1000:
                break
        if not first:
            raise Breakdown(f"exp(At) has no correct digit in {A.arithmetic}")
        return best / first * norm(B, 2)
