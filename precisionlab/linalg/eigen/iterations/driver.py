"""What the teaching iterations share: the scaled problem, the stopping rule and the result."""

from __future__ import annotations

import math
import random
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from precisionlab.arithmetics.exact import from_ratio
from precisionlab.arithmetics.real_results import Real, as_real
from precisionlab.arrays import Array, array, like, max_abs, triu
from precisionlab.arrays.checks import check_finite, check_matrix, stop_on_overflow
from precisionlab.arrays.matrices import adjoint
from precisionlab.arrays.scaling import leading_exponent, leading_exponents
from precisionlab.failures import Breakdown, Status, Stepped
from precisionlab.linalg.products.norms import norm
from precisionlab.linalg.systems.lu import LU, lu
from precisionlab.linalg.systems.triangular import check_pivots
from precisionlab.options import check_count

Tolerance: TypeAlias = float | Fraction | None

_STEPS_PER_BIT = 20  # enough for a linear rate of 0.96


@dataclass(frozen=True, eq=False)
class EigenStep:
    """One iterate: ``A @ vectors ≈ B @ vectors @ triu(T)``, and `values` is the diagonal of T.

    `residual_norm` is the largest computed 2-norm of a column of the residual, for a unit vector.
    """

    values: Array
    vectors: Array
    T: Array
    residual_norm: Real


@dataclass(frozen=True, eq=False)
class EigenIteration(EigenStep, Stepped):
    """The last iterate and how the iteration ended. `history[0]` is the starting point."""

    status: Status
    history: tuple[EigenStep, ...]


class Iterate(NamedTuple):
    """An iterate of the scaled problem, with its residual norm and its backward error."""

    X: Array
    T: Array
    residual: Fraction
    error: Fraction


class Eigenproblem:
    """The checked pencil A - λB, with each matrix scaled to entries of order 1."""

    def __init__(self, A: Array, B: Any, rtol: Tolerance, maxiter: int | None) -> None:
        check_matrix(A, square=True)
        if B is not None:
            B = columns(A, "B", B)
            if B.shape != A.shape:
                raise ValueError(f"B has shape {B.shape}, but A has shape {A.shape}")
        if rtol is not None and not 0 <= rtol < 1:
            raise ValueError(f"rtol must be at least 0 and less than 1, not {rtol!r}")

        self._exponent = leading_exponent(A)
        self.value_exponent = self._exponent - (0 if B is None else leading_exponent(B))
        self.A = A.scalb(-self._exponent)
        self.B: Array | None = None if B is None else B.scalb(-leading_exponent(B))
        self.is_hermitian = B is None and bool((adjoint(A) == A).all())
        self._size_of_A = largest_part(norm(self.A, axis=0))
        self._size_of_B = 1 if self.B is None else largest_part(norm(self.B, axis=0))
        self._factors: LU | None = None

        u = A.arithmetic.u_product
        roundoff = min(4 * (math.isqrt(len(A)) + 1) * u, max(u, Fraction(1, 16)))
        self.rtol, self._goal = (roundoff, u / 2) if rtol is None else (rtol, rtol)
        bits = max(u.denominator.bit_length() - u.numerator.bit_length(), 5)
        self._maxiter = (
            _STEPS_PER_BIT * bits if maxiter is None else check_count("maxiter", maxiter)
        )

    def start(self, x0: Any, k: int | None, seed: int) -> Array:
        """Return k starting vectors as columns, with entries of order 1."""
        n = len(self.A)
        if x0 is None:
            k = n if k is None else k
            draw = random.Random(check_count("seed", seed)).random  # the same in every Python
            x0 = np.reshape([2 * draw() - 1 for _ in range(n * k)], (k, n)).T
        X = columns(self.A, "x0", x0)
        if k not in (None, X.shape[1]):
            raise ValueError(f"x0 has {X.shape[1]} columns, not {k}")
        if n and not 1 <= X.shape[1] <= n:
            raise ValueError(f"the number of vectors must be from 1 to {n}, not {X.shape[1]}")
        if n and not (X != 0).any(axis=0).all():
            raise ValueError("x0 has a zero vector")
        return X.scalb(-leading_exponents(X, 0))

    def times_B(self, X: Array) -> Array:
        return X if self.B is None else self.B @ X

    def solve_B(self, X: Array) -> Array:
        if self.B is None:
            return X
        if self._factors is None:
            self._factors = lu(self.B)
            check_pivots(self._factors.U.diagonal())
        return self._factors.solve(X)

    def iterate(self, X: Array, T: Array, AX: Array) -> Iterate:
        """Judge X and T by the residual AX - BX·triu(T)."""
        residuals = norm(AX - self.times_B(X) @ triu(T), axis=0)
        return self.judged(X, T, residuals / norm(X, axis=0))

    def judged(self, X: Array, T: Array, residuals: Array) -> Iterate:
        residual = largest_part(residuals)
        scale = self._size_of_A + largest_part(T.diagonal()) * self._size_of_B
        return Iterate(X, T, residual, residual / scale if residual else residual)

    def run(self, iterates: Iterator[Iterate]) -> EigenIteration:
        """Take iterates until one is good enough. A failure before the first one is raised."""
        history = [] if len(self.A) else [EigenStep(self.A.diagonal(), self.A, self.A, 0.0)]
        error: Fraction | float = math.inf if len(self.A) else 0
        status = Status.not_converged
        try:
            while error > self._goal and len(history) <= self._maxiter:
                with stop_on_overflow("an eigenvalue iteration"):
                    iterate = next(iterates)
                    step = self._unscaled(iterate)
                if error <= self.rtol and iterate.error >= error:
                    break  # roundoff has taken over, and the last iterate was the better one
                history.append(step)
                error = iterate.error
        except Breakdown as failure:
            if not history:
                raise
            status = failure.status
        status = Status.ok if error <= self.rtol else status
        return EigenIteration(**vars(history[-1]), status=status, history=tuple(history))

    def _unscaled(self, iterate: Iterate) -> EigenStep:
        T = iterate.T.scalb(self.value_exponent)
        values = T.diagonal().real if self.is_hermitian else T.diagonal()
        residual = iterate.residual * Fraction(T.arithmetic.base) ** self._exponent
        size = as_real(from_ratio(*residual.as_integer_ratio()))
        return EigenStep(values.copy(), iterate.X, T, size)


def columns(A: Array, name: str, X: Any) -> Array:
    """Return a checked copy of a vector or matrix, as columns that A can multiply."""
    with stop_on_overflow(f"rounding {name}"):
        given = like(A, X)
    if given.ndim not in (1, 2) or len(given) != len(A):
        raise ValueError(f"{name} has shape {given.shape}, but A has shape {A.shape}")
    check_finite(name, given)
    given = given if given.ndim == 2 else given[:, None]
    return array(given, A.arithmetic, dtype=complex) if A.is_complex else given.copy()


def largest_part(x: Array) -> Fraction:
    """Return the largest real or imaginary part exactly, so that no tolerance underflows."""
    largest = max_abs(x).to_fractions().item()
    if not isinstance(largest, Fraction):
        raise Breakdown("overflow in an eigenvalue iteration", Status.overflow)
    return largest
