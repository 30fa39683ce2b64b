"""Balancing: an exact similarity that isolates eigenvalues and evens out rows and columns."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from precisionlab.arithmetics.flags import attempt, watch_overflow
from precisionlab.arrays import Array, block
from precisionlab.arrays.checks import check_matrix
from precisionlab.arrays.scaling import leading_exponent, usable_exponents
from precisionlab.linalg.products.norms import norm

MAX_PASSES = 100


@dataclass(frozen=True, eq=False)
class Balancing:
    """B = D⁻¹·A[order][:, order]·D exactly, where D is diagonal with entries base^exponents."""

    B: Array
    order: NDArray[np.intp]
    exponents: NDArray[np.int64]


def balance(A: Array, *, permute: bool = True) -> Balancing:
    """Return a matrix exactly similar to A whose rows and columns have comparable 2-norms.

    Its Frobenius norm is no larger than A's, so its computed eigenvalues are usually, though not
    always, more accurate. A scaling that would overflow or lose a digit is not made. The diagonal
    counts in the norms, which stops the scaling early where it could only harm the eigenvectors.

    Parameters
    ----------
    permute
        First move to the ends the rows and columns that expose an eigenvalue on the diagonal.

    References
    ----------
    Golub and Van Loan, section 7.5.7.

    Examples
    --------
    >>> print(pl.linalg.balance(pl.array([[1, 4096], [2**-12, 1]], "fp16")).B)
    [[  1   2]
     [0.5   1]]
    """
    check_matrix(A, square=True)
    order = isolating_order(A) if permute else np.arange(len(A))
    B, exponents = A[order][:, order], np.zeros(len(A), np.int64)
    for _ in range(MAX_PASSES):
        steps = [_balance_index(B, i) for i in range(len(B))]
        if not any(steps):
            break
        exponents += steps
    return Balancing(B, order, exponents)


def isolating_order(A: Array) -> NDArray[np.intp]:
    """Return an order that makes A block upper triangular, with triangular outer blocks."""
    coupled = (A != 0) & ~np.eye(len(A), dtype=bool)
    first: list[int] = []
    last: list[int] = []
    middle = np.arange(len(A))
    while len(middle):
        links = coupled[np.ix_(middle, middle)]
        if (free := ~links.any(axis=1)).any():
            last = [*middle[free], *last]
        elif (free := ~links.any(axis=0)).any():
            first = [*first, *middle[free]]
        else:
            break
        middle = middle[~free]
    if not np.tril(coupled).any():
        return np.arange(len(A))
    return np.array([*first, *middle, *last], dtype=np.intp)


def _balance_index(B: Array, i: int) -> int:
    """Scale column i up and row i down by the power of the base that helps most, and return it."""
    others = np.arange(len(B)) != i
    column, row = B[others, i], B[i, others]
    if not ((column != 0).any() and (row != 0).any()):
        return 0
    with attempt(), watch_overflow() as watch:
        (c, c_exponent), (r, r_exponent) = _split_norm(B[:, i]), _split_norm(B[i])
        step = int(usable_exponents(np.trunc((r_exponent - c_exponent) / 2), B))
        top = max(c_exponent, r_exponent)
        c, r = c.scalb(c_exponent - top), r.scalb(r_exponent - top)
        if not step or c.scalb(step) + r.scalb(-step) >= (c + r) * 0.95:
            return 0
        for _ in range(abs(step).bit_length()):
            scaled = column.scalb(step), row.scalb(-step)
            restored = block([scaled[0].scalb(-step), scaled[1].scalb(step)])
            if (restored == block([column, row])).all() and not watch.overflow:
                B[others, i], B[i, others] = scaled
                return step
            step, watch.overflow = int(step / 2), False
    return 0


def _split_norm(x: Array) -> tuple[Array, int]:
    """Return ‖x‖₂ as a significand and an exponent, which cannot overflow."""
    e = leading_exponent(x)
    length = norm(x.scalb(-e))
    f = leading_exponent(length)
    return length.scalb(-f), e + f
