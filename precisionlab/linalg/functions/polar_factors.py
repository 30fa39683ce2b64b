"""The polar decomposition."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

from precisionlab.arrays import Array, block, zeros_like
from precisionlab.arrays.checks import check_matrix, in_range
from precisionlab.arrays.matrices import adjoint, identity_like
from precisionlab.arrays.scaling import leading_exponent
from precisionlab.linalg.functions.iteration import iterate, limit_of, product_residual
from precisionlab.linalg.functions.scalars import check_unused
from precisionlab.linalg.functions.sign import newton_step, signm_iteration
from precisionlab.linalg.least_squares.subspaces.polar_form import (
    hermitian_from_lower,
    polar_by_svd,
)
from precisionlab.linalg.orthogonal.factorization import qr
from precisionlab.options import check_choice


@dataclass(frozen=True, eq=False)
class Polar:
    """``A ≈ U @ H``, with H Hermitian and semidefinite. It unpacks as ``U, H``, as in SciPy.

    U has orthonormal columns, or rows if A is wide. `history` holds an iteration's square iterates.
    """

    U: Array
    H: Array
    history: tuple[Array, ...] = ()

    def __iter__(self) -> Iterator[Array]:
        return iter((self.U, self.H))


def polar(A: Array, method: str = "svd", *, scaling: str | None = None) -> Polar:
    """Return the polar decomposition A = UH of an m×n matrix.

    The residual and U's loss of orthogonality are modest multiples of n·u.

    Parameters
    ----------
    method
        "svd" takes any matrix. "newton" is X ← (μX + (μX)⁻ᴴ)/2, and "sign" reads U from the sign
        of [0 A; Aᴴ 0]. These two need full column rank, and reduce a tall matrix by QR first.
    scaling
        μ, as in `signm_iteration`: "norm", the default, "determinant" or "none". With the last
        two, the residual can grow with κ(A).

    Raises
    ------
    Breakdown
        On overflow, or if an iteration meets a singular matrix or does not converge.

    References
    ----------
    Golub and Van Loan, sections 6.4.1 and 9.4.3.

    Examples
    --------
    >>> U, H = pl.linalg.polar(pl.array([[0, 2], [3, 0]]))
    >>> print(H.diagonal())
    [3 2]
    """
    check_matrix(A)
    check_choice("method", method, ("svd", "newton", "sign"))
    check_unused(method, ("newton", "sign"), scaling=scaling)
    if method == "svd":
        return Polar(*polar_by_svd(A))
    scaling = "norm" if scaling is None else scaling
    check_choice("scaling", scaling, ("norm", "determinant", "none"))
    m, n = A.shape
    if m < n:
        raise ValueError(f"method {method!r} needs at least as many rows as columns, not {m}×{n}")

    exponent = leading_exponent(A)
    A = A.scalb(-exponent)
    factors = qr(A) if m > n else None
    R = A if factors is None else factors.R
    if method == "sign":
        zero = zeros_like(R)
        result = signm_iteration(block([[zero, R], [adjoint(R), zero]]), scaling=scaling)
        U = limit_of(result, "sign")[:n, n:].copy()
    else:
        result = iterate(R, _newton_steps(R, scaling), _departure, None, None)
        U = limit_of(result, "polar")
    with in_range("the polar decomposition"):
        H = adjoint(U) @ R
        H = hermitian_from_lower((H + adjoint(H)) / 2)
        return Polar(U if factors is None else factors.Q @ U, H.scalb(exponent), result.history)


def _newton_steps(X: Array, scaling: str) -> Iterator[Array]:
    while True:
        X = newton_step(X, scaling, polar=True)
        yield X


def _departure(U: Array) -> Fraction:
    return product_residual(adjoint(U), U, identity_like(U))
