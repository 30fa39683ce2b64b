"""The eigensystem of a diagonal matrix plus one of rank 1."""

from __future__ import annotations

from typing import Any

import numpy as np

from precisionlab.arrays import Array, block, eye, like, max_abs, where
from precisionlab.arrays.checks import check_finite, stop_on_overflow
from precisionlab.arrays.rotations import rotate_rows
from precisionlab.arrays.scaling import leading_exponent
from precisionlab.linalg.eigen.hermitian.secular import root_of_quotient, secular_roots
from precisionlab.linalg.eigen.hermitian.storage import (
    check_rounds,
    finished,
    real_operand,
    vector,
)
from precisionlab.linalg.eigen.hermitian.sweeps import Rotations
from precisionlab.linalg.eigen.results import Eigensystem
from precisionlab.linalg.orthogonal.number_formats import is_tapered
from precisionlab.linalg.orthogonal.rotations import plane_rotation, unit_phase
from precisionlab.linalg.products.norms import norm


def eigh_rank_one(d: Array, z: Any, rho: Any = 1) -> Eigensystem:
    """Return the eigensystem of diag(d) + rho·z·zᴴ, ascending, for real d and rho.

    Negligible entries of z and nearly equal entries of d are deflated. The other eigenvalues are
    the roots of the secular equation, which interlace d. The vectors are exact ones for a nearby z
    (Gu and Eisenstat), so they are orthogonal however close the roots are. The backward error is a
    modest multiple of n·u·(‖d‖∞ + |rho|·‖z‖₂²).

    Raises
    ------
    Breakdown
        On overflow, or with no convergence.

    References
    ----------
    Golub and Van Loan, section 8.4.3.

    Examples
    --------
    >>> values = pl.linalg.eigh_rank_one(pl.array([1, 1, 3]), [1, 1, 2]).values
    >>> print(*(f"{value:.6f}" for value in values))  # 1 and 5 ± √12
    1.000000 1.535898 8.464102
    """
    d = real_operand("d", d, d, 1)
    rho = real_operand("rho", d, rho, 0)
    with stop_on_overflow("a rank-1 eigenproblem"):
        z = like(d, z)
        if z.shape != d.shape:
            raise ValueError(f"z must have the shape of d, {d.shape}, not {z.shape}")
        check_finite("z", z)
        sign, rows = -1 if rho < 0 else 1, eye(len(d), d.arithmetic)
        values = sign * update_in_place(sign * d, abs(z), abs(rho), rows)
        order, phases = values.argsort(), vector([unit_phase(entry) for entry in z], z)
        V = phases[:, None] * rows[order].T
    return finished(values[order], V)


def update_in_place(d: Array, z: Array, rho: Array, rows: Array) -> Array:
    """Return the eigenvalues of diag(d) + rho·z·zᵀ = V·Λ·Vᵀ, for rho ≥ 0. Set rows = Vᵀ·rows."""
    if not rho or not (z != 0).any():
        return d
    check_rounds(d)
    d, z, rho, exponent = _lifted(d, z, rho)
    d, z, kept, rotations = _deflate(d, z, rho)
    rotate_rows(rows, rotations)
    if len(kept) == 1:
        d[kept] += rho * z[kept] * z[kept]
    elif kept:
        poles, z = d[kept], z[kept]
        d[kept], differences = secular_roots(poles, rho * z * z)
        # The weights for which the computed roots are exact, by Löwner's formula.
        spacings = where(np.eye(len(kept), dtype=bool), 1, poles[:, None] - poles)
        moduli = root_of_quotient(differences, spacings)
        V = where(z < 0, -moduli, moduli)[:, None] / differences
        rows[kept] = _product((V / norm(V, axis=0, summation="pairwise")).T, rows[kept])
    return d.scalb(exponent)


def _lifted(d: Array, z: Array, rho: Array) -> tuple[Array, Array, Array, int]:
    """Scale z to a norm near 1 and the matrix to a norm near 1/u, and return the exponent too.

    A root can lie within u² times the norm of its pole. At a norm of 1 that underflows in fp16.
    """
    a = d.arithmetic
    if not a._format.scales_exactly:
        return d, z, rho, 0
    power = leading_exponent(z)
    power += leading_exponent(norm(z.scalb(-power), summation="pairwise"))
    exponent = leading_exponent(rho) + 2 * power + 1
    if (d != 0).any():
        exponent = max(exponent, leading_exponent(d))
    if a.t is not None and a.emax is not None and not is_tapered(d):
        exponent -= max(min(a.t, a.emax - 5), 0)
    return d.scalb(-exponent), z.scalb(-power), rho.scalb(2 * power - exponent), exponent


def _deflate(d: Array, z: Array, rho: Array) -> tuple[Array, Array, list[int], Rotations]:
    """Return d and z after some rotations, and the indices still coupled, with d ascending."""
    length = norm(z, summation="pairwise")
    tol = max(max_abs(d), rho * length * length) * d.arithmetic.u
    order = d.argsort()
    coupled = order[(rho * length * abs(z) > tol)[order]].tolist()
    poles, entries = list(d), list(z)
    kept, rotations = coupled[:1], []
    for j in coupled[1:]:
        i = kept[-1]
        c, s, r = plane_rotation(entries[j], entries[i])
        gap = poles[j] - poles[i]
        if abs(gap * c * s) <= tol:  # the entry that moving all of z[i] into z[j] would create
            moved = gap * s * s
            poles[i], poles[j] = poles[i] + moved, max(poles[j] - moved, poles[i])
            entries[j] = r
            rotations.append((j, i, c, s))
            kept.pop()
        kept.append(j)
    return vector(poles, d), vector(entries, z), kept, rotations


def _product(A: Array, B: Array) -> Array:
    """Return A·B, skipping the rows that are zero in either half of a torn matrix's vectors."""
    halves = B[:, : B.shape[1] // 2], B[:, B.shape[1] // 2 :]
    used = [np.flatnonzero((half != 0).any(1)) for half in halves]
    return block([A[:, k] @ half[k] for half, k in zip(halves, used, strict=True)])
