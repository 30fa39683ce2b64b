"""The hyperbolic QR factorization and indefinite least squares, for Σ = diag(I_p, -I_q)."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

from precisionlab.arrays import Array
from precisionlab.arrays.checks import check_matrix, right_hand_side, stop_on_overflow
from precisionlab.arrays.matrices import identity_columns
from precisionlab.linalg.least_squares.updating.hyperbolic_rotations import (
    HyperbolicRotation,
    not_definite,
    rotation_for,
)
from precisionlab.linalg.least_squares.updating.operands import checked_split
from precisionlab.linalg.orthogonal.factored import annihilate_column
from precisionlab.linalg.orthogonal.numerical_rank import exact_size, relative_tolerance
from precisionlab.linalg.orthogonal.reflectors import Reflector
from precisionlab.linalg.orthogonal.transformations import with_scaled_columns
from precisionlab.linalg.products.norms import norm
from precisionlab.linalg.systems.triangular import substitute

# A column's reflector in the first p rows; and its reflector in the others and its rotation.
Step = tuple[Reflector, tuple[Reflector, HyperbolicRotation] | None]


@dataclass(frozen=True, eq=False)
class HyperbolicQR:
    """``A ≈ Q[:, :n] @ R``, where QᴴΣQ = Σ and R is upper triangular, so that AᴴΣA ≈ RᴴR."""

    R: Array
    p: int
    _steps: tuple[Step, ...] = field(repr=False)
    _no_columns: Array = field(repr=False)

    @cached_property
    def Q(self) -> Array:
        """The m×m pseudo-orthogonal factor, formed on first use."""
        p, inverse = self.p, identity_columns(self._no_columns, len(self._no_columns))
        with stop_on_overflow("the accumulation of Q"):
            self._divide(inverse)
        inverse[:p, p:], inverse[p:, :p] = -inverse[:p, p:], -inverse[p:, :p]
        return inverse.conj().T

    def solve(self, b: Any) -> Array:
        """Return the x that minimizes (b - Ax)ᴴΣ(b - Ax). Raises Breakdown on overflow."""
        b = right_hand_side(self._no_columns, b)
        with stop_on_overflow("indefinite least squares"):
            self._divide(b)
        x: Array = b[: len(self.R)].copy()
        substitute(self.R, x, lower=False)
        return x

    def _divide(self, B: Array) -> None:
        """Overwrite a vector or matrix with Q⁻¹B."""
        for j, (upper, rest) in enumerate(self._steps):
            upper._left(B[j : self.p])
            if rest is not None:
                lower, H = rest
                lower._left(B[self.p :])
                H._apply(B[j : j + 1], B[self.p : self.p + 1])


def hyperbolic_qr(A: Array, p: int) -> HyperbolicQR:
    """Factorize an m×n matrix as Q·[R; 0], where QᴴΣQ = Σ = diag(I_p, -I_(m-p)) and p ≥ n.

    Each column takes two reflectors and one hyperbolic rotation in mixed form. RᴴR is within a
    modest multiple of u‖A‖² of AᴴΣA. ``.solve(b)`` solves the indefinite least-squares problem
    without forming Q, whose norm can be large.

    Raises
    ------
    Breakdown
        If AᴴΣA is not numerically positive definite, or on overflow. That includes a column
        that depends on those before it, to within the default tolerance of `matrix_rank`.

    References
    ----------
    Bojanczyk, Higham and Patel, SIAM J. Matrix Anal. Appl. 24 (2003).

    Examples
    --------
    >>> factors = pl.linalg.hyperbolic_qr(pl.array([[5], [3]], "exact"), 1)
    >>> print(factors.R, factors.Q[0], factors.solve([1, 1]))
    [[4]] [5/4 3/4] [1/8]
    """
    check_matrix(A)
    p = checked_split(A, p)
    if p < A.shape[1]:
        raise ValueError(f"AᴴΣA cannot be positive definite with p = {p} and {A.shape[1]} columns")
    steps, R = with_scaled_columns(partial(_triangularize, p=p), A, "hyperbolic QR")
    return HyperbolicQR(R, p, steps, identity_columns(A, 0))


def _triangularize(A: Array, p: int) -> tuple[tuple[Step, ...], Array]:
    (m, n), steps = A.shape, list[Step]()
    with stop_on_overflow("hyperbolic QR") as check:
        lengths, rtol = norm(A[:p], axis=0), relative_tolerance(A, None)
        for j in range(n):
            upper, rest = annihilate_column(A[j:p, j:]), None
            lower = annihilate_column(A[p:, j:]) if p < m else None
            pivot = abs(A[j, j])
            check(j)
            if exact_size(pivot) <= rtol * exact_size(lengths[j]):
                raise not_definite("AᴴΣA", A, j)
            if lower is not None:
                if (H := rotation_for(A[j, j], A[p, j])) is None:
                    raise not_definite("AᴴΣA", A, j)
                H._apply(A[j, j + 1 :], A[p, j + 1 :])
                A[j, j], rest = H.r, (lower, H)
            steps.append((upper, rest))
    return tuple(steps), A[:n]
