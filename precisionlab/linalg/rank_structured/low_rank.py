"""Upper triangles of matrices of low rank."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from precisionlab.arrays import Array, eye, zeros_like
from precisionlab.arrays.checks import right_hand_side, stop_on_overflow
from precisionlab.arrays.matrices import as_columns
from precisionlab.linalg.rank_structured.operands import generator_pair
from precisionlab.linalg.systems.triangular import check_pivots


@dataclass(frozen=True, eq=False)
class TriangularLowRank:
    """The matrix with entries ``P[i] @ M[i] @ ... @ M[j-1] @ Q[j]`` for i <= j.

    With no M it is triu(PQᵀ). ``A @ x`` and `solve` take O(n) operations a column, and raise
    Breakdown on overflow.
    """

    P: Array
    Q: Array
    M: Array | None = None

    def __matmul__(self, x: Any) -> Array:
        y = right_hand_side(self.P, x)
        Y = as_columns(y)
        sums = zeros_like(Y, shape=(self.P.shape[1], Y.shape[1]))
        with stop_on_overflow("a low-rank triangular product"):
            for k in reversed(range(len(Y))):
                sums.add_product(self.Q[k, :, None], Y[None, k])
                Y[k] = self.P[k] @ sums
                sums = self._carried_up(sums, k)
        return y

    def solve(self, b: Any) -> Array:
        """Solve Ax = b by back substitution. A zero on the diagonal raises Breakdown."""
        x = right_hand_side(self.P, b)
        X = as_columns(x)
        sums = zeros_like(X, shape=(self.P.shape[1], X.shape[1]))
        with stop_on_overflow("a low-rank triangular solve") as check:
            diagonal = (self.P * self.Q).sum(axis=1)
            check(None)
            check_pivots(diagonal)
            for k in reversed(range(len(X))):
                X[k] = (X[k] - self.P[k] @ sums) / diagonal[k]
                sums.add_product(self.Q[k, :, None], X[None, k])
                sums = self._carried_up(sums, k)
                check(k)
        return x

    def to_dense(self) -> Array:
        return self @ eye(len(self.P), self.P.arithmetic)

    def _carried_up(self, sums: Array, k: int) -> Array:
        return sums if self.M is None or k == 0 else self.M[k - 1] @ sums


def solve_triangular_low_rank(P: Array, Q: Any, b: Any) -> Array:
    """Solve triu(PQᵀ)x = b for n×r matrices P and Q, in about 6nr operations.

    With P = [f h] and Q = [g q] the matrix is triu(fgᵀ + hqᵀ). The residual is at most
    (n + r + 2)·u·triu(|P||Q|ᵀ)|x|.

    Raises
    ------
    Breakdown
        For a zero on the diagonal, or on overflow.

    References
    ----------
    Golub and Van Loan, section 12.2.7.

    Examples
    --------
    >>> P = pl.array([[1, 0], [1, 1], [1, 2]], "exact")
    >>> print(pl.linalg.solve_triangular_low_rank(P, P, [3, 5, 5]))
    [1 1 1]
    """
    P, Q = generator_pair(P=P, Q=Q)
    return TriangularLowRank(P, Q).solve(b)
