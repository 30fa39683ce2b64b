"""Solutions of linear systems with a proven accuracy.

Where binary64 can prove that an approximate inverse R has ‖I - RA‖ < 1/2, R corrects a solution
held in integers, and each exact residual bounds the error. Otherwise ball arithmetic solves the
system at rising precision.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from flint import arb_mat, ctx, fmpz_mat, nmod_mat
from numpy.typing import NDArray

from precisionlab.arithmetics.backends.reference import apply, build
from precisionlab.arithmetics.exact import from_ratio
from precisionlab.arrays.rational import Integers, RationalMatrix

_PRIME = 2**61 - 1
_NO_BITS = -(2**40)
_SAFETY = 1 + 2**-20  # covers the rounding errors made in evaluating a bound
_UNDERFLOW = 2.0**-900


def to_flint(M: Integers) -> Any:
    return fmpz_mat(*M.shape, M.ravel().tolist())


def _bit_lengths(M: Integers) -> NDArray[np.int64]:
    lengths, nonzero = np.full(M.shape, _NO_BITS), M.astype(bool)
    lengths[nonzero] = apply(int.bit_length, M[nonzero], dtype=np.int64)
    return lengths


def scaled_floats(M: Integers, shifts: Any = 0) -> tuple[NDArray[np.float64], int]:
    """Return F and e with F·2^e ≈ M·2^shifts and max|F| in [1/2, 1], each to 2^-52 or underflow."""
    lengths = _bit_lengths(M)
    top, nonzero = int((lengths + shifts).max()), lengths > 0
    dropped = np.maximum(lengths - 62, 0)
    leading = np.zeros(M.shape)
    leading[nonzero] = (M[nonzero] >> dropped[nonzero].astype(object)).astype(float)
    return np.ldexp(leading, np.clip(dropped + shifts - top, -2000, 2000).astype(np.int32)), top


def real_form(A: RationalMatrix) -> Integers:
    """Return the integers of A, or of the real matrix that acts on [Re x; Im x] as A does on x."""
    if not A.is_complex:
        return A.parts[0]
    real, imaginary = A.parts
    return np.block([[real, -imaginary], [imaginary, real]])


class _Preconditioner:
    """An approximate inverse of S = 2^rows · M · 2^columns, and a bound on ‖I - RS‖."""

    def __init__(self, M: Integers):
        lengths = _bit_lengths(M)
        self.rows = -lengths.max(axis=1, keepdims=True)
        self.columns = -(lengths + self.rows).max(axis=0)[:, None]
        S, _ = scaled_floats(M, self.rows + self.columns.T)
        n = len(S)
        with np.errstate(all="ignore"):
            try:
                self.R = np.linalg.inv(S)
            except np.linalg.LinAlgError:
                self.R = np.zeros_like(S)
            size = np.abs(self.R)
            self.norm = size.sum(axis=1).max() * _SAFETY
            # Whatever the order of its sums, a product errs by under n·2^-52·|R||S|.
            rounding = (n + 2) * 2.0**-52 * (size @ np.abs(S).sum(axis=1)).max()
            computed = np.abs(np.eye(n) - self.R @ S).sum(axis=1).max()
            self.contraction = (computed + rounding + self.norm * n * _UNDERFLOW) * _SAFETY


class CertifiedSolver:
    """Solves with one square matrix, to any accuracy asked."""

    def __init__(self, A: RationalMatrix):
        self.A = A
        self._M = real_form(A)

    @cached_property
    def _preconditioner(self) -> _Preconditioner | None:
        pattern = self._M.astype(bool)
        if not (pattern.size and pattern.any(axis=0).all() and pattern.any(axis=1).all()):
            return None
        candidate = _Preconditioner(self._M)
        return candidate if candidate.contraction < 0.5 else None

    @cached_property
    def is_singular(self) -> bool:
        if self._preconditioner or not self._M.size:
            return False
        M = to_flint(self._M)
        return bool(nmod_mat(M, _PRIME).rank() < len(self._M) and M.rank() < len(self._M))

    def solve(self, B: RationalMatrix, bits: int) -> RationalMatrix:
        """Return X, with no entry further than 2^-bits·max|X| from the true solution's."""
        method = self._refined if self._preconditioner else self._enclosed
        return self._solve_by(lambda rhs: method(rhs, bits + 1), B)

    def exactly(self, B: RationalMatrix) -> RationalMatrix:
        """Return the solution itself, whose digits grow with the order."""

        def by_lifting(rhs: RationalMatrix) -> RationalMatrix:
            numerators, denominator = to_flint(self._M).solve(to_flint(rhs.parts[0])).numer_denom()
            integers = build(map(int, numerators.entries()), rhs.shape)
            return RationalMatrix((integers,), Fraction(1, int(denominator)))

        return self._solve_by(by_lifting, B)

    def _solve_by(
        self, method: Callable[[RationalMatrix], RationalMatrix], B: RationalMatrix
    ) -> RationalMatrix:
        """Apply a method for real integer systems."""
        assert not self.is_singular
        rhs = np.vstack(B.as_complex().parts) if self.A.is_complex else np.hstack(B.parts)
        if not rhs.any():
            return B
        X = method(RationalMatrix((rhs,)))
        if self.A.is_complex:
            parts = np.vsplit(X.parts[0], 2)
        else:
            parts = np.hsplit(X.parts[0], len(B.parts))
        return RationalMatrix(tuple(parts), X.scale * B.scale / self.A.scale)

    def _refined(self, B: RationalMatrix, bits: int) -> RationalMatrix:
        P, M = self._preconditioner, RationalMatrix((self._M,))
        assert P is not None
        # The error is 2^columns · S⁻¹ · 2^rows · residual, and ‖S⁻¹‖ <= 2‖R‖.
        amplification = 2 * Fraction(P.norm) * 2 ** int(P.columns.max())
        X, residual = RationalMatrix((np.zeros(B.shape, object),)), B
        while residual.any():  # each pass at least halves the scaled error
            scaled, exponent = scaled_floats(residual.parts[0], P.rows)
            size = residual.scale * Fraction(2) ** exponent
            if amplification * size * 2**bits <= X.scale * np.abs(X.parts[0]).max():
                break
            step = P.R @ scaled
            top = int(np.frexp(np.abs(step).max())[1])
            integers = np.rint(np.ldexp(step, 62 - top)).astype(np.int64).astype(object)
            D = RationalMatrix(
                (integers << P.columns.astype(object),), size * Fraction(2) ** (top - 62)
            )
            X, residual = X + D, residual - M @ D
        return X

    def _enclosed(self, B: RationalMatrix, bits: int) -> RationalMatrix:
        M, rhs = arb_mat(to_flint(self._M)), arb_mat(to_flint(B.parts[0]))
        precision = bits + 128
        while True:  # the matrix is nonsingular, so enough precision encloses the solution
            with ctx.workprec(precision):
                balls = M.solve(rhs, nonstop=True).entries()
                if all(x.is_finite() for x in balls):
                    radius, size = max(x.rad() for x in balls), max(abs(x.mid()) for x in balls)
                    if radius * 2**bits <= size:
                        break
            precision *= 2
        middles = (x.mid().man_exp() for x in balls)
        return RationalMatrix.of(
            build((from_ratio(int(m), 1, 2, int(e)) for m, e in middles), B.shape)
        )

    def heavy_columns(self) -> NDArray[np.intp]:
        """Return columns of the inverse among which is the one of largest 1-norm."""
        P = self._preconditioner
        if P is None or self.A.is_complex:
            return np.arange(self.A.shape[0])
        left, right = (
            np.ldexp(1.0, np.maximum(e - e.max(), -2000)).ravel() for e in (P.columns, P.rows)
        )
        size = np.abs(P.R)
        estimates = left @ size * right
        errors = 2 * P.contraction * left.sum() * size.max(axis=0) * right
        errors = (errors + estimates * (_SAFETY - 1) + P.norm * len(size) * _UNDERFLOW) * _SAFETY
        return np.flatnonzero(estimates + errors >= (estimates - errors).max())
