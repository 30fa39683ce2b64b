"""The block LU factorization, whose factors are only block triangular."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from precisionlab.arrays import Array, zeros_like
from precisionlab.arrays.checks import check_matrix, right_hand_side, stop_on_overflow
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.systems.lu import LU, lu
from precisionlab.linalg.systems.triangular import substitute
from precisionlab.options import check_count


@dataclass(frozen=True, eq=False)
class BlockLU:
    """``A ≈ L @ U``, where L has identity blocks on its diagonal and U is block upper triangular.

    `pivot_blocks` holds the LU factorizations of the diagonal blocks of U.
    """

    L: Array
    U: Array
    block_size: int
    pivot_blocks: tuple[LU, ...]

    def solve(self, b: Any) -> Array:
        """Solve Ax = b for a vector or a matrix b.

        Raises Breakdown if the last diagonal block is singular, or on overflow.
        """
        x = right_hand_side(self.U, b)
        substitute(self.L, x, lower=True, unit_diagonal=True)
        for k, pivot in reversed(list(enumerate(self.pivot_blocks))):
            start, stop = k * self.block_size, (k + 1) * self.block_size
            with _block_step(k, Status.singular):
                x[start:stop] = pivot.solve(x[start:stop])
                x[:start].subtract_product(self.U[:start, start:stop], x[start:stop])
        return x


def block_lu(A: Array, *, block_size: int) -> BlockLU:
    """Factorize A = LU with square blocks as pivots, so that L has identity diagonal blocks.

    It exists if the leading principal block submatrices, A itself apart, are nonsingular; A need
    have no ordinary LU factorization. Rows are interchanged only within a block. The residual is
    of order u·(‖A‖ + ‖L‖‖U‖), which is small for a block diagonally dominant A but not in general.
    For the ordinary factors, computed a block at a time, see the methods of `lu`.

    Raises
    ------
    Breakdown
        If a diagonal block before the last is singular, or on overflow. Its step counts blocks.

    References
    ----------
    Higham, "What Is an LU Factorization?".

    Examples
    --------
    >>> A = pl.array([[0, 1, 1, 1], [-1, 1, 1, 1], [-2, 3, 4, 2], [-1, 2, 1, 3]], "exact")
    >>> print(pl.linalg.block_lu(A, block_size=2).L[2:])
    [[1 2 1 0]
     [1 1 0 1]]
    """
    check_matrix(A, square=True)
    size, n = check_count("block_size", block_size, 1), len(A)
    L, U, pivots = zeros_like(A), A.copy(), []
    for k, start in enumerate(range(0, n, size)):
        this, rest = slice(start, start + size), slice(start + size, n)
        with _block_step(k, Status.breakdown):
            pivots.append(lu(U[this, this]))
            if start + size < n:
                L[rest, this] = pivots[k].solve(U[rest, this].T, transposed=True).T
                U[rest, rest].subtract_product(L[rest, this], U[this, rest])
                U[rest, this] = 0
    with stop_on_overflow("the unit diagonal"):
        L[range(n), range(n)] = 1
    return BlockLU(L, U, size, tuple(pivots))


@contextmanager
def _block_step(k: int, if_singular: Status) -> Iterator[None]:
    """Report a failure by the number of its block, rather than by a step within the block."""
    try:
        with stop_on_overflow("block elimination"):
            yield
    except Breakdown as failure:
        if failure.status is Status.overflow:
            raise Breakdown(f"overflow in block LU at block {k}", Status.overflow, k) from failure
        raise Breakdown(f"diagonal block {k} of U is singular", if_singular, k) from failure
