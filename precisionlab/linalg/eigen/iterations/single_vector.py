"""Iterations on one vector: power, inverse and Rayleigh quotient."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from precisionlab.arrays import Array, like
from precisionlab.arrays.checks import check_finite, right_hand_side, stop_on_overflow
from precisionlab.arrays.matrices import adjoint, identity_like
from precisionlab.arrays.scaling import leading_exponent
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.eigen.iterations.driver import (
    EigenIteration,
    Eigenproblem,
    Iterate,
    Tolerance,
)
from precisionlab.linalg.products.norms import norm
from precisionlab.linalg.systems.lu import lu
from precisionlab.linalg.systems.triangular import substitute


def power_iteration(
    A: Array,
    *,
    B: Any = None,
    x0: Any = None,
    rtol: Tolerance = None,
    maxiter: int | None = None,
    seed: int = 0,
) -> EigenIteration:
    """Find the eigenpair of largest modulus by repeating x ← Ax/‖Ax‖₂.

    The vector's error falls by |λ₂/λ₁| a step. So does the error of the value xᴴAx/xᴴx, and by
    the square of that if A is Hermitian. The result has one value and one column.

    Parameters
    ----------
    B
        Solve Ax = λBx, by iterating with B⁻¹A. The value is then xᴴAx/xᴴBx.
    x0, seed
        The start, by default a pseudo-random vector made from `seed`. One with no component along
        the dominant eigenvector can converge to another.
    rtol
        `converged` means a computed ‖Ax - λBx‖₂ of at most rtol·(‖A‖ + |λ|‖B‖), where a matrix
        norm is that of the longest column. By default rtol is 4(⌊√n⌋ + 1)u, up to 1/16, and the
        iteration goes on from there to u/2 for as long as the residual shrinks.
    maxiter
        By default 20 steps for each bit of precision, and at least 100.

    Raises
    ------
    Breakdown
        Only if there is no first iterate to return. A later failure is the result's `status`.

    References
    ----------
    Golub and Van Loan, sections 7.3.1 and 8.2.1.

    Examples
    --------
    >>> result = pl.linalg.power_iteration(pl.array([[3, 1], [1, 3]], "fp32"), x0=[1, 0])
    >>> print(result.status, *(f"{step.values[0]:.3f}" for step in result.history[:4]))
    ok 3.000 3.600 3.882 3.969
    """
    problem = Eigenproblem(A, B, rtol, maxiter)
    return _run(problem, x0, seed, lambda x, Ax, value: problem.solve_B(Ax))


def inverse_iteration(
    A: Array,
    shift: Any = 0,
    *,
    B: Any = None,
    x0: Any = None,
    rtol: Tolerance = None,
    maxiter: int | None = None,
    seed: int = 0,
) -> EigenIteration:
    """Find the eigenpair nearest a shift μ by solving (A - μB)z = Bx and normalizing z.

    One LU factorization serves every step. The vector's error falls by |λ - μ|/|λ' - μ| a step,
    where λ' is the second nearest eigenvalue. The shift may be complex, and may be an eigenvalue.
    B may be singular. The options are those of `power_iteration`.

    References
    ----------
    Golub and Van Loan, sections 7.7.8 and 8.2.2.

    Examples
    --------
    >>> result = pl.linalg.inverse_iteration(pl.array([[2, 1], [0, 5]], "fp16"), 2)
    >>> print(result.status, f"{result.values[0]:.2f}")
    ok 2.00
    """
    problem = Eigenproblem(A, B, rtol, maxiter)
    with stop_on_overflow("the shifted matrix"):
        shift = like(A, shift)
        if shift.ndim:
            raise ValueError(f"the shift is one number, not an array of shape {shift.shape}")
        check_finite("the shift", shift)
        solve = _shifted_solver(problem, shift.scalb(-problem.value_exponent))
    return _run(problem, x0, seed, lambda x, Ax, value: solve(x))


def rayleigh_quotient_iteration(
    A: Array,
    *,
    B: Any = None,
    x0: Any = None,
    rtol: Tolerance = None,
    maxiter: int | None = None,
    seed: int = 0,
) -> EigenIteration:
    """Find an eigenpair by inverse iteration whose shift is the latest xᴴAx/xᴴBx.

    Convergence is cubic for Hermitian A and positive definite B, and otherwise quadratic. Each
    step costs a factorization. Which pair it finds depends on the start, and from a real start a
    real problem reaches only real eigenvalues. The options are those of `power_iteration`.

    References
    ----------
    Golub and Van Loan, (8.2.6) and (8.7.5).

    Examples
    --------
    >>> A = pl.array([[3, 1], [1, 3]], "fp64")
    >>> result = pl.linalg.rayleigh_quotient_iteration(A, x0=[2, 1])
    >>> print(*(f"{step.residual_norm:.0e}" for step in result.history[:4]))
    6e-01 7e-02 1e-04 3e-13
    """
    problem = Eigenproblem(A, B, rtol, maxiter)
    return _run(problem, x0, seed, lambda x, Ax, value: _shifted_solver(problem, value)(x))


def _run(
    problem: Eigenproblem, x0: Any, seed: int, advance: Callable[[Array, Array, Array], Array]
) -> EigenIteration:
    def iterates(z: Array) -> Iterator[Iterate]:
        while True:
            x = _normalized(z)
            Ax = problem.A @ x
            yield (iterate := _with_value(problem, x, Ax))
            z = advance(x, Ax, iterate.T[0, 0])

    return problem.run(iterates(problem.start(x0, 1, seed)))


def _normalized(z: Array) -> Array:
    if not (z != 0).any():
        raise Breakdown("the vector is in the null space of B, or has underflowed", Status.singular)
    z = z.scalb(-leading_exponent(z))
    return z / norm(z)


def _with_value(problem: Eigenproblem, x: Array, Ax: Array) -> Iterate:
    Bx = problem.times_B(x)

    def tested_against(y: Array) -> Iterate:
        value = (adjoint(y) @ Ax) / (adjoint(y) @ Bx)
        return problem.iterate(x, value.real if problem.is_hermitian else value, Ax)

    if problem.B is None:
        return tested_against(x)
    # A small xᴴBx magnifies roundoff. The value of least residual stands in where that matters.
    y = _normalized(Bx)
    least = tested_against(y)
    if abs(adjoint(x) @ y)[0, 0] <= x.arithmetic.u:
        return least
    rayleigh = tested_against(x)
    return least if least.error <= problem.rtol < rayleigh.error else rayleigh


def _shifted_solver(problem: Eigenproblem, shift: Array) -> Callable[[Array], Array]:
    """Return a function that gives a multiple of (A - shift·B)⁻¹Bx, however singular that is."""
    A, B = problem.A, identity_like(problem.A) if problem.B is None else problem.B
    factors = lu(A - shift * B)
    U = factors.U
    zero = (U.diagonal() == 0).nonzero()[0]
    U[zero, zero] = A.arithmetic.u

    def solve(x: Array) -> Array:
        z = right_hand_side(U, problem.times_B(x))[factors.rows]
        z = z.scalb(-leading_exponent(z))
        substitute(factors.L, z, lower=True, unit_diagonal=True)
        for k in reversed(range(len(U))):
            if z[k, 0]:  # only the direction counts, so shrink z before a small pivot inflates it
                z = z.scalb(min(leading_exponent(U[k, k]) - leading_exponent(z[k]), 0))
            z[k] /= U[k, k]
            z[:k].subtract_product(U[:k, k, None], z[k : k + 1])
        return z

    return solve
