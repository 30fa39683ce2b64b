"""The SPIKE method: solve with the diagonal blocks of a band matrix, then couple them."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from precisionlab.arrays import Array, block, zeros_like
from precisionlab.arrays.checks import stop_on_overflow
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.banded.elimination import lu_banded
from precisionlab.linalg.banded.storage import submatrix


def spike(p: int, q: int, bands: Array, B: Array, pivoting: str, block_size: int) -> Array:
    """Solve AX = B. The last diagonal block takes the rows that are left over.

    Multiplied by the inverse of its diagonal block, block row i reads
    X_i + W_i·(last p rows of X_(i-1)) + V_i·(first q rows of X_(i+1)) = G_i.
    The first q and last p rows of all these equations form a closed system, which is banded too.
    """
    n, tip = len(B), p + q
    if n < 2 * block_size or not tip:
        return lu_banded((p, q), bands, pivoting=pivoting).solve(B)
    edges = [*range(0, n - block_size + 1, block_size), n]
    blocks = [range(start, stop) for start, stop in pairwise(edges)]
    solved = [_solve_block(p, q, bands, B, rows, pivoting) for rows in blocks]

    # Row r of block i is row i·tip + r of the reduced system; its neighbours lie on either side.
    tips, neighbours = np.r_[:q, -p:0], np.r_[-p:0, tip : tip + q]
    lower, upper = tip + p - 1, tip + q - 1
    reduced = zeros_like(bands, shape=(lower + upper + 1, len(blocks) * tip))
    reduced[upper] = 1
    couplings = []
    for i, (spikes, _) in enumerate(solved):
        present = slice(p if i == 0 else 0, p if i == len(blocks) - 1 else tip)
        offsets = neighbours[present]
        reduced[upper + np.arange(tip)[:, None] - offsets, i * tip + offsets] = spikes[tips]
        couplings.append(i * tip + offsets)
    Z = lu_banded((lower, upper), reduced).solve(block([[G[tips]] for _, G in solved]))

    with stop_on_overflow("the SPIKE method") as check:
        for i, (spikes, G) in enumerate(solved):
            interior = slice(q, len(G) - p)
            G[interior].subtract_product(spikes[interior], Z[couplings[i]])
            G[tips] = Z[i * tip : (i + 1) * tip]
            check(i)
    return block([[G] for _, G in solved])


def _solve_block(
    p: int, q: int, bands: Array, B: Array, rows: range, pivoting: str
) -> tuple[Array, Array]:
    """Return the spikes [W V] and G of one block row. The first has no W, and the last no V."""
    start, stop = rows.start, rows.stop
    left = submatrix(bands, q, rows, range(max(start - p, 0), start))
    right = submatrix(bands, q, rows, range(stop, min(stop + q, len(B))))
    factors = lu_banded((p, q), bands[:, start:stop], pivoting=pivoting)
    if (zero := factors.U[-1] == 0).any():
        raise Breakdown(
            f"the diagonal block of rows {start} to {stop - 1} is singular in {B.arithmetic}; "
            "another block_size or method='lu' may avoid it",
            Status.breakdown,
            start + int(zero.argmax()),
        )
    return factors.solve(block([left, right])), factors.solve(B[start:stop])
