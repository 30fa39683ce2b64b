"""The QZ iteration, from Hessenberg-triangular form to generalized Schur form."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from precisionlab.arrays import Array, max_abs, where
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.eigen.pencils.pencil import Pencil
from precisionlab.linalg.eigen.pencils.shifts import Corner, Shift, first_column
from precisionlab.linalg.products.norms import norm

PATIENCE = 10  # sweeps without a deflation before each exceptional shift
SWEEP_LIMIT = 300  # for one deflation, with more for each digit: defective ones converge linearly

Check = Callable[[int | None], None]


def iterate(pencil: Pencil, check: Check) -> None:
    """Make A triangular, but for a 2×2 block for each complex pair of a real pencil."""
    A, B, owner = pencil.A, pencil.B, pencil.A.arithmetic
    if not len(A):
        return
    negligible_a, negligible_b = (max_abs(norm(X, axis=0)) * (2 * owner.u) for X in (A, B))
    limit = SWEEP_LIMIT + 2 * owner.u.denominator.bit_length()
    last, sweeps = len(A) - 1, 0
    while last >= 0:
        first = _split(A, last, negligible_a, stalled=sweeps >= PATIENCE)
        small = first + np.flatnonzero(abs(B.diagonal()[first : last + 1]) <= negligible_b)
        for k in map(int, small):
            B[k, k] = 0
        if first < last and len(small):
            pencil.deflate_infinite(first, last, first if small[0] == first else int(small[-1]))
        elif shifts := _shifts(pencil, first, last, sweeps):
            if (sweeps := sweeps + 1) > limit:
                raise Breakdown(
                    f"the QZ iteration did not converge for eigenvalue {last} in {limit} sweeps",
                    Status.not_converged,
                    last,
                )
            pencil.sweep(first, last, first_column(A, B, first, shifts))
        else:
            for k in range(first, last + 1):
                pencil.make_beta_real(k)
            last, sweeps = first - 1, 0
        check(max(last, 0))


def _split(A: Array, last: int, negligible: Array, *, stalled: bool) -> int:
    """Return the first row of the unreduced block that ends at `last`, and zero the entry before.

    An entry is judged against its neighbours, which protects a graded pencil, until the iteration
    stalls. Then it is enough to be negligible against all of A.
    """
    u = A.arithmetic.u
    diagonal, below = abs(A.diagonal()[: last + 1]), abs(A.diagonal(-1)[:last])
    small = below <= (diagonal[:-1] + diagonal[1:]) * u
    small |= below <= (negligible if stalled else negligible * u)
    if not small.any():
        return 0
    first = int(np.flatnonzero(small)[-1]) + 1
    A[first, first - 1] = 0
    return first


def _shifts(pencil: Pencil, first: int, last: int, sweeps: int) -> list[Shift]:
    """Return one shift, or a conjugate pair for a real pencil, or none if the block is finished."""
    if first == last:
        return []
    A, B = pencil.A, pencil.B
    shift, _ = Corner(A, B, last - 1).eigenvalues()
    has_room = A.is_complex or last - first > 1
    if shift[0].is_complex and not has_room:
        return []
    rounds, remainder = divmod(sweeps, PATIENCE)
    if rounds and not remainder:
        corner = Corner(A, B, last - 1 if rounds % 2 else first)
        shift = corner.exceptional(0.75 + 0.625j if has_room else 0.75)
    alpha, beta = shift
    return [shift, (alpha.conj(), beta)] if alpha.is_complex and not A.is_complex else [shift]


class Triangularized:
    """The triangular form of a quasi-triangular pencil, which is complex if that has 2×2 blocks.

    Its `alpha` and `beta` are at the first scale, and make each block's pair exactly conjugate.
    """

    def __init__(self, schur: Pencil, check: Check) -> None:
        self.pairs: NDArray[np.intp] = np.flatnonzero(schur.A.diagonal(-1) != 0)
        self.pencil = schur.complex_copy() if len(self.pairs) else schur
        if len(self.pairs):
            iterate(self.pencil, check)
        alpha, beta = self.pencil.A.diagonal().copy(), self.pencil.B.diagonal().real.copy()
        self._is_lower = alpha[self.pairs].imag < 0
        beta[self.pairs + 1] = beta[self.pairs]
        self.alpha = self.paired(alpha).scalb(schur.exponents[0])
        self.beta = beta.scalb(schur.exponents[1])

    def paired(self, X: Array) -> Array:
        """Make each pair's columns conjugate, in place, the one for the upper half plane first."""
        if len(self.pairs):
            leading = X[..., self.pairs]
            leading = where(self._is_lower, leading.conj(), leading)
            X[..., self.pairs], X[..., self.pairs + 1] = leading, leading.conj()
        return X
