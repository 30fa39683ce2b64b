"""Reordering the eigenvalues of a Schur form."""

from __future__ import annotations

from typing import Any

import numpy as np

from precisionlab.arrays import Array, block, like, max_abs, triu, where
from precisionlab.arrays.checks import check_matrix, stop_on_overflow
from precisionlab.arrays.matrices import identity_like
from precisionlab.arrays.scaling import leading_exponent
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.eigen.general.blocks import pair_starts, standardize
from precisionlab.linalg.eigen.general.schur_form import Schur, scaled_back
from precisionlab.linalg.eigen.general.similarity import (
    Rotations,
    Similarity,
    epsilon,
    triangularize,
    working_exponent,
)
from precisionlab.linalg.eigen.general.substitution import solve_scaled
from precisionlab.linalg.orthogonal.rotations import plane_rotation
from precisionlab.linalg.products.kronecker import kron

SWAP_TOLERANCE = 10  # in units of eps times the largest entry of the two blocks


def reorder_schur(form: Schur, select: Any) -> Schur:
    """Return a Schur form of the same matrix with the selected eigenvalues first.

    The leading columns of Z then span their invariant subspace for some A + E, with ‖E‖/‖A‖ a
    modest multiple of n·u. Each group keeps its order. Neighbours are exchanged by one rotation or,
    if either is a 2×2 block, through a small Sylvester equation, after Bai and Demmel.

    Parameters
    ----------
    select
        A boolean for each of `form.values`. In a real form, either of a pair selects both.

    Raises
    ------
    Breakdown
        If two blocks are too close to exchange stably, which cannot happen in a complex form; or
        on overflow.

    References
    ----------
    Golub and Van Loan, Algorithm 7.6.1.

    Examples
    --------
    >>> form = pl.linalg.schur(pl.array([[1, 3], [0, -3]], "fp16"))
    >>> print(pl.linalg.reorder_schur(form, form.values.real < 0).values)
    [-3  1]
    """
    pairs = _checked_pairs(form)
    chosen = np.array(select)
    if chosen.shape != (len(form.T),) or (chosen.size and chosen.dtype != bool):
        raise ValueError(f"select must be {len(form.T)} booleans, one for each eigenvalue")
    for k in pairs:
        chosen[k : k + 2] = chosen[k : k + 2].any()
    exponent = working_exponent(form.T)
    with stop_on_overflow("reordering the Schur form"):
        work = Similarity.of(form.T.scalb(exponent), form.Z)
        T, n = work.T, len(chosen)
        # Sizes are read afresh each time, since an exchange can split a pair into real eigenvalues.
        while len(misplaced := np.flatnonzero(chosen[1:] > chosen[:-1])):
            middle = int(misplaced[0]) + 1
            start = middle - 1 - bool(middle > 1 and T[middle - 1, middle - 2])
            stop = middle + 1 + bool(middle + 1 < n and T[middle + 1, middle])
            _exchange(work, start, middle, stop)
            chosen[start:stop] = np.arange(stop - start) < stop - middle
        return scaled_back(work, exponent)


def _checked_pairs(form: Schur) -> list[int]:
    if not isinstance(form, Schur):
        raise TypeError(f"expected the result of schur, not {type(form).__name__}")
    check_matrix(form.T, square=True)
    check_matrix(form.Z)
    pairs = pair_starts(form.T)
    if (form.T != triu(form.T, 0 if form.T.is_complex else -1)).any() or 1 in np.diff(pairs):
        raise ValueError("T must be upper triangular, or real with 1×1 and 2×2 diagonal blocks")
    return pairs


def _exchange(form: Similarity, start: int, middle: int, stop: int) -> None:
    """Exchange the diagonal blocks start:middle and middle:stop."""
    B = form.T[start:stop, start:stop]
    before, p, q = B.copy(), middle - start, stop - middle
    if p == q == 1:
        c, s, _ = plane_rotation(B[0, 1], B[1, 1] - B[0, 0])
        form.rotate(start, stop, [(0, 1, c, s)])
    else:
        form.rotate(start, stop, _exchanging_rotations(before, p))
        eps = max(epsilon(B), like(B, B.arithmetic.u_product))
        if max_abs(B[q:, :q]) > eps * max_abs(before) * SWAP_TOLERANCE:
            raise Breakdown(
                f"the blocks at rows {start} and {middle} are too close to exchange stably in "
                f"{B.arithmetic}; the complex Schur form can always be reordered",
                Status.breakdown,
                start,
            )
    B[q:, :q] = 0
    if q == 1:
        B[0, 0] = before[-1, -1]
    else:
        standardize(form, start)
    if p == 1:
        B[-1, -1] = before[0, 0]
    else:
        standardize(form, start + q)


def _exchanging_rotations(B: Array, p: int) -> Rotations:
    """Triangularize [X; γI], which spans the second block's subspace if B₁₁X - XB₂₂ = -γB₁₂."""
    B = B.scalb(-leading_exponent(B))
    first, second = B[:p, :p], B[p:, p:]
    K = kron(first, identity_like(second)) - kron(identity_like(first), second.T)
    system = block([K, -B[:p, p:].reshape(-1, 1)])
    triangularize(system, len(K))
    R, k = system[:, :-1], np.arange(len(K))
    least = epsilon(B) * max_abs(K)
    R[k, k] = where(abs(R[k, k]) < least, least, R[k, k])
    x, gamma = solve_scaled(R, system[:, -1])
    basis = block([[x.reshape(p, -1)], [gamma * identity_like(second)]])
    return triangularize(basis, len(basis))
