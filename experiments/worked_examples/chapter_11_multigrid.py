"""Section 11.6: the constants of multigrid."""

import numpy as np

import precisionlab as pl
from precisionlab import gallery, linalg, sparse

from worked_examples.quantities import Quantities, Quantity, example


def modes(n: int) -> pl.Array:
    """Column j - 1 samples sin(jπx) on the grid."""
    j = np.arange(1, n + 1)
    return pl.array(np.sin(pl.array(np.pi) * np.outer(j, j) / (n + 1)))


@example("11.6.2 The weighted Jacobi smoother")
def smoother() -> Quantities:
    n = 15
    A, Q = gallery.second_difference(n), modes(n)[:, n // 2 :]
    smoothed = sparse.weighted_jacobi(A, 0 * Q, x0=Q)
    damping = linalg.norm(smoothed, axis=0) / linalg.norm(Q, axis=0)
    yield Quantity(
        "the worst damping of a high frequency", ".3333333333", damping.max(), note="1/3"
    )


@example("11.6.3 Two grids")
def two_grids() -> Quantities:
    R, P = sparse.restriction(7, "exact"), sparse.prolongation(7, "exact")
    weights = "1 2 1 0 0 0 0; 0 0 1 2 1 0 0; 0 0 0 0 1 2 1"
    yield Quantity("4R", weights, 4 * R.to_dense())
    yield Quantity("2Pᵀ", weights, 2 * P.to_dense().T)
    A = 64 * gallery.second_difference(7, "exact")
    coarse = R @ A @ P.to_dense()
    yield Quantity("(2h)²·RAP", "2 -1 0; -1 2 -1; 0 -1 2", coarse / 16, note="the coarse operator")
    identity = pl.eye(7, "exact")
    E, Q = identity - P @ linalg.solve(coarse, R @ A), modes(7)
    shares = Q.T @ E.to("fp64") @ Q[:, 1] / 4
    note = "s₂² = sin²(π/8), by (11.6.22)"
    yield Quantity("q₂ and q₆ in Eq₂", ".14644661 .14644661", shares[[1, 5]], note=note)
    cycle = identity - sparse.multigrid_preconditioner(A, method="two-grid").solve(A)
    radius = abs(linalg.eig(cycle.to("fp64")).values).max()
    note = "1/9, with the correction added to the smoothed iterate; (11.6.16) misprints that"
    yield Quantity("the spectral radius of the cycle", ".1111111111", radius, note=note)
