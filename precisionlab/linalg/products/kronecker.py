"""Kronecker products, formed or applied."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, cast

import numpy as np

from precisionlab.arrays import Array, like
from precisionlab.arrays.checks import check_array, stop_on_overflow
from precisionlab.options import check_choice


def kron(B: Array, C: Any) -> Array:
    """Return B ⊗ C, whose block (i, j) is B[i, j]·C. Each entry is one rounded product.

    Raises
    ------
    Breakdown
        On overflow; ``np.kron`` gives IEEE 754's infinities instead.

    References
    ----------
    Golub and Van Loan, section 1.3.6.

    Examples
    --------
    >>> print(pl.linalg.kron(pl.array([[1, 2]], "exact"), [[1, 0], [0, 3]]))
    [[1 0 2 0]
     [0 3 0 6]]
    """
    check_array(B)
    with stop_on_overflow("a Kronecker product"):
        return cast(Array, np.kron(cast(Any, B), C))


def kron_matvec(factors: Sequence[Any], x: Array, *, order: str = "given") -> Array:
    """Return (B ⊗ C ⊗ ...)x without forming the Kronecker product.

    x is reshaped to have one axis for each factor, and the factors multiply their axes in turn.
    For d factors of order n that takes 2d·n^(d+1) operations instead of 2n^(2d). The error is at
    most d·n·u·|B ⊗ C ⊗ ...||x| to first order.

    Parameters
    ----------
    factors
        One or more matrices, of any shapes.
    x
        A vector, or a matrix of them.
    order
        "given" applies the factors first to last. "cheapest" takes the fewest operations, which
        for factors of shapes m×n is in ascending order of 1/n - 1/m.

    Raises
    ------
    Breakdown
        On overflow.

    References
    ----------
    Golub and Van Loan, (1.3.6) and sections 1.3.8 and 12.3.10.

    Examples
    --------
    >>> x = pl.array([1, 2, 3, 4], "exact")
    >>> print(pl.linalg.kron_matvec(([[1, 2]], [[1, 0], [0, 3]]), x))
    [ 7 30]
    """
    check_array(x)
    check_choice("order", order, ("given", "cheapest"))
    with stop_on_overflow("a Kronecker matrix-vector product"):
        matrices = [like(x, factor) for factor in factors]
        shapes = [F.shape for F in matrices]
        if not matrices or any(F.ndim != 2 for F in matrices):
            raise ValueError(f"expected one or more matrices as factors, not shapes {shapes}")
        rows, columns = zip(*shapes, strict=True)
        if x.ndim not in (1, 2) or len(x) != math.prod(columns):
            raise ValueError(f"x of shape {x.shape} does not fit factors of shapes {shapes}")

        turns = list(range(len(matrices)))
        if order == "cheapest":  # by an exchange of neighbours, no other order is better
            turns.sort(key=lambda k: Fraction(rows[k] - columns[k], rows[k] * columns[k] or 1))
        X = x.reshape(*columns, math.prod(x.shape[1:])).transpose(*turns, len(turns))
        for k in turns:  # each takes the first axis, and leaves its own last
            others = X.shape[1:]
            X = (matrices[k] @ X.reshape(len(X), math.prod(others))).T.reshape(*others, rows[k])
    return X.transpose(0, *1 + np.argsort(turns)).reshape(*x.shape[1:], math.prod(rows)).T
