"""What the methods for pencils return."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from precisionlab.arrays import Array, ones, where
from precisionlab.linalg.eigen.pencils.common import quotients


@dataclass(frozen=True, eq=False)
class HessenbergTriangular:
    """A ≈ Q·H·Zᴴ and B ≈ Q·T·Zᴴ, with H upper Hessenberg and T upper triangular."""

    H: Array
    T: Array
    Q: Array
    Z: Array


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Eigenvalues as pairs, λ = alpha/beta. beta is real and not negative."""

    alpha: Array
    beta: Array

    @cached_property
    def values(self) -> Array:
        """alpha/beta: +∞ where only beta is zero, and NaN where both are.

        Raises Breakdown if the arithmetic cannot hold one of them.
        """
        return quotients(self.alpha, self.beta)


@dataclass(frozen=True, eq=False)
class GeneralizedSchur(Spectrum):
    """A ≈ Q·AA·Zᴴ and B ≈ Q·BB·Zᴴ, with AA upper quasi-triangular and BB upper triangular."""

    AA: Array
    BB: Array
    Q: Array
    Z: Array


@dataclass(frozen=True, eq=False)
class PencilEigensystem(Spectrum):
    """Eigenvalues of A - λB, with unit columns x and y: β·Ax ≈ α·Bx and β·yᴴA ≈ α·yᴴB.

    `rcond` is sqrt(|yᴴAx|² + |yᴴBx|²). Without vectors, it and they are empty.
    """

    vectors: Array
    left_vectors: Array
    rcond: Array

    @cached_property
    def condition(self) -> Array:
        """1/rcond, or +∞ where that is out of range.

        To first order, changes E and F in A and B move an eigenvalue by a chordal distance of at
        most its condition times sqrt(‖E‖₂² + ‖F‖₂²).
        """
        rcond, owner = self.rcond, self.rcond.arithmetic
        if owner.max is not None:
            rcond = where(rcond <= 1 / owner.max, 0, rcond)
        return quotients(ones(len(rcond), owner), rcond)


@dataclass(frozen=True, eq=False)
class PolynomialEigensystem(Spectrum):
    """Eigenvalues of a matrix polynomial P, and unit columns x with P(λ)x ≈ 0."""

    vectors: Array


@dataclass(frozen=True, eq=False)
class Congruence:
    """XᴴAX ≈ diag(alpha) and XᴴBX ≈ diag(beta), for X = `vectors`. values = alpha/beta ascend."""

    values: Array
    vectors: Array
    alpha: Array
    beta: Array
