"""Block cyclic reduction."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from precisionlab.arrays import Array, block, like, max_abs, zeros_like
from precisionlab.arrays.checks import check_matrix, right_hand_side, stop_on_overflow
from precisionlab.arrays.scaling import leading_exponent
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.systems import lu


def solve_cyclic_reduction(D: Array, F: Array, b: Any) -> Array:
    """Solve the block tridiagonal system with D on its diagonal and F on either side.

    D and F are q×q and must commute, and b has Nq rows for some N = 2^k - 1. Each of k - 1 levels
    eliminates every other block of unknowns, leaving blocks 2F² - D² and F². The cost is
    O(q³ log N + Nq²).

    The method is unstable. Each level roughly squares the condition of the diagonal block, so
    with 63 blocks even the Poisson problem loses nearly every digit of fp64.
    `lu_block_tridiagonal` solves it stably.

    Raises
    ------
    Breakdown
        If a reduced diagonal block is singular, or on overflow. The step is the level.
    ValueError
        If DF and FD differ by more than roundoff.

    References
    ----------
    Golub and Van Loan, section 4.5.3.

    Examples
    --------
    >>> D, F = pl.array([[4, -1], [-1, 4]], "exact"), -pl.eye(2, "exact")
    >>> print(pl.linalg.solve_cyclic_reduction(D, F, [2, 2, 1, 1, 2, 2]))
    [1 1 1 1 1 1]
    """
    D, F = _checked_pair(D, F)
    with stop_on_overflow("rounding the right-hand side"):
        given = like(D, b)
    rows, q = len(given) if given.ndim else 0, len(D)
    N = rows // q if q else 0
    if rows != N * q or N & (N + 1):
        raise ValueError(f"b must have (2^k - 1)·{q} rows for some k, not {rows}")
    given = right_hand_side(zeros_like(D, shape=rows), given)
    if not given.size:
        return given

    # With B[:, i] the ith block of b, one product serves all the equations of a level.
    B = given.reshape(N, q, -1).transpose(1, 0, 2)
    with stop_on_overflow(f"cyclic reduction in {D.arithmetic}") as check:
        return _reduce_and_solve(D, F, B, 0, check).transpose(1, 0, 2).reshape(given.shape)


def _reduce_and_solve(
    D: Array, F: Array, B: Array, level: int, check: Callable[[int], None]
) -> Array:
    # The entries are squared at each level, and would soon leave the range if not scaled back.
    shift = -leading_exponent(block([D, F]))
    D, F, B = D.scalb(shift), F.scalb(shift), B.scalb(shift)
    X, remainder = zeros_like(B), B[:, ::2].copy()
    if B.shape[1] > 1:
        squared = F @ F
        reduced = (
            squared + squared - D @ D,
            squared,
            _on_blocks(F.__matmul__, B[:, :-2:2] + B[:, 2::2])
            - _on_blocks(D.__matmul__, B[:, 1::2]),
        )
        check(level)
        X[:, 1::2] = _reduce_and_solve(*reduced, level + 1, check)
        coupling = _on_blocks(F.__matmul__, X[:, 1::2])
        remainder[:, 1:] -= coupling
        remainder[:, :-1] -= coupling
    check(level)
    try:
        X[:, ::2] = _on_blocks(lu(D).solve, remainder)
    except Breakdown as failure:
        # Roundoff alone can make a reduced block singular, so that says nothing about A.
        status = Status.breakdown if failure.status == Status.singular else failure.status
        message = f"cannot solve with the diagonal block of level {level}: {failure}"
        raise Breakdown(message, status, level) from None
    return X


def _on_blocks(operation: Callable[[Array], Array], B: Array) -> Array:
    return operation(B.reshape(len(B), -1)).reshape(B.shape)


def _checked_pair(D: Array, F: Array) -> tuple[Array, Array]:
    """Return D and F, both complex if one is."""
    check_matrix(D, square=True)
    check_matrix(F, square=True)
    if D.shape != F.shape:
        raise ValueError(f"D and F must have the same shape, not {D.shape} and {F.shape}")
    both = block([[D], [F]])
    S, T = (M.scalb(-leading_exponent(M)) for M in (D, F))
    with stop_on_overflow("the test that D and F commute"):
        # Twice the error of storing and multiplying two real matrices that commute exactly.
        roundoff = (2 * len(D) + 4) * D.arithmetic.u_product
        tolerance = max_abs(abs(S) @ abs(T) + abs(T) @ abs(S)) * roundoff
        gap = max_abs(S @ T - T @ S)
    if gap > tolerance:
        raise ValueError("D and F do not commute; use lu_block_tridiagonal")
    return both[: len(D)], both[len(D) :]
