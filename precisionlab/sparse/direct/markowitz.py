"""Sparse LU factorization, with pivots that balance fill against growth."""

from __future__ import annotations

import heapq
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from precisionlab.arithmetics.patterns import Indices
from precisionlab.arrays import Array, block, where
from precisionlab.arrays.checks import stop_on_overflow
from precisionlab.arrays.matrices import zeros_for
from precisionlab.arrays.sparse import SparseMatrix
from precisionlab.arrays.sparse_checks import check_sparse, right_hand_side
from precisionlab.failures import Breakdown, Status
from precisionlab.options import check_choice
from precisionlab.sparse.direct.graphs import inverse
from precisionlab.sparse.triangular import solve_triangular

_COLUMNS_SEARCHED = 4  # Zlatev (1980): a few of the sparsest do nearly as well as all


@dataclass(frozen=True, eq=False)
class SparseLU:
    """The factorization ``A[rows][:, cols] ≈ L @ U``. L stores its unit diagonal."""

    L: SparseMatrix
    U: SparseMatrix
    rows: Indices
    cols: Indices

    def solve(self, b: Any) -> Array:
        """Solve Ax = b for a vector or a matrix b. Raises Breakdown on overflow."""
        x = right_hand_side(self.L, b)
        y = solve_triangular(self.L, x[self.rows], lower=True, unit_diagonal=True)
        x[self.cols] = solve_triangular(self.U, y)
        return x

    def solve_adjoint(self, b: Any) -> Array:
        """Solve Aᴴx = b."""
        x = right_hand_side(self.L, b)
        y = solve_triangular(self.U.T.conj(), x[self.cols], lower=True)
        x[self.rows] = solve_triangular(self.L.T.conj(), y, unit_diagonal=True)
        return x


class _Active:
    """The submatrix still to factorize. Its rows and columns map indices to places in `data`."""

    def __init__(self, A: SparseMatrix):
        rows, cols, data = A.triplets()
        self.data = data.copy()
        self.positions = list(zip(rows.tolist(), cols.tolist(), strict=True))
        self.rows: dict[int, dict[int, int]] = {i: {} for i in range(len(A))}
        self.cols: dict[int, dict[int, int]] = {j: {} for j in range(len(A))}
        for place, (i, j) in enumerate(self.positions):
            self.rows[i][j] = self.cols[j][i] = place
        self._queue = sorted((len(column), j) for j, column in self.cols.items())

    def sparsest_columns(self) -> list[int]:
        found: list[int] = []
        while len(found) < min(_COLUMNS_SEARCHED, len(self.cols)):
            count, j = heapq.heappop(self._queue)
            if j in self.cols and count == len(self.cols[j]) and j not in found:
                found.append(j)
        for j in found:
            heapq.heappush(self._queue, (len(self.cols[j]), j))
        return found

    def large_rows(self, j: int, threshold: Any) -> list[int]:
        """Return the rows, largest entry first, that may hold the pivot of column j."""
        column = self.data[_places(self.cols[j])]
        sizes = abs(column.real)
        if column.is_complex:  # the larger part needs no root, and cannot overflow
            sizes = where(sizes < abs(column.imag), abs(column.imag), sizes)
        if not sizes.size:
            return []
        large = (sizes >= sizes.max() * threshold) & (sizes != 0)
        rows = list(self.cols[j])
        return [rows[k] for k in (-sizes).argsort(kind="stable") if large[k]]

    def eliminate(self, p: int, q: int) -> None:
        row, column = self.rows.pop(p), self.cols.pop(q)
        pivot = self.data[row.pop(q)]
        del column[p]
        for j in row:
            del self.cols[j][p]
        places = []
        for i in column:
            entries = self.rows[i]
            del entries[q]
            for j in [j for j in row if j not in entries]:
                entries[j] = self.cols[j][i] = len(self.positions)
                self.positions.append((i, j))
            places += [entries[j] for j in row]
        for j in row:
            heapq.heappush(self._queue, (len(self.cols[j]), j))
        if len(self.positions) > len(self.data):
            self.data = block([self.data, zeros_for(len(self.positions), self.data)])

        self.data[_places(column)] = multipliers = self.data[_places(column)] / pivot
        grid = np.array(places, np.int64).reshape(len(column), len(row))
        rest = self.data[grid]
        rest.subtract_product(multipliers[:, None], self.data[None, _places(row)])
        self.data[grid] = rest


def _places(entries: dict[int, int]) -> Indices:
    return np.fromiter(entries.values(), np.int64, len(entries))


def lu(
    A: SparseMatrix, *, pivoting: str = "markowitz", threshold: float | Fraction = 0.1
) -> SparseLU:
    """Factorize a sparse square matrix as PAQ = LU.

    An entry may be the pivot if it is at least `threshold` times the largest of its column, where
    a complex entry counts as its larger part. Among those in the four sparsest columns, it takes
    the one with the least (row count - 1)·(column count - 1), which bounds the fill. To first
    order LU = PAQ + E with |E| <= n·u·|L||U|, and real entries grow by at most 1 + 1/threshold a
    step.

    Parameters
    ----------
    pivoting
        "diagonal" prefers any diagonal entry that may be the pivot, which keeps a symmetric
        pattern symmetric.
    threshold
        From 0, for sparsity alone, to 1, which is as stable as partial pivoting.

    Raises
    ------
    Breakdown
        If a column has no nonzero pivot, or on overflow.

    References
    ----------
    Golub and Van Loan, section 11.1.9.

    Examples
    --------
    >>> A = pl.SparseMatrix([[1, 1, 1], [1, 2, 0], [1, 0, 3]], "exact")
    >>> factors = pl.sparse.lu(A)
    >>> print(factors.L.nnz + factors.U.nnz - 3, factors.solve([3, 3, 4]))
    7 [1 1 1]
    """
    check_sparse(A, square=True)
    check_choice("pivoting", pivoting, ("markowitz", "diagonal"))
    if not 0 <= threshold <= 1:
        raise ValueError(f"threshold must be between 0 and 1, not {threshold!r}")
    n, active = len(A), _Active(A)
    rows, cols = np.zeros((2, n), np.int64)

    def cost(pivot: tuple[int, int]) -> tuple[bool, int]:
        i, j = pivot
        fill = (len(active.rows[i]) - 1) * (len(active.cols[j]) - 1)
        return pivoting == "diagonal" and i != j, fill

    with stop_on_overflow("sparse LU factorization") as check:
        for k in range(n):
            columns = active.sparsest_columns()
            candidates = [(i, j) for j in columns for i in active.large_rows(j, threshold)]
            if len({j for _, j in candidates}) < len(columns):
                raise Breakdown(
                    f"the matrix is singular in {A.arithmetic}: a column is zero at step {k}",
                    Status.singular,
                    k,
                )
            rows[k], cols[k] = pivot = min(candidates, key=cost)
            active.eliminate(*pivot)
            check(k)

    i, j = np.array(active.positions, np.int64).reshape(-1, 2).T
    both = SparseMatrix.from_triplets(
        inverse(rows)[i], inverse(cols)[j], active.data[: len(i)], A.shape
    )
    L = both.tril()
    return SparseLU(
        L.with_data(where(L.triplets()[0] == L.indices, 1, L.data)), both.triu(), rows, cols
    )
