"""The iteration of any splitting A = M - N, and its acceleration by Chebyshev polynomials."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

from precisionlab.arrays import Array, array, like
from precisionlab.linalg.iterative.results import IterativeSolution
from precisionlab.sparse.krylov.monitor import System, Tolerance
from precisionlab.sparse.stationary.sweeps import Sweep, iterate


def splitting_iteration(
    A: Any,
    b: Any,
    *,
    x0: Any = None,
    rtol: Tolerance = None,
    maxiter: int | None = None,
    M: Any = None,
    history: str = "norms",
) -> IterativeSolution:
    """Solve Ax = b by Mx₊ = Nx + b, where A = M - N, in the form x₊ = x + M⁻¹(b - Ax).

    Each step multiplies the error by G = M⁻¹N, so it converges from every start if and only if
    ρ(G) < 1. The arguments are as for `cg`, and the result as for `jacobi`.

    Parameters
    ----------
    M
        Whatever solves with M, such as `lu(M)` or a preconditioner. As in every solver here, a
        plain matrix stands for M⁻¹. By default M = I, which is Richardson's iteration.

    References
    ----------
    Golub and Van Loan, section 11.2.3.

    Examples
    --------
    >>> A = pl.array([[2, 1], [1, 4]], "exact")
    >>> print(pl.sparse.splitting_iteration(A, [1, 1], M=pl.linalg.lu(np.tril(A)), maxiter=1).x)
    [1/2 1/8]
    """
    system = System(A, b, x0, M)
    return iterate(lambda: lambda x, r: x + _solved(system, r), system, rtol, maxiter, history)


def chebyshev(
    A: Any,
    b: Any,
    *,
    interval: tuple[Any, Any],
    x0: Any = None,
    rtol: Tolerance = None,
    maxiter: int | None = None,
    M: Any = None,
    history: str = "norms",
) -> IterativeSolution:
    """Accelerate `splitting_iteration` by the Chebyshev semi-iterative method.

    If G = I - M⁻¹A is Hermitian, k steps divide the 2-norm of the error by at least cₖ(μ), where cₖ
    is the Chebyshev polynomial and μ = 1 + 2(1 - β)/(β - α). The iterates need no inner products.

    Parameters
    ----------
    interval
        Bounds α ≤ β < 1 on the eigenvalues of G, which must be real.

    References
    ----------
    Golub and Van Loan, section 11.2.8.

    Examples
    --------
    >>> A = pl.array([[2, 1], [1, 2]], "exact")
    >>> y = pl.sparse.chebyshev(A, [3, 3], interval=(-0.5, 0.5), M=lambda r: r / 2, maxiter=2).x
    >>> print(y - 1)
    [-1/7 -1/7]
    """
    if len(interval) != 2 or not -math.inf < interval[0] <= interval[1] < 1:
        raise ValueError(f"interval must be a pair (α, β) with α <= β < 1, not {interval!r}")
    alpha, beta = (array(end, "exact").to_fractions().tolist() for end in interval)
    system = System(A, b, x0, M)
    return iterate(lambda: _accelerated(system, alpha, beta), system, rtol, maxiter, history)


def _solved(system: System, r: Array) -> Array:
    return r if system.M is None else system.M.apply(r)


def _accelerated(system: System, alpha: Fraction, beta: Fraction) -> Sweep:
    """The book's ω comes from the values cₖ(μ), which overflow. Here it has its own recurrence."""
    width = 2 - alpha - beta
    gamma = like(system.b, 2 / width)  # centres the spectrum, so that the book's α = -β holds
    quarter = like(system.b, ((beta - alpha) / width) ** 2 / 4)
    omega, older = like(system.b, 2), None

    def step(y: Array, r: Array) -> Array:
        nonlocal omega, older
        z = gamma * _solved(system, r)
        if older is None:
            following = y + z
        else:
            omega = 1 / (1 - quarter * omega)
            following = older + omega * (z + (y - older))
        older = y
        return following

    return step
