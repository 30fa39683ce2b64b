"""Least-squares and minimum-norm solutions with a proven accuracy."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from precisionlab.arrays.rational import RationalMatrix
from precisionlab.measure.certified import CertifiedSolver, real_form, to_flint


def identity(n: int) -> RationalMatrix:
    return RationalMatrix((np.eye(n, dtype=int).astype(object),))


def inner(x: RationalMatrix, y: RationalMatrix) -> Fraction:
    """Return the real part of the trace of xᴴy."""
    return (
        x.scale * y.scale * sum(int((p * q).sum()) for p, q in zip(x.parts, y.parts, strict=False))
    )


def squared_norm(x: RationalMatrix) -> Fraction:
    return inner(x, x)


class Pseudoinverse:
    """A⁺ = W(CᴴAW)⁻¹Cᴴ, where the columns of C and W are bases for the ranges of A and Aᴴ.

    A basis of the whole space is left out, as None. Each method returns a vector whose entries err
    by at most 2^-bits times the largest.
    """

    def __init__(self, A: RationalMatrix):
        self._A, H, (m, n) = A, A.conj().T, A.shape
        self._CH: RationalMatrix | None = H if m >= n else None
        self._W: RationalMatrix | None = None if m >= n else H
        self.solver = CertifiedSolver(H @ A if m >= n else A @ H)
        if self.solver.is_singular:
            self._CH, self._W = H[independent_columns(A)], H[:, independent_columns(H)]
            self.solver = CertifiedSolver(self._CH @ A @ self._W)

    @property
    def has_full_column_rank(self) -> bool:
        return self._W is None

    def solution(self, b: RationalMatrix, bits: int) -> RationalMatrix:
        if self._W is None:
            return self.solver.solve(self._reduced(b), bits)
        return self._difference(None, self._W, b, bits)

    def error(self, x: RationalMatrix, b: RationalMatrix, bits: int) -> RationalMatrix:
        """Return A⁺b - x."""
        if self._W is None:
            return self.solution(b - self._A @ x, bits)
        return self._difference(x, self._W, b, bits)

    def fitted(self, b: RationalMatrix, bits: int) -> RationalMatrix:
        """Return AA⁺b, for full column rank."""
        return self._difference(None, self._A, b, bits)

    def residual(self, b: RationalMatrix, bits: int) -> RationalMatrix:
        """Return b - AA⁺b, for full column rank."""
        return -self._difference(b, self._A, b, bits)

    def _reduced(self, b: RationalMatrix) -> RationalMatrix:
        return b if self._CH is None else self._CH @ b

    def _difference(
        self, target: RationalMatrix | None, M: RationalMatrix, b: RationalMatrix, bits: int
    ) -> RationalMatrix:
        """Return My - target for the solver's y, which needs as many more bits as that cancels."""

        def of(y: RationalMatrix) -> RationalMatrix:
            return M @ y if target is None else M @ y - target

        rhs, size = self._reduced(b), M.norm(8)
        for more in (bits + 128, 4 * bits + 512):
            y = self.solver.solve(rhs, more)
            if (difference := of(y)).norm(8) * 2 ** (more - bits - 2) >= size * y.norm(8):
                return difference
        return of(self.solver.exactly(rhs))


def independent_columns(A: RationalMatrix) -> list[int]:
    M, n = real_form(A), A.shape[1]
    if A.is_complex:  # with each column beside its multiple by i, the pivots come in pairs
        M = M[:, np.arange(2 * n).reshape(2, n).T.ravel()]
    echelon, _, rank = to_flint(M).rref()
    pivots = [next(j for j in range(M.shape[1]) if echelon[i, j]) for i in range(rank)]
    return [j // 2 for j in pivots[::2]] if A.is_complex else pivots
