"""The QR algorithm on a Hessenberg matrix: implicit shifts, bulge chasing and deflation."""

from __future__ import annotations

from typing import TypeAlias

import numpy as np

from precisionlab.arrays import Array, like, max_abs, where
from precisionlab.arrays.matrices import magnitude
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.eigen.general.blocks import block_eigenvalues, standardize
from precisionlab.linalg.eigen.general.similarity import Similarity, annihilate, epsilon

Shifts: TypeAlias = tuple[Array, Array, Array]  # x, y and w, for the shifts x + iw and y - iw

PATIENCE = 10  # sweeps without a deflation before an exceptional shift
LOOSEST = 4  # the most that a stalled block may drop, in units of eps times its largest entry


def triangulate(form: Similarity, maxiter: int | None = None) -> int:
    """Take a Hessenberg T to Schur form, and return the number of sweeps.

    Without Z, only the diagonal blocks are kept up to date.
    """
    H, owner = form.T, form.T.arithmetic
    if maxiter is None:
        # A defective eigenvalue is approached linearly, so the wait grows with the precision.
        maxiter = 30 * max(10, len(H)) + 4 * owner.u.denominator.bit_length()
    eps = epsilon(H)
    # Beneath the normal range, no test relative to an entry's neighbours means anything.
    floor = min(eps * max_abs(H), like(H, owner.min_normal or 0))
    stop, waited, sweeps = len(H), 0, 0
    while stop > 1:
        start = _unreduced_start(H[:stop, :stop], eps, floor)
        if stop - start <= 2:
            if stop - start == 2:
                standardize(form, start)
            stop, waited = start, 0
            continue
        B = H[start:stop, start:stop]
        if waited >= PATIENCE and _drop_noise(B, eps * min(waited // PATIENCE, LOOSEST)):
            continue
        if waited == maxiter:
            raise Breakdown(
                f"the QR algorithm did not isolate eigenvalue {stop - 1} in {maxiter} sweeps",
                Status.not_converged,
                sweeps,
            )
        waited, sweeps = waited + 1, sweeps + 1
        columns = first_columns(B, _shifts(B, waited), double=not H.is_complex)
        skipped = _late_start(B, columns, eps)
        active, offset = (form, start) if len(form.Z) else (Similarity(B), 0)
        chase(active, offset + skipped, offset + len(B), [x[skipped] for x in columns])
    return sweeps


def _unreduced_start(H: Array, eps: Array, floor: Array) -> int:
    """Zero the last negligible subdiagonal entry, and return the last block's first row."""
    diagonal, below = magnitude(H.diagonal()), magnitude(H.diagonal(-1))
    nearby = diagonal[:-1] + diagonal[1:]
    if (hollow := nearby == 0).any():
        nearby[1:] += where(hollow[1:], below[:-1], 0)
        nearby[:-1] += where(hollow[:-1], below[1:], 0)
    for k in np.flatnonzero((below <= eps * nearby) | (below <= floor))[::-1]:
        if below[k] <= floor or _spares_eigenvalue(H[k : k + 2, k : k + 2], eps):
            H[k + 1, k] = 0
            return int(k) + 1
    return 0


def _spares_eigenvalue(B: Array, eps: Array) -> bool:
    """Ahues and Tisseur's test on [a b; c d], |bc| <= eps·|d|·|a - d|, scaled to stay in range."""
    (a, b), (c, d) = B
    small, big = sorted((magnitude(b), magnitude(c)))
    low, high = sorted((magnitude(d), magnitude(a - d)))
    scale = big + high
    return bool(small * (big / scale) <= eps * (low * (high / scale)))


def _drop_noise(B: Array, tolerance: Array) -> bool:
    """Zero the subdiagonal entries that are negligible beside the whole block, if there are any."""
    noise = np.flatnonzero(magnitude(B.diagonal(-1)) <= tolerance * max_abs(B))
    B[noise + 1, noise] = 0
    return bool(len(noise))


def _shifts(B: Array, sweep: int) -> Shifts:
    """Return the shifts for an unreduced block: a conjugate pair, or one number twice."""
    if sweep % PATIENCE:
        _, y, w = block_eigenvalues(B[-2:, -2:])
        return y, y, w
    # An arbitrary shift, from the two ends in turn, breaks the symmetry behind a stall.
    end = B[-3:, -3:] if sweep % (2 * PATIENCE) else B[2::-1, 2::-1].T
    size = magnitude(end.diagonal(-1)).sum()
    x = end[2, 2] + size * 0.75
    return x, x, size * 0.6875


def first_columns(H: Array, shifts: Shifts, *, double: bool) -> list[Array]:
    """Return the leading entries of a multiple of p(H[m:, m:])·e₁, for each m where a sweep fits.

    p(z) is (z - x - iw)(z - y + iw) for a double shift, and z - y for a single one.
    """
    x, y, w = shifts
    diagonal, below, above = H.diagonal(), H.diagonal(-1), H.diagonal(1)
    if not double:
        return [diagonal[:-1] - y, below.copy()]
    from_x, from_y = diagonal[:-2] - x, diagonal[:-2] - y
    scale = magnitude(from_y) + w + magnitude(below[:-1])
    scale = where(scale == 0, 1, scale)
    ratio = below[:-1] / scale
    return [
        ratio * above[:-1] + from_x * (from_y / scale) + w * (w / scale),
        ratio * (from_x + (diagonal[1:-1] - y)),
        ratio * below[1:],
    ]


def _late_start(B: Array, columns: list[Array], eps: Array) -> int:
    """Return the last row at which a sweep can start with negligible fill to its left.

    Starting under two small subdiagonal entries keeps the bulge from underflowing between them.
    """
    head, *tail = (magnitude(x[1:]) for x in columns)
    rest, count = sum(tail[1:], tail[0]), len(head)
    total = head + rest
    total = where(total == 0, 1, total)
    diagonal = magnitude(B.diagonal())
    nearby = diagonal[:count] + diagonal[1 : count + 1]
    fill = magnitude(B.diagonal(-1)[:count]) * (rest / total)
    rows = np.flatnonzero((fill <= eps * nearby * (head / total)) & (head != 0))
    return int(rows[-1]) + 1 if len(rows) else 0


def chase(form: Similarity, start: int, stop: int, column: list[Array]) -> None:
    """Make a bulge from the first column of p(H), and chase it down rows start:stop.

    Rotations stand for the book's 3×3 reflectors: the same step up to signs.
    """
    H, width, zero = form.T, len(column), like(form.T, 0)
    rotations, _ = annihilate(column)
    if start:
        H[start, start - 1] *= rotations[-1][2]
    form.rotate(start, start + width, rotations, below=int(start + width < stop))
    for k in range(start + 1, stop - 1):
        end = min(k + width, stop)
        rotations, r = annihilate([H[i, k - 1] for i in range(k, end)])
        H[k, k - 1] = r
        for i in range(k + 1, end):
            H[i, k - 1] = zero
        form.rotate(k, end, rotations, below=int(end < stop))
