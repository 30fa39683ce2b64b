"""The higher-order SVD."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from precisionlab.arrays import Array
from precisionlab.arrays.checks import stop_on_overflow
from precisionlab.linalg.eigen.singular.solvers import svd
from precisionlab.linalg.least_squares.rank.subspaces import matrix_rank
from precisionlab.tensor.checks import check_tensor, checked_ranks, normalized
from precisionlab.tensor.contractions import multilinear_product
from precisionlab.tensor.truncation import allowance, kept_rank
from precisionlab.tensor.unfoldings import unfold


@dataclass(frozen=True, eq=False)
class Tucker:
    """The tensor core ×₀ factors[0] ×₁ factors[1] ⋯, where each factor has orthonormal columns."""

    core: Array
    factors: tuple[Array, ...]

    def to_dense(self) -> Array:
        """Return the tensor in full."""
        return multilinear_product(self.core, self.factors)


@dataclass(frozen=True, eq=False)
class HOSVD(Tucker):
    """A `Tucker` form, with all the singular values of each modal unfolding."""

    singular_values: tuple[Array, ...]


def hosvd(A: Array, ranks: Any = None, *, rtol: float | Fraction | None = None) -> HOSVD:
    """Factor a tensor, with the left singular vectors of each modal unfolding as its factors.

    The slices of the core in each mode are orthogonal, and their norms are the singular values.
    After truncation, the squared error in the Frobenius norm is at most the sum of the squares of
    the values dropped in all modes; the book's (12.5.11) has the least such sum, which is false.
    Roundoff adds a modest multiple of u·‖A‖_F.

    Parameters
    ----------
    ranks
        The most columns for each factor, or one number for all.
    rtol
        Keep only as many as a truncation error of rtol·‖A‖_F needs.

    References
    ----------
    Golub and Van Loan, sections 12.5.1 and 12.5.2.

    Examples
    --------
    >>> A = pl.tensor.outer(pl.array([3, 4], "fp32"), [1, 0, 0], [0, 2])
    >>> print(abs(pl.tensor.hosvd(A, rtol=1e-5).core))
    [[[10]]]
    """
    A, exponent = normalized(A)
    factors, values = [], []
    with stop_on_overflow("the HOSVD"):
        allowed = allowance(A, rtol, A.ndim)
        for mode, limit in enumerate(checked_ranks(ranks, A.ndim)):
            form = svd(unfold(A, mode))
            factors.append(form.U[:, : kept_rank(form.s, limit, allowed)])
            values.append(form.s.scalb(exponent))
        core = multilinear_product(A, [U.conj().T for U in factors])
        return HOSVD(core.scalb(exponent), tuple(factors), tuple(values))


def multilinear_rank(A: Array, *, rtol: float | Fraction | None = None) -> tuple[int, ...]:
    """Return the `matrix_rank` of each modal unfolding.

    References
    ----------
    Golub and Van Loan, section 12.5.2.

    Examples
    --------
    >>> pl.tensor.multilinear_rank(pl.tensor.outer(pl.eye(2), [1, 2, 3]))
    (2, 2, 1)
    """
    check_tensor(A)
    return tuple(matrix_rank(unfold(A, mode), rtol=rtol) for mode in range(A.ndim))
