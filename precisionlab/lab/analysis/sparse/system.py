"""A sparse Ax = b exactly as the user states it. Nothing here is dense but vectors."""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph, csr_array

from precisionlab.arithmetics.arithmetic import arithmetic
from precisionlab.arithmetics.real_results import Real
from precisionlab.arrays import Array
from precisionlab.arrays.rational import RationalMatrix, normwise_backward_error
from precisionlab.arrays.rational_sparse import rational_operand
from precisionlab.arrays.sparse import SparseMatrix
from precisionlab.failures import Breakdown
from precisionlab.lab.analysis.diagnosis import two_digits
from precisionlab.lab.analysis.sparse.reference import Binary64Solver, NoReferenceError
from precisionlab.lab.analysis.system import stored
from precisionlab.measure.certified import scaled_floats
from precisionlab.measure.eight_digits import eight_digits, settled
from precisionlab.measure.errors import largest_ratio, ratio

_BITS = 64
_PROBE_BITS = 40
_SPARE_BITS = 48  # by which the reference is more accurate than a solution that it judges
_TOO_ILL = "A is singular or too ill conditioned for binary64"


class SparseSystem:
    """`obstacle` says why there is no reference solution, if there is none."""

    def __init__(self, A: SparseMatrix, b: Array):
        self.A, self.b, self.n = A, b, len(A)
        self.exact_A, self.exact_b = rational_operand(A), RationalMatrix.of(b)
        is_nonzero = np.any([x.ravel().astype(bool) for x in self.exact_A.entries.parts], axis=0)
        nonzeros = A._where(is_nonzero)
        self.entries, mirror = nonzeros.data, nonzeros.T
        self.is_hermitian = (
            np.array_equal(mirror.indptr, nonzeros.indptr)
            and np.array_equal(mirror.indices, nonzeros.indices)
            and bool((mirror.data.conj() == nonzeros.data).all())
        )
        self.scaling = "symmetric" if self.is_hermitian else "row"
        if self.is_hermitian and (A.diagonal().real > 0).all():
            self.scaling = "diagonal"
        graph = csr_array((np.ones(nonzeros.nnz), nonzeros.indices, nonzeros.indptr), A.shape)
        self.is_singular = bool(csgraph.structural_rank(graph) < self.n)
        self._rounded: dict[tuple[str, bool], SparseMatrix] = {}
        self.solver: Binary64Solver | None = None
        self.obstacle = "A is singular by its pattern of nonzeros" if self.is_singular else None
        self.condition_numbers: dict[str, Real] = {}
        if self.is_singular:
            self.condition_numbers = dict.fromkeys(("1", "inf"), math.inf)
        else:
            try:
                self._find_reference()
                self.scaled_condition = self._scaled_condition()
                self.condition_numbers = self._condition_numbers()
            except (NoReferenceError, Breakdown) as failure:
                self.obstacle = str(failure)

    @property
    def is_definite(self) -> bool | None:
        if self.scaling != "diagonal":
            return False if self.is_hermitian else None
        return self.solver.is_definite if self.solver and not self.obstacle else None

    @cached_property
    def exponents(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The powers of two that scale the rows and the columns, as `recipes.code_lines` does."""
        if self.scaling == "diagonal":
            sizes = self.A.diagonal().logb()
        else:
            sizes = np.maximum.reduceat(self.A.data.logb(), self.A.indptr[:-1])
        if self.scaling == "row":
            return -sizes.astype(np.int64), np.zeros(self.n, np.int64)
        halves = -(sizes // 2).astype(np.int64)
        return halves, halves

    @cached_property
    def _scaled(self) -> SparseMatrix:
        (i, j, _), (rows, cols) = self.A.triplets(), self.exponents
        return self.A.scalb(rows[i] + cols[j])

    def matrix_in(self, spec: str, *, scaled: bool = False) -> SparseMatrix:
        has_state = arithmetic(spec).rounding.startswith("stochastic")
        if has_state or (spec, scaled) not in self._rounded:
            A = self._scaled if scaled else self.A
            self._rounded[spec, scaled] = A._with(stored(A.data, spec, "matrix"))
        return self._rounded[spec, scaled]

    def _find_reference(self) -> None:
        self._S = self.matrix_in("fp64", scaled=True).to_scipy()
        self.solver = Binary64Solver(self._S, self.scaling == "diagonal")
        # A singular A can look sound on its own b, but not on a random one.
        probe = np.random.RandomState(0).randint(-(2**20), 2**20, (self.n, 1)).astype(object)
        for x, change in self._refinements(RationalMatrix((probe,))):
            if change * 2**_PROBE_BITS <= x.norm(_BITS):
                break
        self._steps = self._refinements(self.exact_b)
        self._truth, self._change = next(self._steps)
        while self._change * 2**_BITS > self._truth.norm(_BITS):
            self._truth, self._change = next(self._steps)

    def _refinements(self, b: RationalMatrix) -> Iterator[tuple[RationalMatrix, Fraction]]:
        """Yield exact sums of corrections from exact residuals, and the size of the last one."""
        assert self.solver
        (rows, cols), x = self.exponents, RationalMatrix((np.zeros(b.shape, object),))
        residual = b
        sizes: list[Fraction | float] = [math.inf, math.inf]
        while residual.any():
            stacked, exponent = scaled_floats(np.hstack(residual.parts), rows[:, None])
            step = self.solver.solve(stacked @ [1, 1j] if residual.is_complex else stacked[:, 0])
            step = np.stack([step.real, step.imag] if np.iscomplexobj(step) else [step])
            top = int(np.frexp(np.abs(step).max())[1])
            integers = np.rint(np.ldexp(step, 62 - top)).astype(np.int64).astype(object)
            parts = (integers << (cols - cols.min()).astype(object))[:, :, None]
            power = Fraction(2) ** (exponent + top - 62 + int(cols.min()))
            d = RationalMatrix(tuple(parts), residual.scale * power)
            if not (size := d.norm(_BITS)) or 16 * size > sizes[-2]:
                raise NoReferenceError(_TOO_ILL)
            x, residual, sizes = x + d, residual - self.exact_A @ d, [sizes[-1], size]
            yield x, size
        yield x, Fraction(0)

    def backward_errors(self, x: Array) -> dict[str, Any]:
        """Return both kinds of `measure.backward_error`, without converting A again."""
        A, X, b = self.exact_A, RationalMatrix.of(x), self.exact_b
        residual = b - A @ X

        def componentwise(bits: int) -> Fraction | float:
            sizes = A.moduli(bits) @ X.moduli(bits) + b.moduli(bits)
            return largest_ratio(residual.moduli(bits), sizes)

        return {
            "backward_error": settled(lambda bits: normwise_backward_error(A, X, b, bits)),
            "componentwise_backward_error": settled(componentwise),
        }

    def forward_error(self, x: Array) -> Real:
        """Return the error against the reference, which is refined until it can judge x."""
        X = RationalMatrix.of(x)
        if not (self.exact_b - self.exact_A @ X).any():
            return 0.0
        while (error := (X - self._truth).norm(_BITS)) < self._change * 2**_SPARE_BITS:
            try:
                self._truth, self._change = next(self._steps)
            except (NoReferenceError, StopIteration):
                error = max(error, self._change)
                break
        return eight_digits(ratio(error, self._truth.norm(_BITS)))

    def _scaled_condition(self) -> float:
        """An estimate of κ∞ after scaling, to two digits."""
        assert self.solver
        ones = np.ones(self.n)
        size = abs(self._S).sum(axis=1).max()
        return float(f"{size * self.solver.inverse_norm(ones, ones, True):.2g}")

    def _condition_numbers(self) -> dict[str, Real]:
        rows, cols = self.exponents
        left, right = (
            np.ldexp(1.0, np.maximum(e - e.max(), -1000).astype(np.int32)) for e in (cols, rows)
        )
        power = Fraction(2) ** int(rows.max() + cols.max())

        def estimate(A: Any, adjoint: bool) -> Real:
            assert self.solver
            inverse = Fraction(self.solver.inverse_norm(left, right, adjoint))
            return two_digits(A.norm(_BITS) * inverse * power)

        infinity = estimate(self.exact_A, True)
        one = infinity if self.is_hermitian else estimate(rational_operand(self.A.T), False)
        return {"1": one, "inf": infinity}
