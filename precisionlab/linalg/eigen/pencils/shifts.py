"""Shifts for the QZ step.

A shift is a pair (α, β) for α/β, whose larger member is near 1. Nothing is divided by a diagonal
entry of B: such quotients reach 1/u, and their squares overflow a short format.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias

from precisionlab.arrays import Array, like, sqrt
from precisionlab.arrays.scaling import leading_exponent, split_exponent

Shift: TypeAlias = tuple[Array, Array]


class Corner:
    """The 2×2 pencil at rows k and k + 1, through M = A·adj(B), whose eigenvalues are λ·det(B)."""

    def __init__(self, A: Array, B: Array, k: int) -> None:
        (a, a_exponent), (b, b_exponent) = (split_exponent(X[k : k + 2, k : k + 2]) for X in (A, B))
        M = a * b.diagonal()[::-1]
        M[:, 1] -= a[:, 0] * b[0, 1]
        self._a, self._b, self._exponent = a, b, a_exponent - b_exponent
        self._M, self._M_exponent = split_exponent(M)

    def eigenvalues(self) -> tuple[Shift, Shift]:
        """Return both, first the one that is nearer to the last entry of AB⁻¹."""
        (m11, m12), (m21, m22) = self._M
        half_gap, product = (m11 - m22) / 2, m12 * m21
        discriminant = half_gap * half_gap + product
        if not discriminant.is_complex and discriminant < 0:
            alpha, beta = self._shift(m22 + half_gap + sqrt(-discriminant) * 1j)
            return (alpha, beta), (alpha.conj(), beta)
        root = sqrt(discriminant)
        gap = half_gap - root if (half_gap.conj() * root).real < 0 else half_gap + root
        near, far = m22 - product / gap if gap else m22, m22 + gap
        return self._root(near, far), self._root(far, near)

    def exceptional(self, direction: complex) -> Shift:
        """Return a shift at the scale of the eigenvalues that has nothing else to do with them."""
        return self._shift(self._M[1, 1] + abs(self._M[1, 0]) * like(self._M, direction))

    def _root(self, root: Array, other: Array) -> Shift:
        if 2 * abs(root) >= abs(other):
            return self._shift(root)
        # The much smaller root has cancelled; the product of the two has not.
        (a11, a12), (a21, a22) = self._a
        return _balanced(a11 * a22 - a12 * a21, other, self._exponent - self._M_exponent)

    def _shift(self, root: Array) -> Shift:
        (b11, first), (b22, second) = split_exponent(self._b[0, 0]), split_exponent(self._b[1, 1])
        return _balanced(root, b11 * b22, self._exponent + self._M_exponent - first - second)


def _balanced(alpha: Array, beta: Array, exponent: int) -> Shift:
    """Return the shift alpha/beta·base^exponent."""
    top = leading_exponent(beta)
    if alpha:
        top = max(top, leading_exponent(alpha) + exponent)
    return alpha.scalb(exponent - top), beta.scalb(-top)


def first_column(A: Array, B: Array, k: int, shifts: Sequence[Shift]) -> Array:
    """Return a multiple of the first column of ∏(βAB⁻¹ - αI), for the block from row k on."""
    alpha, beta = shifts[0]
    v = beta * A[k : k + 2, k] - alpha * B[k : k + 2, k]
    if len(shifts) == 1:
        return v
    alpha, beta = shifts[1]
    (v, _), (b, _) = split_exponent(v), split_exponent(B[k : k + 2, k : k + 2])
    w = v * b.diagonal()[::-1]
    w[0] -= b[0, 1] * v[1]
    shifted = beta * A[k : k + 3, k : k + 2] - alpha * B[k : k + 3, k : k + 2]
    v = split_exponent(shifted)[0] @ split_exponent(w)[0]
    return v if A.is_complex else v.real
