"""Sparse matrices with no rounding at all, for exact residuals."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from precisionlab.arithmetics.patterns import Pattern
from precisionlab.arrays.rational import Integers, RationalMatrix
from precisionlab.arrays.sparse import SparseMatrix


@dataclass(frozen=True, eq=False)
class SparseRationalMatrix:
    """What a backward error needs of a `RationalMatrix`. The entries are held as a column."""

    shape: tuple[int, int]
    pattern: Pattern
    entries: RationalMatrix

    def _row_sums(self, terms: Integers) -> Integers:
        sums = np.zeros((self.shape[0], terms.shape[1]), object)
        if len(filled := np.flatnonzero(self.pattern.lengths)):
            sums[filled] = np.add.reduceat(terms, self.pattern.indptr[filled])
        return sums

    def __matmul__(self, x: RationalMatrix) -> RationalMatrix:
        columns = self.pattern.indices
        parts = [self._row_sums(a * y[columns]) for a in self.entries.parts for y in x.parts]
        if len(parts) == 4:
            parts = [parts[0] - parts[3], parts[1] + parts[2]]
        return RationalMatrix(tuple(parts), self.entries.scale * x.scale)

    def moduli(self, bits: int) -> SparseRationalMatrix:
        return SparseRationalMatrix(self.shape, self.pattern, self.entries.moduli(bits))

    def norm(self, bits: int) -> Fraction:
        moduli = self.entries.moduli(bits)
        return moduli.scale * int(self._row_sums(moduli.parts[0]).max(initial=0))


def rational_operand(A: Any, name: str = "A") -> Any:
    """`RationalMatrix.of`, except that a sparse matrix, ours or SciPy's, stays sparse."""
    if hasattr(A, "tocsr") and A.ndim == 2 and np.can_cast(A.dtype, complex):
        A = SparseMatrix(A, "exact" if A.dtype.kind in "iu" else "fp64")
    if not isinstance(A, SparseMatrix):
        return RationalMatrix.of(A, name)
    return SparseRationalMatrix(A.shape, A._pattern, RationalMatrix.of(A.data, name))
