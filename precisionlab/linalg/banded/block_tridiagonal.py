"""Block LU factorization of a block tridiagonal matrix."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, cast

import numpy as np

from precisionlab.arrays import Array, zeros_like
from precisionlab.arrays.checks import check_array, check_finite, right_hand_side, stop_on_overflow
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.systems import LU, lu, solve_triangular


@dataclass(frozen=True, eq=False)
class BlockTridiagonalLU:
    """The factorization (4.5.3), as three stacks of q×q blocks.

    The lower factor has identities on its diagonal and L below it. The upper factor has U on its
    diagonal and F above it. The blocks of U are full matrices.
    """

    L: Array
    U: Array
    F: Array
    _factors: tuple[LU, ...] = field(repr=False)

    def solve(self, b: Any) -> Array:
        """Solve Ax = b by (4.5.5), for b with Nq rows.

        Raises Breakdown if the last block of U is singular or the substitution overflows.
        """
        N, q, _ = self.U.shape
        x = right_hand_side(zeros_like(self.U, shape=N * q), b)
        parts = [x[i * q : (i + 1) * q] for i in range(N)]
        with stop_on_overflow("a block triangular solve") as check:
            for i in range(1, N):
                parts[i].subtract_product(self.L[i - 1], parts[i - 1])
                check(i)
            for i in reversed(range(N)):
                if i < N - 1:
                    parts[i].subtract_product(self.F[i], parts[i + 1])
                    check(i)
                with _at_block(i):
                    parts[i][...] = self._factors[i].solve(parts[i])
        return x


def lu_block_tridiagonal(E: Array, D: Array, F: Array) -> BlockTridiagonalLU:
    """Factorize a block tridiagonal matrix by (4.5.4), in about 14Nq³/3 flops.

    Each block of U is factorized with partial pivoting, but no row leaves its block, so the
    method can be unstable. Under the block diagonal dominance (4.5.6) it is stable, with
    ‖L_i‖₁ <= 1 and ‖U_i‖₁ <= ‖A‖₁.

    Parameters
    ----------
    E, D, F
        The blocks below, on and above the diagonal: N - 1, N and N - 1 of them, each q×q.

    Raises
    ------
    Breakdown
        If a block of U before the last is singular, or on overflow. The step is the block.

    References
    ----------
    Golub and Van Loan, section 4.5.1.

    Examples
    --------
    >>> D, E = pl.array([[[4, -1], [-1, 4]]] * 2, "exact"), -pl.eye(2, "exact")[None]
    >>> print(pl.linalg.lu_block_tridiagonal(E, D, E).solve([2, 2, 2, 2]))
    [1 1 1 1]
    """
    L, U, F = _checked_blocks(E, D, F)
    factors = []
    for i in range(len(U)):
        with _at_block(i):
            factors.append(lu(U[i]))
        if i == len(U) - 1:
            break
        if not factors[i].U.diagonal().all():
            raise Breakdown(
                f"block {i} of U is singular in {U.arithmetic}; "
                "pivoting between blocks, as in solve_banded, may avoid it",
                Status.breakdown,
                i,
            )
        with _at_block(i), stop_on_overflow("a Schur complement"):
            L[i] = _divide_on_the_right(L[i], factors[i])
            U[i + 1].subtract_product(L[i], F[i])
    return BlockTridiagonalLU(L, U, F, tuple(factors))


@contextmanager
def _at_block(i: int) -> Iterator[None]:
    """Report a failure inside a block with the block as its step."""
    try:
        yield
    except Breakdown as failure:
        raise Breakdown(f"{failure}, in block {i}", failure.status, i) from None


def _divide_on_the_right(E: Array, factors: LU) -> Array:
    """Return EM⁻¹, given the factors of M."""
    Y = solve_triangular(factors.U.T, E.T, lower=True)
    return solve_triangular(factors.L.T, Y, unit_diagonal=True)[np.argsort(factors.rows)].T


def _checked_blocks(E: Array, D: Array, F: Array) -> tuple[Array, Array, Array]:
    """Return copies of the three stacks, all complex if one is."""
    for name, blocks in zip("EDF", (E, D, F), strict=True):
        check_array(blocks)
        check_finite(name, blocks)
    if D.ndim != 3 or D.shape[1] != D.shape[2] or not E.shape == F.shape == D[1:].shape:
        raise ValueError(
            "E, D and F must have shapes (N - 1, q, q), (N, q, q) and (N - 1, q, q), "
            f"not {E.shape}, {D.shape} and {F.shape}"
        )
    stack = cast(Array, np.concatenate([D, E, F]))
    return stack[len(D) : len(D) + len(E)], stack[: len(D)], stack[len(D) + len(E) :]
