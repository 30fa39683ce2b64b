"""Deciding what is negligible, and finding the direction that a triangle shrinks most."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from precisionlab.arrays import Array, array, like, zeros_like
from precisionlab.arrays.checks import first_in_range
from precisionlab.arrays.scaling import leading_exponent
from precisionlab.arrays.sparse import SparseMatrix
from precisionlab.linalg.products.norms import norm
from precisionlab.linalg.systems.triangular import substitute
from precisionlab.options import check_count

Tolerance: TypeAlias = float | Fraction | None


def check_rank_options(A: Array, rank: int | None, rtol: Tolerance) -> None:
    if rank is not None and rtol is not None:
        raise ValueError("give rank or rtol, not both")
    if rank is not None and check_count("rank", rank) > min(A.shape):
        raise ValueError(f"a matrix of shape {A.shape} cannot have rank {rank}")
    if rtol is not None and not 0 <= rtol < 1:
        raise ValueError(f"rtol must be at least 0 and less than 1, not {rtol!r}")


def noise_level(A: Array | SparseMatrix) -> Fraction:
    """Return the relative size under which a pivot or singular value of A may be roundoff.

    It is NumPy's 2m·u for the longer side m, up to √u. A short format cannot spare that margin, so
    beyond 2⁻¹⁰ it is (m/2 + 4)·u, which still covers the correlated errors of equal columns.
    """
    m, u = max(A.shape), A.arithmetic.u_product
    if not u:
        return u
    tight = max((Fraction(m, 2) + 4) * u, Fraction(1, 1024))
    return min(2 * m * u, tight, Fraction(1, max(math.isqrt(math.ceil(1 / u)), 4)))


def relative_tolerance(A: Array, rtol: Tolerance) -> Fraction:
    return noise_level(A) if rtol is None else exact_size(array(rtol, "exact"))


def exact_size(x: Array) -> Fraction:
    """Return |x| for a real scalar, so that a tolerance times it cannot underflow."""
    value: Fraction = x.to_fractions().item()
    return abs(value)


def count_above(sizes: Array, threshold: Fraction) -> int:
    """Count real sizes until one is at most the threshold, by an exact comparison."""
    return next((k for k, size in enumerate(sizes) if exact_size(size) <= threshold), len(sizes))


def chosen_rank(A: Array, sizes: Array, rank: int | None, rtol: Tolerance) -> int:
    """Return `rank`, or else the rank that A's descending singular values or pivots suggest."""
    if rank is not None or not len(sizes):
        return int(rank or 0)
    return count_above(sizes, relative_tolerance(A, rtol) * exact_size(sizes[0]))


def weakest_direction(R: Array, rounds: int = 3) -> tuple[Array, Array]:
    """Return a unit v and ‖Rv‖₂ ≈ σ_min for an upper triangle, by inverse iteration on RᴴR."""
    shift = leading_exponent(R)
    R = R.scalb(-shift) if shift else R
    # Irregular entries, so that no simple dependence among the columns is orthogonal to the start.
    k = np.arange(len(R))
    v = zeros_like(R, shape=len(R))
    v[...] = like(R, (1 + (k * k * 37 + k * 79) % 127 / 128) * np.where(k * 89 % 144 < 72, 1, -1))
    adjoint = R.conj().T if R.is_complex else R.T
    for _ in range(rounds):
        v, _ = _unit_solution(adjoint, v, lower=True)
        v, size = _unit_solution(R, v, lower=False)
    return v, size.scalb(shift)


def _unit_solution(T: Array, b: Array, *, lower: bool) -> tuple[Array, Array]:
    """Return a unit x and s with Tx = s·b, even if T is singular or T⁻¹b would overflow."""

    def solve(guarded: bool) -> tuple[Array, Array]:
        x, scale = b.copy(), like(T, 1)
        if not guarded:
            substitute(T, x, lower=lower)
        elif lower:
            scale = _guarded_substitution(T[::-1, ::-1], x[::-1])
        else:
            scale = _guarded_substitution(T, x)
        length = norm(x)
        return (x / length, scale / length) if length else (b, scale)

    return first_in_range(solve, [True] if (T.diagonal() == 0).any() else [False, True])


def _guarded_substitution(U: Array, x: Array) -> Array:
    """Substitute backward, shrinking x so that no unknown exceeds 1. Return the shrinkage."""
    scale = like(U, 1)
    for k in reversed(range(len(U))):
        entry, pivot = x[k], U[k, k]
        if not pivot:
            x[...], scale = 0, like(U, 0)
            x[k] = 1
        elif abs(entry) > abs(pivot):
            shrink = abs(pivot) / abs(entry)
            x *= shrink
            x[k], scale = (entry / abs(entry)) / (pivot / abs(pivot)), scale * shrink
        else:
            x[k] = entry / pivot
        x[:k].subtract_product(U[:k, k, None], x[k : k + 1])
    return scale
