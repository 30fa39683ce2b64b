"""min ‖Ax - b‖₂ exactly as the user states it, with its certified solution."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd

from precisionlab import measure
from precisionlab.arithmetics.exact import from_ratio
from precisionlab.arithmetics.real_results import Real, as_real
from precisionlab.arrays import Array
from precisionlab.arrays.rational import RationalMatrix
from precisionlab.measure.conditioning import rational_sqrt
from precisionlab.measure.eight_digits import eight_digits, settled
from precisionlab.measure.errors import ratio
from precisionlab.measure.least_squares import lstsq_backward_error, lstsq_sensitivity
from precisionlab.measure.least_squares_truth import (
    Pseudoinverse,
    independent_columns,
    squared_norm,
)

_BITS = 64


class Problem:
    def __init__(self, A: Array, b: Array):
        self.A, self.b, (self.m, self.n) = A, b, A.shape
        self.is_wide = self.m < self.n
        self.exact_A, self.exact_b = RationalMatrix.of(A), RationalMatrix.of(b)
        self.sides = [self.exact_b[:, j, None] for j in range(self.exact_b.shape[1])]
        self.entries = A[np.any([x.astype(bool) for x in self.exact_A.parts], axis=0)]
        if not len(self.entries):
            raise ValueError("the matrix is zero, so there is nothing to fit")
        self._truth = Pseudoinverse(self.exact_A)
        self._size = cache(lambda j, bits: self._truth.solution(self.sides[j], bits).norm(bits))
        self.rank = self._truth.solver.A.shape[0]
        self.has_full_rank = self.rank == min(A.shape)

    @cached_property
    def exponent_range(self) -> tuple[int, int]:
        """The least and the largest binary exponent among the nonzeros of A and b."""
        exponents = np.concatenate([self.entries.logb(), self.b[self.b != 0].logb()])
        return int(exponents.min()), int(exponents.max())

    def has_zero_solution(self) -> bool:
        return not all((self.exact_A.conj().T @ b).any() for b in self.sides)

    def dependent_lines(self) -> list[int]:
        """Return the columns, or the rows of a wide A, that are combinations of earlier ones."""
        tall = self.exact_A.T if self.is_wide else self.exact_A
        return sorted(set(range(tall.shape[1])).difference(independent_columns(tall)))

    def backward_errors(self, x: Array) -> dict[str, Any]:
        return {"backward_error": lstsq_backward_error(self.exact_A, x, self.exact_b)}

    def forward_error(self, x: Array) -> Real:
        """Return `measure.lstsq_forward_error`, without factorizing A again."""
        X = RationalMatrix.of(x)

        def approximate(bits: int) -> Fraction | float:
            errors = (self._truth.error(X[:, j, None], b, bits) for j, b in enumerate(self.sides))
            return max(ratio(e.norm(bits), self._size(j, bits)) for j, e in enumerate(errors))

        return settled(approximate)

    def conditioning(self) -> tuple[Real, dict[str, Real] | None]:
        """Return κ₂(A), and the sensitivity of the worst right-hand side if A is tall."""
        if not self.has_full_rank:
            return math.inf, None
        if self.is_wide or self.has_zero_solution():
            return measure.cond(self.exact_A, 2), None
        columns = self.b.reshape(self.m, -1).T
        found = [lstsq_sensitivity(self.exact_A, b) for b in columns]
        worst, b = max(zip(found, self.sides, strict=True), key=lambda pair: pair[0].solution)
        r, fitted = self._truth.residual(b, _BITS), self._truth.fitted(b, _BITS)
        tangent = eight_digits(rational_sqrt(squared_norm(r) / squared_norm(fitted), _BITS))
        term = worst.cond * worst.nu * tangent  # κ²‖r‖/(‖A‖‖x‖), from factors of eight digits
        return worst.cond, {
            "residual_norm": worst.residual_norm,
            "sin_theta": worst.sin_theta,
            "solution": worst.solution,
            "residual_term": float(f"{term:.6g}") if isinstance(term, float) else term,
        }

    def coefficients(self, names: tuple[str, ...], x: Array | None) -> pd.DataFrame:
        """Tabulate the exact solution of a real problem, and each entry's relative error in x."""
        H, solve = self.exact_A.T, self._truth.solver.exactly
        truth = H @ solve(self.exact_b) if self.is_wide else solve(H @ self.exact_b)
        values, errors = _fractions(truth), [math.nan] * self.n
        if x is not None:
            gaps = _fractions((RationalMatrix.of(x) - truth).moduli(_BITS))
            errors = [eight_digits(ratio(e, abs(v))) for e, v in zip(gaps, values, strict=True)]
        shown = [as_real(from_ratio(*value.as_integer_ratio())) for value in values]
        return pd.DataFrame({"name": names, "value": shown, "error": errors})


def _fractions(x: RationalMatrix) -> list[Fraction]:
    return [x.scale * int(entry) for entry in x.parts[0].ravel()]
