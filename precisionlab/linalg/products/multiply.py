"""The dot product and the matrix product."""

from __future__ import annotations

from typing import Any

from precisionlab.arrays import Array, like
from precisionlab.arrays.checks import check_array, stop_on_overflow
from precisionlab.linalg.products.strassen import strassen
from precisionlab.options import check_choice, check_count


def dot(x: Array, y: Any) -> Array:
    """Return the sum of x_i·y_i, left to right. As in NumPy, nothing is conjugated.

    The error is at most n·u·|x|'|y| to first order.

    Raises
    ------
    Breakdown
        On overflow; ``x @ y`` is the same sum with IEEE 754's infinities instead.

    References
    ----------
    Golub and Van Loan, Algorithm 1.1.1 and (2.7.11).

    Examples
    --------
    >>> x = pl.ones(4096, "fp16")
    >>> print(pl.linalg.dot(x, x))
    2048
    """
    check_array(x)
    with stop_on_overflow("a dot product"):
        z = like(x, y)
        if x.ndim != 1 or x.shape != z.shape:
            raise ValueError(f"expected two vectors of one length, not {x.shape} and {z.shape}")
        return x @ z


def matmul(A: Array, B: Any, method: str = "conventional", *, cutoff: int = 32) -> Array:
    """Return the product AB, for matrices of any shape.

    Parameters
    ----------
    method
        "conventional" sums over k in ascending order, and its error is at most n·u·|A||B| in each
        entry, to first order. "strassen" has only a bound in norm: a small entry of the product can
        lose every digit.
    cutoff
        Strassen's recursion turns conventional once a dimension is this small.

    Raises
    ------
    Breakdown
        On overflow; ``A @ B`` is the conventional product with IEEE 754's infinities instead.

    References
    ----------
    Golub and Van Loan, Algorithms 1.1.5 and 1.3.1, (2.7.19) and section 2.7.10.

    Examples
    --------
    >>> A = pl.array([["0.99", "0.001"], ["0.001", "0.99"]], "float:base=10:t=2")
    >>> print(pl.linalg.matmul(A, A)[0, 1], pl.linalg.matmul(A, A, "strassen", cutoff=1)[0, 1])
    0.0020 0
    """
    check_array(A)
    check_choice("method", method, ("conventional", "strassen"))
    cutoff = check_count("cutoff", cutoff, least=1)
    with stop_on_overflow("a matrix product"):
        B = like(A, B)
        if A.ndim not in (1, 2) or B.ndim not in (1, 2) or A.shape[-1] != len(B):
            raise ValueError(f"shapes {A.shape} and {B.shape} cannot be multiplied")
        return strassen(A, B, cutoff) if method == "strassen" else A @ B
