"""Sparse QR factorization by rows, and least squares from its R alone."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from precisionlab.arithmetics.patterns import Indices, Pattern
from precisionlab.arrays import Array
from precisionlab.arrays.checks import stop_on_overflow
from precisionlab.arrays.matrices import zeros_for
from precisionlab.arrays.rotations import rotate
from precisionlab.arrays.scaling import leading_exponents, usable_exponents
from precisionlab.arrays.sparse import SparseMatrix
from precisionlab.arrays.sparse_checks import check_sparse, right_hand_side
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.orthogonal.number_formats import check_floating
from precisionlab.linalg.orthogonal.numerical_rank import noise_level
from precisionlab.linalg.orthogonal.rotations import plane_rotation
from precisionlab.options import check_count
from precisionlab.sparse.direct.graphs import column_graph, inverse
from precisionlab.sparse.direct.symbolic import analyze
from precisionlab.sparse.triangular import solve_triangular


@dataclass(frozen=True, eq=False)
class SparseQR:
    """The R of ``A[:, cols] ≈ QR``, and A itself. Q would be dense, and is not kept."""

    R: SparseMatrix
    cols: Indices
    A: SparseMatrix

    def solve(self, b: Any, *, corrections: int = 1) -> Array:
        """Minimize ‖Ax - b‖₂ by the seminormal equations RᴴRx = Aᴴb, and correct x likewise.

        Uncorrected, the error is about κ²u. One correction makes it that of a solution by Q, while
        κ²u is well under 1 (Björck, 1987). Raises Breakdown on overflow, or if a pivot is so
        small beside its column of R that the columns of A may be dependent.
        """
        corrections, b = check_count("corrections", corrections), right_hand_side(self.A, b)
        with stop_on_overflow("the seminormal equations"):
            self._check_rank()
            x = self._seminormal(b)
            for _ in range(corrections):
                residual = b.copy()
                residual.subtract_product(self.A, x)
                x += self._seminormal(residual)
        return x

    def _check_rank(self) -> None:
        R = self.R
        lost = abs(R.diagonal()[R.indices]) <= abs(R.data) * noise_level(self.A)
        if lost.any():
            step = int(R.indices[lost].min())
            message = f"the matrix is singular in {R.arithmetic}: pivot {step} is negligible"
            raise Breakdown(message, Status.singular, step)

    def _seminormal(self, r: Array) -> Array:
        """Solve with r and each column scaled to order 1, or Aᴴr could leave the range."""
        sizes = np.full(len(self.R), -np.inf)
        np.maximum.at(sizes, self.R.indices, self.R.data.logb())
        columns, exponents = usable_exponents(sizes, r), leading_exponents(r, 0)
        A, R = (
            M.with_data(M.data.scalb(-columns[M.indices])) for M in (self.A[:, self.cols], self.R)
        )
        y = solve_triangular(R.T.conj(), A.T.conj() @ r.scalb(-exponents), lower=True)
        x = solve_triangular(R, y).scalb(exponents - (columns if r.ndim == 1 else columns[:, None]))
        return x[inverse(self.cols)]


def qr(A: SparseMatrix, *, ordering: Any = "minimum-degree") -> SparseQR:
    """Find the triangular factor of a sparse m×n matrix with m >= n, rotating in a row at a time.

    R lies in the pattern of the Cholesky factor of AᴴA, which is found first. The rows go in by
    their first entry, then by their last, which limits the fill on the way. R is the exact factor
    of a matrix within about (m + n)·u of A, column by column.

    Parameters
    ----------
    ordering
        Of the columns: a method of `sparse.ordering`, applied to AᴴA, or a permutation.

    Raises
    ------
    Breakdown
        On overflow.

    References
    ----------
    Golub and Van Loan, section 11.1.8 and (11.1.9).

    Examples
    --------
    >>> A = pl.SparseMatrix([[3, 0], [4, 0], [0, 2]])
    >>> print(pl.sparse.qr(A).R.data, pl.sparse.qr(A).solve([7, 1, 4]))
    [5 2] [1 2]
    """
    check_sparse(A)
    check_floating(A.data)
    m, n = A.shape
    if m < n:
        raise ValueError(f"expected at least as many rows as columns, not shape {A.shape}")
    structure = analyze(column_graph(A), ordering)
    pattern, B = Pattern(structure.indptr, structure.indices), A[:, structure.perm]
    data, row = zeros_for(structure.nnz, A.data), zeros_for(n, A.data)
    filled = np.flatnonzero(np.diff(B.indptr))
    first, last = B.indices[B.indptr[filled]], B.indices[B.indptr[filled + 1] - 1]

    with stop_on_overflow("sparse QR factorization") as check:
        for step, i in enumerate(filled[np.lexsort((last, first))]):
            entries = slice(*B.indptr[i : i + 2])
            row[B.indices[entries]] = B.data[entries]
            j = B.indices[entries.start]
            while j >= 0:  # the row's entries all lie on the path from here to the root
                start, stop = pattern.indptr[j : j + 2]
                if row[j]:
                    c, s, data[start] = plane_rotation(data[start], row[j])
                    right = pattern.indices[start + 1 : stop]
                    rotate(data[start + 1 : stop], rest := row[right], c, s)
                    row[j], row[right] = 0, rest
                    if not (rest != 0).any():
                        break
                j = structure.parent[j]
            check(step)
    return SparseQR(SparseMatrix._of((n, n), pattern, data), structure.perm, A)
