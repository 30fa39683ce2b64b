"""Factorizations of B ⊗ C from those of B and C, and matrix equations in Kronecker form."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from precisionlab.arrays import Array, like, zeros_like
from precisionlab.arrays.checks import check_finite, check_matrix, stop_on_overflow
from precisionlab.linalg.eigen.general.schur_form import Schur, schur
from precisionlab.linalg.eigen.singular.solvers import SVD, svd
from precisionlab.linalg.kronecker.block_products import second_matrix
from precisionlab.linalg.orthogonal.factorization import qr
from precisionlab.linalg.products.kronecker import kron
from precisionlab.linalg.symmetric.cholesky import Cholesky, cholesky
from precisionlab.linalg.systems.lu import LU, lu
from precisionlab.linalg.systems.solve import solve
from precisionlab.linalg.systems.triangular import check_pivots, solve_triangular
from precisionlab.options import check_choice

_FACTORIZATIONS: dict[str, Callable[[Array], Any]] = {
    "lu": lu,
    "cholesky": cholesky,
    "qr": qr,
    "schur": partial(schur, output="complex"),  # 2×2 blocks would not survive the product
    "svd": svd,
}


@dataclass(frozen=True, eq=False)
class KroneckerFactorization:
    """A factorization of B ⊗ C, held as those of B (`first`) and of C (`second`)."""

    first: Any
    second: Any
    _shapes: tuple[tuple[int, ...], tuple[int, ...]]
    _is_complex: bool

    def solve(self, b: Any) -> Array:
        """Solve (B ⊗ C)x = b, in the least-squares sense after "qr" or "svd", in O(n³) operations.

        A zero pivot, eigenvalue or singular value raises Breakdown.
        """
        (m, n), (p, q) = self._shapes
        with stop_on_overflow("a solve with a Kronecker product"):
            b = like(_factors(self.first)[0], b)
            if b.ndim not in (1, 2) or len(b) != m * p:
                raise ValueError(f"b of shape {b.shape} does not fit shape {(m * p, n * q)}")
            check_finite("the right-hand side", b)
            k = b.shape[1] if b.ndim == 2 else 1
            X = _solve(self.first, b.reshape(m, p * k)).reshape(n, p, k).transpose(1, 0, 2)
            X = _solve(self.second, X.reshape(p, n * k)).reshape(q, n, k).transpose(1, 0, 2)
        x = X.reshape(n * q, *b.shape[1:])
        return x if self._is_complex or b.is_complex else x.real

    def expand(self) -> Any:
        """Return what `lu`, `cholesky`, `qr`, `schur` or `svd` returns, in O(n⁴) storage."""
        B, C = self.first, self.second
        products = [kron(X, Y) for X, Y in zip(_factors(B), _factors(C), strict=True)]
        if isinstance(B, LU):
            rows = np.add.outer(B.rows * len(C.rows), C.rows).ravel()
            growth = B.growth_factor * C.growth_factor
            return LU(products[0], products[1], rows, np.arange(len(rows)), growth, B.pivoting)
        if isinstance(B, SVD):
            (U, s, Vh), order = products, np.argsort(-products[1], kind="stable")
            return SVD(U[:, order], s[order], Vh[order])
        return type(B)(*products)


def kron_factor(B: Array, C: Any, method: str = "lu") -> KroneckerFactorization:
    """Factorize B ⊗ C at the cost of factorizing B and C, with the sum of their backward errors.

    Parameters
    ----------
    method
        "lu", "cholesky" or "schur", which is complex, for square matrices; "qr" for matrices that
        are not wide; or "svd". Each can fail as its own function does.

    References
    ----------
    Golub and Van Loan, section 12.3.1.

    Examples
    --------
    >>> B = pl.array([[2, 1], [1, 1]], "exact")
    >>> print(pl.linalg.kron_factor(B, B).solve([1, 0, 0, 0]))
    [ 1 -1 -1  1]
    """
    check_choice("method", method, _FACTORIZATIONS)
    C = second_matrix(B, C)
    for A in (B, C):
        check_matrix(A, square=method == "lu")
        if method == "qr" and len(A) < A.shape[1]:
            raise ValueError(f"the product of the R factors is not triangular for shape {A.shape}")
    first, second = map(_FACTORIZATIONS[method], (B, C))
    return KroneckerFactorization(first, second, (B.shape, C.shape), B.is_complex or C.is_complex)


def _factors(form: Any) -> tuple[Array, ...]:
    if isinstance(form, LU):
        return form.L, form.U
    if isinstance(form, Cholesky):
        return (form.L,)
    if isinstance(form, Schur):
        return form.T, form.Z, form.values
    return (form.U, form.s, form.Vh) if isinstance(form, SVD) else (form.Q, form.R)


def _solve(form: Any, X: Array) -> Array:
    if isinstance(form, LU | Cholesky):
        return form.solve(X)
    if isinstance(form, Schur):
        return form.Z @ solve_triangular(form.T, form.Z.conj().T @ X, lower=False)
    if isinstance(form, SVD):
        check_pivots(form.s)
        return form.Vh.conj().T @ (form.U.conj().T @ X / form.s[:, None])
    return solve_triangular(form.R, form.Q.conj().T @ X, lower=False)


def solve_matrix_equation(F: Sequence[Any], G: Sequence[Any], C: Array) -> Array:
    """Solve F₀XG₀ᵀ + F₁XG₁ᵀ + ⋯ = C, as (Σ Gₖ ⊗ Fₖ)·vec(X) = vec(C) by LU, in O(m³n³) operations.

    vec stacks the columns: it is ``X.ravel("F")``. The matrices Fₖ and Gₖ are square.

    References
    ----------
    Golub and Van Loan, (12.3.9) to (12.3.11).

    Examples
    --------
    >>> C = pl.array([[3, 8]], "exact")
    >>> print(pl.linalg.solve_matrix_equation([[[1]], [[2]]], [np.diag([1, 2]), np.eye(2)], C))
    [[1 2]]
    """
    check_matrix(C)
    (m, n), K = C.shape, zeros_like(C.real, shape=(C.size, C.size))
    if len(F) != len(G):
        raise ValueError(f"F has {len(F)} matrices, but G has {len(G)}")
    with stop_on_overflow("the Kronecker form"):
        for pair in zip(F, G, strict=True):
            left, right = (second_matrix(C, X) for X in pair)
            if (left.shape, right.shape) != ((m, m), (n, n)):
                raise ValueError(f"shapes {left.shape} and {right.shape} do not fit C's {C.shape}")
            K = K + kron(right, left)
    return solve(K, C.ravel("F")).reshape(m, n, order="F")
