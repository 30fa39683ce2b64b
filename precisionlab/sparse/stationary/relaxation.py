"""The splittings of A = L + D + U: Jacobi, Gauss-Seidel and successive over-relaxation."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import numpy as np

from precisionlab.arrays import Array, like
from precisionlab.arrays.sparse import SparseMatrix
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.iterative.results import IterativeSolution
from precisionlab.linalg.systems.lu import lu
from precisionlab.options import check_choice, check_count
from precisionlab.sparse.krylov.monitor import System, Tolerance
from precisionlab.sparse.stationary.sweeps import Sweep, iterate
from precisionlab.sparse.triangular import solve_triangular

_DIRECTIONS = {"forward": (True,), "backward": (False,), "symmetric": (True, False)}


def jacobi(
    A: Any,
    b: Any,
    *,
    x0: Any = None,
    rtol: Tolerance = None,
    maxiter: int | None = None,
    block_size: int = 1,
    history: str = "norms",
) -> IterativeSolution:
    """Solve Ax = b by Jacobi's iteration, Dx₊ = b - (L + U)x.

    It converges if A is strictly diagonally dominant. The arguments are as for `cg`, but A must be
    a matrix, which the sweeps round to b's arithmetic, and `maxiter` is at least 1000 by default.

    Parameters
    ----------
    block_size
        The order of the blocks of D, of which the last may be smaller. They are factored by `lu`.

    Returns
    -------
    IterativeSolution
        Its status is `ok` only if the true residual meets the goal; `stagnated` if x stops
        changing before then; `diverged` if the residual grows by 1/u, and by at least 1000;
        `singular` if D is; or else `overflow` or `not_converged`.

    References
    ----------
    Golub and Van Loan, (11.2.2) and section 11.2.2.

    Examples
    --------
    >>> print(pl.sparse.jacobi(pl.array([[2, 1], [1, 4]], "exact"), [1, 1], maxiter=2).x)
    [3/8 1/8]
    """
    system, size = _with_entries(A, b, x0), check_count("block_size", block_size, 1)

    def prepare() -> Sweep:
        return _simultaneous(system) if size == 1 else _by_blocks(system, size, successive=False)

    return iterate(prepare, system, rtol, maxiter, history)


def gauss_seidel(
    A: Any,
    b: Any,
    *,
    x0: Any = None,
    rtol: Tolerance = None,
    maxiter: int | None = None,
    block_size: int = 1,
    history: str = "norms",
) -> IterativeSolution:
    """Solve Ax = b by the Gauss-Seidel iteration, (D + L)x₊ = b - Ux.

    It converges if A is Hermitian positive definite or strictly diagonally dominant. The arguments
    and the result are as for `jacobi`.

    References
    ----------
    Golub and Van Loan, (11.2.3) and section 11.2.2.

    Examples
    --------
    >>> print(pl.sparse.gauss_seidel(pl.array([[2, 1], [1, 4]], "exact"), [1, 1], maxiter=1).x)
    [1/2 1/8]
    """
    system, size = _with_entries(A, b, x0), check_count("block_size", block_size, 1)

    def prepare() -> Sweep:
        if size == 1:
            return _successive(system, 1, "forward")
        return _by_blocks(system, size, successive=True)

    return iterate(prepare, system, rtol, maxiter, history)


def sor(
    A: Any,
    b: Any,
    *,
    omega: float | Fraction,
    x0: Any = None,
    rtol: Tolerance = None,
    maxiter: int | None = None,
    sweep: str = "forward",
    history: str = "norms",
) -> IterativeSolution:
    """Solve Ax = b by successive over-relaxation, (D/ω + L)x₊ = b - ((1 - 1/ω)D + U)x.

    It converges if A is Hermitian positive definite. The other arguments and the result are as for
    `jacobi`.

    Parameters
    ----------
    omega
        Between 0 and 2. On the Poisson grid the best is 2/(1 + √(1 - ρ²)), for Jacobi's rate ρ.
    sweep
        "forward"; "backward", with L and U exchanged; or "symmetric" (SSOR), one of each a step.

    References
    ----------
    Golub and Van Loan, (11.2.19) and (11.2.21), with the sign of U and of L on their right-hand
    sides corrected; and (11.2.22) to (11.2.25).

    Examples
    --------
    >>> A, b = pl.gallery.poisson(8), pl.ones(64, "fp64")
    >>> 4 * pl.sparse.sor(A, b, omega=1.5).iterations < pl.sparse.gauss_seidel(A, b).iterations
    True
    """
    check_choice("sweep", sweep, _DIRECTIONS)
    if not 0 < omega < 2:
        raise ValueError(f"omega must lie strictly between 0 and 2, not {omega!r}")
    system = _with_entries(A, b, x0)
    return iterate(lambda: _successive(system, omega, sweep), system, rtol, maxiter, history)


def _with_entries(A: Any, b: Any, x0: Any) -> System:
    system = System(A, b, x0)
    if system.entries is None:
        raise TypeError("this iteration needs A's entries; for an operator use splitting_iteration")
    return system


def _matrix(system: System) -> SparseMatrix:
    A, target = SparseMatrix(system.entries), system.b.arithmetic
    return A if A.arithmetic is target else A.to(target)


def _pivots(A: SparseMatrix) -> Array:
    if ((D := A.diagonal()) == 0).any():
        raise Breakdown("the diagonal has a zero", Status.singular)
    return D


def _outside_blocks(A: SparseMatrix, size: int) -> SparseMatrix:
    rows, cols, values = A.triplets()
    kept = rows // size != cols // size
    return SparseMatrix.from_triplets(rows[kept], cols[kept], values[kept], A.shape)


def _less(b: Array, N: SparseMatrix, x: Array) -> Array:
    c = b.copy()
    c.subtract_product(N, x)
    return c


def _simultaneous(system: System) -> Sweep:
    A = _matrix(system)
    D, rest = _pivots(A), _outside_blocks(A, 1)
    return lambda x, r: _less(system.b, rest, x) / D


def _successive(system: System, omega: float | Fraction, sweep: str) -> Sweep:
    A = _matrix(system)
    D, places = _pivots(A), np.arange(len(A))
    if not (weight := like(D, omega)):
        raise Breakdown("omega underflows", Status.breakdown)
    relaxed = D / weight

    def with_diagonal(T: SparseMatrix, d: Array) -> SparseMatrix:
        return T + SparseMatrix.from_triplets(places, places, d, A.shape)

    halves = []
    for lower in _DIRECTIONS[sweep]:
        solved, rest = (A.tril(-1), A.triu(1)) if lower else (A.triu(1), A.tril(-1))
        if omega != 1:  # by difference, so that the two parts still add up to A
            rest = with_diagonal(rest, D - relaxed)
        halves.append((with_diagonal(solved, relaxed), rest, lower))

    def step(x: Array, r: Array) -> Array:
        for M, rest, lower in halves:
            x = solve_triangular(M, _less(system.b, rest, x), lower=lower)
        return x

    return step


def _by_blocks(system: System, size: int, *, successive: bool) -> Sweep:
    A, b = _matrix(system), system.b
    (rows, cols, values), rest = A.triplets(), _outside_blocks(A, size)
    blocks = []
    for start in range(0, len(A), size):
        stop = min(start + size, len(A))
        own = np.arange(A.indptr[start], A.indptr[stop])
        own = own[cols[own] // size == start // size]
        shape = (stop - start, stop - start)
        D = SparseMatrix.from_triplets(rows[own] - start, cols[own] - start, values[own], shape)
        blocks.append((slice(start, stop), lu(D.to_dense()), rest[start:stop]))

    def step(x: Array, r: Array) -> Array:
        new = x.copy()
        for part, factors, coupling in blocks:
            new[part] = factors.solve(_less(b[part], coupling, new if successive else x))
        return new

    return step
