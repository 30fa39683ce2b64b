"""General band systems."""

from __future__ import annotations

import math
from typing import Any

from precisionlab.arrays import Array
from precisionlab.arrays.checks import right_hand_side
from precisionlab.linalg.banded.elimination import lu_banded
from precisionlab.linalg.banded.spike import spike
from precisionlab.linalg.banded.storage import checked_bands
from precisionlab.options import check_choice, check_count


def solve_banded(
    bandwidths: tuple[int, int],
    bands: Array,
    b: Any,
    *,
    method: str = "lu",
    pivoting: str = "partial",
    block_size: int | None = None,
) -> Array:
    """Solve Ax = b for a band matrix, with work and storage proportional to n.

    LU with partial pivoting is backward stable, with a growth factor that depends only on the
    bandwidths. SPIKE never exchanges rows between its diagonal blocks, so it is unstable if one
    of them is ill conditioned; diagonal dominance rules that out.

    Parameters
    ----------
    bandwidths
        The pair (lower, upper): how many subdiagonals and superdiagonals there are.
    bands
        Of shape (lower + upper + 1, n), with A[i, j] at ``bands[upper + i - j, j]``. The corners
        that fall outside A are ignored.
    b
        A vector, or a matrix of right-hand sides.
    method
        "lu" or "spike".
    pivoting
        "partial" or "none": of the whole matrix, or of each diagonal block of SPIKE.
    block_size
        The order of SPIKE's blocks, at least lower + upper. By default √(n·(lower + upper)).

    Raises
    ------
    Breakdown
        For a zero pivot, or on overflow.

    References
    ----------
    Golub and Van Loan, sections 4.3.3 and 4.5.4.

    Examples
    --------
    >>> bands = pl.array([[0, -1, -1, -1], [2, 2, 2, 2], [-1, -1, -1, 0]], "exact")
    >>> print(pl.linalg.solve_banded((1, 1), bands, [1, 1, 1, 1]))
    [2 3 3 2]
    """
    p, q, bands = checked_bands(bandwidths, bands)
    check_choice("method", method, ("lu", "spike"))
    b = right_hand_side(bands[0], b)
    if method == "lu":
        if block_size is not None:
            raise ValueError("block_size applies only to method='spike'")
        return lu_banded((p, q), bands, pivoting=pivoting).solve(b)

    least = max(p + q, 1)
    if block_size is None:
        block_size = max(math.isqrt(len(b) * least), least)
    block_size = check_count("block_size", block_size, least)
    B = b[:, None] if b.ndim == 1 else b
    return spike(p, q, bands, B, pivoting, block_size).reshape(b.shape)
