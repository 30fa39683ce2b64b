"""Ax = b exactly as the user states it. Errors against it include the cost of storing it."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from precisionlab import linalg, measure
from precisionlab.arithmetics.arithmetic import arithmetic
from precisionlab.arithmetics.flags import watch_overflow
from precisionlab.arithmetics.real_results import Real
from precisionlab.arrays import Array, zeros
from precisionlab.arrays.rational import RationalMatrix
from precisionlab.failures import Breakdown, Status
from precisionlab.measure.certified import CertifiedSolver
from precisionlab.measure.eight_digits import settled
from precisionlab.measure.errors import forward_error_with

Exponents: TypeAlias = tuple[NDArray[np.int64], NDArray[np.int64]]

_REFERENCE_BITS = 200
_ROUGH_BITS = 32


def stored(X: Array, spec: str, name: str) -> Array:
    with watch_overflow() as watch:
        rounded = X.to(spec)
    if watch.overflow:
        raise Breakdown(f"the {name} has entries too large for {spec}", Status.overflow)
    return rounded


class System:
    def __init__(self, A: Array, b: Array):
        self.A, self.b, self.n = A, b, len(A)
        self.columns = b.size // self.n
        self.exact_A, self.exact_b = RationalMatrix.of(A), RationalMatrix.of(b)
        self.solver = CertifiedSolver(self.exact_A)
        self.pattern = np.nonzero(np.any([x.astype(bool) for x in self.exact_A.parts], axis=0))
        self.entries = A[self.pattern]
        self._exponents: dict[str, Exponents] = {}

    @cached_property
    def is_hermitian(self) -> bool:
        return bool((self.A.T[self.pattern].conj() == self.entries).all())

    def with_entries(self, entries: Array) -> Array:
        """Return the matrix with other values in place of its nonzeros."""
        M = zeros(self.A.shape, entries.arithmetic, dtype=complex if self.A.is_complex else float)
        M[self.pattern] = entries
        return M

    def matrix_in(self, spec: str, exponents: Exponents | None = None) -> Array:
        """Return A, scaled exactly by these powers of two and then rounded."""
        rows, cols = exponents or np.zeros((2, self.n), np.int64)
        if arithmetic(spec).rounding.startswith("stochastic"):  # its draws go by position
            return stored(self.A.scalb(rows[:, None] + cols), spec, "matrix")
        i, j = self.pattern
        entries = self.entries.scalb(rows[i] + cols[j]) if exponents else self.entries
        return self.with_entries(stored(entries, spec, "matrix"))

    def exponents(self, scaling: str) -> Exponents:
        """Return the powers of two that scale the rows and columns of a nonsingular A."""
        if scaling not in self._exponents:
            if scaling == "row-column":
                found = linalg.equilibrate(self.A)
                self._exponents[scaling] = found.row_exponents, found.col_exponents
            else:
                A = self.A
                sizes = A.diagonal().logb() if scaling == "diagonal" else A.logb().max(axis=1)
                halves = -(sizes // 2).astype(np.int64)
                self._exponents[scaling] = halves, halves
        return self._exponents[scaling]

    def backward_errors(self, x: Array) -> dict[str, Any]:
        problem = self.exact_A, x, self.exact_b
        return {
            "backward_error": measure.backward_error(*problem),
            "componentwise_backward_error": measure.backward_error(*problem, "componentwise"),
        }

    def forward_error(self, x: Array) -> Real:
        """Return `measure.forward_error`, from one reference solution wherever that suffices."""
        exact_x = RationalMatrix.of(x)
        if self.solver.is_singular:
            return forward_error_with(self.solver, exact_x, self.exact_b)

        def approximate(bits: int) -> Fraction:
            worst = Fraction(0)
            for j, truth in enumerate(self._references):
                error, size = (exact_x[:, j, None] - truth).norm(bits), truth.norm(bits)
                if not size or error * 2**_REFERENCE_BITS <= size * 2 ** (bits + 2):
                    raise FloatingPointError
                worst = max(worst, error / size)
            return worst

        try:
            return settled(approximate)
        except FloatingPointError:  # x is too close to the reference for it to judge
            return forward_error_with(self.solver, exact_x, self.exact_b)

    def storage_error(self, spec: str) -> Fraction | float:
        """Return how far rounding A and b moves the solution, to first order."""
        try:
            entries, b = stored(self.entries, spec, "matrix"), stored(self.b, spec, "vector")
        except Breakdown:
            return math.inf
        # Only the nonzeros are converted, since a dense matrix of wide numbers is slow to make.
        values, parts = RationalMatrix.of(entries), []
        for part in values.parts:
            parts.append(np.zeros(self.A.shape, object))
            parts[-1][self.pattern] = part.ravel()
        A, B = RationalMatrix(tuple(parts), values.scale), RationalMatrix.of(b)
        return max(
            self.solver.solve(B[:, j, None] - A @ x, _ROUGH_BITS).norm(_ROUGH_BITS)
            / x.norm(_ROUGH_BITS)
            for j, x in enumerate(self._references)
        )

    @cached_property
    def _references(self) -> list[RationalMatrix]:
        columns = (self.exact_b[:, j, None] for j in range(self.columns))
        return [self.solver.solve(column, _REFERENCE_BITS) for column in columns]
