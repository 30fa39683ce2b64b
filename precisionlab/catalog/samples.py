"""The ingredients of test problems."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from precisionlab import gallery
from precisionlab.arithmetics.arithmetic import ArithmeticLike
from precisionlab.arrays import Array, array


@dataclass(frozen=True)
class Sample:
    """The size, condition, arithmetic and field of a test problem, and arrays that fit them.

    Each array fills every digit of the arithmetic, so that a leak through binary64 shows.
    """

    n: int
    arithmetic: ArithmeticLike
    cond: float = 10.0
    is_complex: bool = False
    seed: int = 0

    def rounded(self, values: Any) -> Array:
        return array(values, self.arithmetic)

    def real(self, *shape: int, draw: int = 0) -> Array:
        """Return real entries of order 1. Arrays of one shape differ only if `draw` does."""
        return self.rounded(self._normal(shape, 2 * draw))

    def random(self, *shape: int, draw: int = 0) -> Array:
        """Return entries of order 1, complex if the sample is."""
        if not self.is_complex:
            return self.real(*shape, draw=draw)
        return self.rounded(self._normal(shape, 2 * draw) + 1j * self._normal(shape, 2 * draw + 1))

    def vector(self, draw: int = 0) -> Array:
        return self.random(self.n, draw=draw)

    def matrix(self) -> Array:
        """Return a general matrix of norm 1 and the sample's condition."""
        return self.rounded(self._with_phases(self._ideal(self.cond), 2))

    def positive_definite(self) -> Array:
        """Return a symmetric or Hermitian matrix of norm 1 and the sample's condition."""
        B = self._ideal(self.cond**0.5)
        return self.rounded(self._with_phases(B.T @ B, -1))

    def indefinite(self) -> Array:
        """Return a symmetric or Hermitian matrix with eigenvalues of both signs."""
        B = self._ideal(self.cond**0.5)
        return self.rounded(self._with_phases(B.T * (-1) ** np.arange(self.n) @ B, -1))

    def dominant(self) -> Array:
        """Return a matrix that is diagonally dominant by rows and by columns."""
        B = self._ideal(self.cond) / 2
        return self.rounded(self._with_phases(B + np.eye(self.n) * (self.n**0.5 / 2 + 0.5), -1))

    def _normal(self, shape: tuple[int, ...], draw: int) -> Array:
        return gallery.randn(shape, "exact", seed=1000 * self.seed + draw) * Fraction(10, 11)

    def _ideal(self, cond: float) -> Array:
        A = gallery.randsvd(self.n, "exact", cond=cond, seed=self.seed)
        return A * (1 - Fraction(1, 3 * 7 * 11 * 13))

    def _with_phases(self, A: Array, turn: int) -> Array:
        """Apply unitary diagonal scalings; with turn = -1 they are a similarity."""
        if not self.is_complex:
            return A
        phases = array([(1 + k * 1j) ** 2 for k in range(self.n)], "exact", dtype=complex)
        phases /= 1 + np.arange(self.n) ** 2
        return phases[:, None] * A * phases**turn
