"""Column orders that reveal the rank where column pivoting does not."""

from __future__ import annotations

import numpy as np

from precisionlab.arrays import Array, argmax_abs, block, zeros_like
from precisionlab.arrays.checks import first_in_range, stop_on_overflow
from precisionlab.arrays.matrices import identity_columns
from precisionlab.arrays.rotations import rotate
from precisionlab.arrays.scaling import leading_exponent
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.orthogonal.number_formats import is_tapered
from precisionlab.linalg.orthogonal.numerical_rank import chosen_rank, weakest_direction
from precisionlab.linalg.orthogonal.pivoted import PivotedQR, pivoted_qr
from precisionlab.linalg.orthogonal.rotations import plane_rotation
from precisionlab.linalg.products.norms import norm
from precisionlab.linalg.systems.triangular import substitute

_LEAST_GAIN = 2  # Gu and Eisenstat's f


def revealing_qr(A: Array, pivoting: str = "column", rank: int | None = None) -> PivotedQR:
    """Factorize with the pivoting "column", "chan" or "strong", scaling A into range meanwhile."""

    def scaled_by(exponent: int) -> PivotedQR:
        with stop_on_overflow(f"pivoted QR factorization in {A.arithmetic}"):
            factors = pivoted_qr(A.scalb(-exponent))
            if pivoting != "column":
                _chan(factors, rank or 1)
            if pivoting == "strong":
                found = chosen_rank(A, abs(factors.R.diagonal()), rank, None)
                _strengthen(factors, min(found, A.shape[1] - 1))
            return PivotedQR(factors.Q, factors.R.scalb(exponent), factors.cols)

    exponent = leading_exponent(A)
    return first_in_range(scaled_by, [exponent] if is_tapered(A) else [min(exponent, 0), exponent])


def clear_below(Q: Array, R: Array, i: int, j: int) -> None:
    """Annihilate R[i + 1, j] by rotating rows i and i + 1, and keep the product QR."""
    if b := R[i + 1, j]:
        c, s, R[i, j] = plane_rotation(R[i, j], b)
        R[i + 1, j] = 0
        rotate(R[i, j + 1 :], R[i + 1, j + 1 :], c, s)
        rotate(Q[:, i], Q[:, i + 1], c, s.conj())


def _move_column(factors: PivotedQR, source: int, target: int) -> None:
    """Shift one column past its neighbours, and restore the triangle."""
    Q, R, last_row = factors.Q, factors.R, len(factors.R) - 1
    places = np.arange(min(source, target), max(source, target) + 1)
    for x in (R.T, factors.cols):
        x[places] = x[np.roll(places, -1 if source < target else 1)]
    for i in range(source, min(target, last_row)):
        clear_below(Q, R, i, i)
    for i in reversed(range(target, min(source, last_row))):
        clear_below(Q, R, i, target)


def _nonzero_pivots(R: Array) -> int:
    return next((k for k, pivot in enumerate(R.diagonal()) if not pivot), len(R))


def _chan(factors: PivotedQR, rank: int) -> None:
    """Send last the column that weighs most in the near dependence, and repeat on the rest."""
    for k in range(_nonzero_pivots(factors.R), rank, -1):
        v, _ = weakest_direction(factors.R[:k, :k])
        _move_column(factors, argmax_abs(v), k - 1)


def _strengthen(factors: PivotedQR, rank: int) -> None:
    """Exchange columns while that multiplies |det R₁₁| by more than f."""
    R, most_exchanges = factors.R, 10 * factors.R.shape[1] + 10
    for _ in range(most_exchanges):
        if not (k := min(rank, _nonzero_pivots(R))):
            return
        gains = _gains(R, k)
        i, j = divmod(argmax_abs(gains), gains.shape[1])
        if gains[i, j] <= _LEAST_GAIN:
            return
        _move_column(factors, i, k - 1)
        _move_column(factors, k + j, k - 1)
    raise Breakdown(
        f"strong pivoting did not settle in {R.arithmetic}", Status.not_converged, most_exchanges
    )


def _gains(R: Array, k: int) -> Array:
    """Return the factor by which |det R₁₁| grows if columns i and k + j change places."""
    lengths = norm(R[k:, k:], axis=0)
    longest = lengths.max()
    X = block([[identity_columns(R[:k], k) * longest, R[:k, k:]]])  # R₁₁⁻¹ alone could overflow
    substitute(R[:k, :k], X, lower=False)
    shares = lengths / longest if longest else zeros_like(lengths)
    gains: Array = np.hypot(abs(X[:, k:]), norm(X[:, :k], axis=1)[:, None] * shares)  # type: ignore[assignment]
    return gains
