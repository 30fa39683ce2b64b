"""Incomplete block Cholesky factorization of a five-point matrix."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from precisionlab.arrays import Array, block, sqrt, zeros_like
from precisionlab.arrays.checks import stop_on_overflow
from precisionlab.arrays.scaling import leading_exponent
from precisionlab.arrays.sparse import SparseMatrix
from precisionlab.failures import Breakdown, Status
from precisionlab.options import check_choice, check_count
from precisionlab.sparse.preconditioners.entries import coordinates, hermitian_matrix, selected
from precisionlab.sparse.preconditioners.incomplete import cholesky_inverse
from precisionlab.sparse.preconditioners.interface import Preconditioner, by_rows, no_columns


@dataclass(frozen=True, eq=False, repr=False)
class IncompleteBlockCholesky(Preconditioner):
    """M = HHᴴ with H = G + EG⁻ᴴ, for a lower bidiagonal `G` and A's subdiagonal blocks `E`."""

    G: SparseMatrix
    E: SparseMatrix


def incomplete_block_cholesky(
    A: Any, block_size: int, method: str = "tridiagonal"
) -> IncompleteBlockCholesky:
    """Factorize a block tridiagonal positive definite A, keeping each pivot block tridiagonal.

    A's diagonal blocks Aₖ must be tridiagonal and the blocks Eₖ below them diagonal, as for a
    five-point stencil on a grid whose lines have `block_size` points. The pivot blocks are
    Tₖ₊₁ = Aₖ₊₁ - EₖΛₖEₖᴴ = Gₖ₊₁Gₖ₊₁ᴴ, with a tridiagonal Λₖ in place of Tₖ⁻¹. Building and
    solving take O(n) operations.

    Parameters
    ----------
    method
        The choice of Λ. "diagonal" is diag(T)⁻¹, "tridiagonal" is the tridiagonal part of T⁻¹,
        and "cholesky" is UᴴU for the bidiagonal part U of G⁻¹.

    Raises
    ------
    Breakdown
        For a pivot that is not positive, which is its step, and on overflow.

    References
    ----------
    Golub and Van Loan, (11.5.10).

    Examples
    --------
    >>> A = pl.gallery.poisson(2)  # blocks of order 2 are tridiagonal, so nothing is lost
    >>> print(pl.sparse.incomplete_block_cholesky(A, 2).solve([2, 2, 2, 2]).to_numpy().round(12))
    [1. 1. 1. 1.]
    """
    A, m = hermitian_matrix(A), check_count("block_size", block_size, 1)
    check_choice("method", method, _APPROXIMATIONS)
    n = A.shape[0]
    if n % m:
        raise ValueError(f"block_size {m} does not divide the order {n}")
    lower = selected(A, A.data != 0).tril(-1)
    rows, cols = coordinates(lower)
    couples, is_inside = rows - cols == m, (rows - cols == 1) & (rows % m != 0)
    if not (couples | is_inside).all():
        raise ValueError(f"the matrix is not a five-point one with blocks of order {m}")
    below, coupling = zeros_like(A.data, shape=(2, n))
    below[cols[is_inside]], coupling[cols[couples]] = lower.data[is_inside], lower.data[couples]

    blocks = [slice(start, start + m) for start in range(0, n, m)]
    with stop_on_overflow(f"incomplete block Cholesky in {A.arithmetic}") as check:
        scale = leading_exponent(A.data) // 2  # so that Λ is in range
        t, s, e = (x.scalb(-2 * scale) for x in (A.diagonal().real, below, coupling))
        g = zeros_like(t)
        for k in blocks:
            _factor_tridiagonal(t[k], s[k], g[k], k.start)
            if k.stop < n:
                main, side = _APPROXIMATIONS[method](t[k], g[k], s[k][:-1])
                t[k.stop : k.stop + m] -= (e[k] * main * e[k].conj()).real
                s[k.stop : k.stop + m - 1] -= e[k][1:] * side * e[k][:-1].conj()
            check(k.start)
        i, j = np.arange(n), np.flatnonzero(np.arange(1, n + 1) % m)
        values = block([g, s[j]]).scalb(scale)
    G = SparseMatrix.from_triplets(np.append(i, j + 1), np.append(i, j), values, A.shape)
    pivots = [cholesky_inverse(G[k][:, k]) for k in blocks]

    def inverse(r: Array, adjoint: bool) -> Array:
        z, weights = r.copy(), by_rows(coupling, r)
        z[:m] = pivots[0](r[:m], False)
        for solve, previous, k in zip(pivots[1:], blocks, blocks[1:], strict=False):
            z[k] = solve(r[k] - weights[previous] * z[previous], False)
        for solve, k, following in reversed(list(zip(pivots, blocks, blocks[1:], strict=False))):
            z[k] -= solve(weights[k].conj() * z[following], False)
        return z

    return IncompleteBlockCholesky(no_columns(A), inverse, G, selected(lower, couples))


def _factor_tridiagonal(t: Array, s: Array, g: Array, offset: int) -> None:
    """Put the diagonal of T's Cholesky factor in g, and its subdiagonal over T's in s."""
    for i in range(len(t)):
        pivot = t[i] - (s[i - 1] * s[i - 1].conj()).real if i else t[i]
        if not pivot > 0:
            message = f"pivot {offset + i} is not positive in {t.arithmetic}"
            raise Breakdown(message, Status.not_positive_definite, offset + i)
        g[i] = sqrt(pivot)
        s[i] /= g[i]


# Each takes T's diagonal and the two diagonals of G, and returns the two lower diagonals of Λ.


def _reciprocal_diagonal(t: Array, g: Array, s: Array) -> tuple[Array, Array]:
    return 1 / t, zeros_like(s)


def _tridiagonal_part(t: Array, g: Array, s: Array) -> tuple[Array, Array]:
    main, multipliers = 1 / g / g, s / g[:-1]
    squares = (multipliers * multipliers.conj()).real
    for i in reversed(range(len(s))):
        main[i] += squares[i] * main[i + 1]
    return main, -multipliers * main[1:]


def _truncated_factor(t: Array, g: Array, s: Array) -> tuple[Array, Array]:
    main, side = 1 / g / g, -s / g[:-1] / g[1:]
    main[:-1] += (side * side.conj()).real
    return main, side / g[1:]


_APPROXIMATIONS = {
    "diagonal": _reciprocal_diagonal,
    "tridiagonal": _tridiagonal_part,
    "cholesky": _truncated_factor,
}
