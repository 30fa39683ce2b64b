"""The Hessenberg form of a product, without forming it."""

from __future__ import annotations

from dataclasses import dataclass

from precisionlab.arrays import Array
from precisionlab.arrays.checks import stop_on_overflow
from precisionlab.arrays.matrices import identity_like
from precisionlab.arrays.scaling import split_exponent
from precisionlab.linalg.eigen.pencils.common import matching
from precisionlab.linalg.orthogonal.reflectors import reflector


@dataclass(frozen=True, eq=False)
class ProductHessenberg:
    """Factor k ≈ U[k]·T[k]·U[k+1]ᴴ, cyclically. T[0] is upper Hessenberg, the rest triangular."""

    T: tuple[Array, ...]
    U: tuple[Array, ...]


def product_hessenberg(*factors: Array) -> ProductHessenberg:
    """Reduce the factors of A₀A₁⋯ so that U₀ᴴ(A₀A₁⋯)U₀ = T₀T₁⋯ is upper Hessenberg.

    Each Tₖ is exact for a matrix within a modest multiple of u‖Aₖ‖ of Aₖ, whereas forming the
    product would lose its small eigenvalues. Reflectors reduce one column of each factor in turn,
    which gives the book's decomposition with no bulges to chase.

    Raises
    ------
    Breakdown
        If a Tₖ overflows.

    References
    ----------
    Golub and Van Loan, (7.8.5).

    Examples
    --------
    >>> A = pl.array([[3, 1], [4, 2]], "exact")
    >>> print(pl.linalg.product_hessenberg(A, A).T[1])
    [[   -5 -11/5]
     [    0   2/5]]
    """
    if not factors:
        raise ValueError("expected one or more factors")
    T, exponents = zip(*map(split_exponent, matching(*factors)), strict=True)
    U, n = tuple(identity_like(X) for X in T), len(T[0])
    with stop_on_overflow("the product Hessenberg reduction"):
        for j in range(n - 1):
            for k in reversed(range(len(T))):
                i = j if k else j + 1
                P = reflector(T[k][i:, j].copy())
                P._left(T[k][i:, j + 1 :])
                T[k][i, j], T[k][i + 1 :, j] = P.alpha, 0
                P._right(T[k - 1][:, i:])
                P._right(U[k][:, i:])
        return ProductHessenberg(tuple(X.scalb(e) for X, e in zip(T, exponents, strict=True)), U)
