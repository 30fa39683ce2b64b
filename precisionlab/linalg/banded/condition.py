"""The condition number of a tridiagonal matrix in O(n) operations."""

from __future__ import annotations

from precisionlab.arrays import Array, like, max_abs, zeros_like
from precisionlab.arrays.checks import stop_on_overflow
from precisionlab.arrays.scaling import leading_exponent
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.banded.storage import checked_bands


def cond_tridiagonal(bands: Array) -> Array:
    """Return ‖A‖‖A⁻¹‖ in the ∞-norm for a tridiagonal A: the value, not an estimate, in O(n).

    Each entry of the inverse is a leading minor, times a trailing minor, times the off-diagonal
    entries between them, over the determinant. One sweep from each end therefore gives all the
    row sums of |A⁻¹|. The sweeps do not divide, so zero pivots and reducible matrices need no
    special care. The relative error is a small multiple of (κ + n)·u.

    Parameters
    ----------
    bands
        Of shape (3, n), as `solve_banded` takes them for bandwidths (1, 1).

    Raises
    ------
    Breakdown
        If the matrix is singular in its arithmetic, or the condition number overflows.

    References
    ----------
    N. J. Higham, "What is a Sparse Matrix?", which states that O(n) flops suffice.

    Examples
    --------
    >>> bands = pl.array([[0, -1, -1, -1, -1], [2, 2, 2, 2, 2], [-1, -1, -1, -1, 0]], "exact")
    >>> print(pl.linalg.cond_tridiagonal(bands))
    18
    """
    *_, bands = checked_bands((1, 1), bands)
    if not bands.size:
        return like(bands, 1)
    bands = bands.scalb(-leading_exponent(bands))
    diagonal, above, below = bands[1], bands[0, 1:], bands[2, :-1]

    with stop_on_overflow(f"the condition number in {bands.arithmetic}"):
        leading, leading_link, left = _sweep(diagonal, above, below)
        trailing, trailing_link, right = _sweep(diagonal[::-1], below[::-1], above[::-1])[:, ::-1]
        # Both sweeps scale each row as they like; the scales cancel in the quotient.
        determinants = (diagonal * leading - leading_link) * trailing - leading * trailing_link
        if not determinants.all():
            raise Breakdown(f"the matrix is singular in {bands.arithmetic}", Status.singular)
        cofactors = (left.real + abs(leading)) * abs(trailing) + abs(leading) * right.real

        row_sums = abs(diagonal)
        row_sums[1:] += abs(below)
        row_sums[:-1] += abs(above)
        return max_abs(row_sums) * max_abs(cofactors / abs(determinants))


def _sweep(a: Array, b: Array, c: Array) -> Array:
    """Return, for each row i, three numbers that share one unknown scale.

    With diagonal a, superdiagonal b, subdiagonal c, and θ_i the leading minor of order i, they
    are θ_i, the link b_(i-1)·c_(i-1)·θ_(i-1), and the sum of |c_j ⋯ c_(i-1)·θ_j| over j < i.
    """
    states = zeros_like(a, shape=(3, len(a)))
    states[0, 0] = 1
    for i in range(len(a) - 1):
        minor, link, total = states[:, i]
        state = states[:, i + 1]
        state[0] = a[i] * minor - link
        state[1] = b[i] * (c[i] * minor)
        state[2] = abs(c[i]) * (total.real + abs(minor))
        state[:] = state.scalb(-leading_exponent(state))  # minors grow or shrink geometrically
    return states
