"""Factorizations XDYᴴ that gather the ill condition of a matrix in a diagonal."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from precisionlab.arrays import Array, like
from precisionlab.arrays.checks import check_matrix, stop_on_overflow
from precisionlab.linalg.eigen.singular.solvers import svd
from precisionlab.linalg.orthogonal.column_orders import revealing_qr
from precisionlab.linalg.systems.lu import lu
from precisionlab.linalg.systems.triangular import check_pivots
from precisionlab.options import check_choice


@dataclass(frozen=True, eq=False)
class RankRevealing:
    """The factorization ``A ≈ X @ diag(d) @ Yh``, where |d| descends and has no zero."""

    X: Array
    d: Array
    Yh: Array

    def conditions(self) -> tuple[Array, Array]:
        """Return κ₂(X) and κ₂(Y), from `svd`. The smaller they are, the more d reveals.

        Examples
        --------
        >>> print(*pl.linalg.rank_revealing(pl.array([[0, 5], [2, 0]], "fp16"), "lu").conditions())
        1 1
        """
        return _condition(self.X), _condition(self.Yh)


def rank_revealing(A: Array, method: str = "qr") -> RankRevealing:
    """Factorize A as X·diag(d)·Yᴴ, where X and Y are meant to be well conditioned.

    By Ostrowski's theorem each σᵢ(A)/|dᵢ| lies between σ_min(X)·σ_min(Y) and ‖X‖₂‖Y‖₂. The residual
    is a modest multiple of u‖A‖. Terms whose dᵢ is exactly zero are left out.

    Parameters
    ----------
    method
        "svd" makes X and Y orthonormal. "qr", with column pivoting, makes X so, and "lu" pivots
        completely. Their triangular factors have entries of modulus at most 1, and are usually well
        conditioned, but can reach 2ⁿ⁻¹, as on Kahan's matrix.

    Raises
    ------
    Breakdown
        If the factorization fails.

    References
    ----------
    Higham, "What Is a Rank-Revealing Factorization?".

    Examples
    --------
    >>> print(pl.linalg.rank_revealing(pl.array([[1, 2], [2, 4]], "exact"), "lu").d)
    [4]
    """
    check_matrix(A)
    check_choice("method", method, ("qr", "lu", "svd"))
    if method == "svd":
        singular = svd(A)
        X, d, Yh = singular.U, singular.s, singular.Vh
    elif method == "qr":
        pivoted = revealing_qr(A)
        X, d, Yh = pivoted.Q, pivoted.R.diagonal(), pivoted.R[:, np.argsort(pivoted.cols)]
    else:
        factors = lu(A, "complete")
        X, d = factors.L[np.argsort(factors.rows)], factors.U.diagonal()
        Yh = factors.U[:, np.argsort(factors.cols)]
    with stop_on_overflow("a rank-revealing factorization"):
        kept = np.argsort(-abs(d), kind="stable")[: int((d != 0).sum())]
        X, d, Yh = X[:, kept], d[kept], Yh[kept]
        return RankRevealing(X, d, Yh if method == "svd" else Yh / d[:, None])


def _condition(M: Array) -> Array:
    if not M.size:
        return like(M, 1)
    s = svd(M, vectors=False).s
    check_pivots(s)
    with stop_on_overflow("a condition number"):
        return s[0] / s[-1]
