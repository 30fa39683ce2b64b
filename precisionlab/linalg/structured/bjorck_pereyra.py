"""Polynomial interpolation and Vandermonde systems, in O(n²) operations on the nodes."""

from __future__ import annotations

from typing import Any

from precisionlab.arrays import Array
from precisionlab.arrays.checks import right_hand_side, stop_on_overflow
from precisionlab.arrays.matrices import as_columns
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.structured.vectors import check_vector


def divided_differences(nodes: Array, values: Any) -> Array:
    """Return the c for which Σ c[k]·(x - nodes[0])···(x - nodes[k-1]) interpolates the values.

    If c = Mf exactly and the nodes are real and monotone, the error is at most 3(n-1)·u·|M||f| to
    first order. The values are a vector, or a matrix with a column for each polynomial.

    Raises
    ------
    Breakdown
        If two nodes are equal, or on overflow.

    References
    ----------
    Golub and Van Loan, (4.6.3).

    Examples
    --------
    >>> print(pl.linalg.divided_differences(pl.array([1, 2, 3, 4]), [10, 26, 58, 112]))
    [10 16  8  1]
    """
    check_vector("nodes", nodes)
    c = right_hand_side(nodes, values)
    C = as_columns(c)
    with stop_on_overflow("divided differences") as check:
        for k in range(len(nodes) - 1):
            C[k + 1 :] = (C[k + 1 :] - C[k:-1]) / _gaps(nodes, k)
            check(k)
    return c


def newton_to_monomial(nodes: Array, coefficients: Any) -> Array:
    """Return the a with Σ a[k]·x^k = Σ coefficients[k]·(x - nodes[0])···(x - nodes[k-1]).

    There are as many nodes as coefficients, though the last plays no part, and they may repeat.
    If a = Mc exactly and the nodes are nonnegative, the error is at most 2(n-1)·u·|M||c| to first
    order.

    Raises
    ------
    Breakdown
        On overflow.

    References
    ----------
    Golub and Van Loan, (4.6.4).

    Examples
    --------
    >>> print(pl.linalg.newton_to_monomial(pl.array([1, 2, 3, 4]), [10, 16, 8, 1]))
    [4 3 2 1]
    """
    check_vector("nodes", nodes)
    a = right_hand_side(nodes, coefficients)
    with stop_on_overflow("the conversion to monomials") as check:
        for k in reversed(range(len(nodes) - 1)):
            a[k:-1] -= nodes[k] * a[k + 1 :]
            check(k)
    return a


def solve_vandermonde(nodes: Array, b: Any, *, transpose: bool = False) -> Array:
    """Solve Vx = b, where ``V[i, j] = nodes[j] ** i``, by Björck and Pereyra's algorithms.

    Each column of b takes 5n²/2 operations, and V is never formed. For nonnegative increasing
    nodes, and without underflow, the error is at most 5(n-1)·u·|V⁻¹||b| to first order. If the
    signs of b alternate too, every entry of x is that accurate however ill conditioned V is.
    The nodes are taken in the order given. Unless they are nonnegative and increasing, the
    residual can be large even for a well-conditioned V.

    Parameters
    ----------
    b
        A vector, or a matrix of right-hand sides.
    transpose
        Solve Vᵀx = b, with no conjugation: x then holds the coefficients, lowest degree first, of
        the polynomial that takes the values b at the nodes.

    Raises
    ------
    Breakdown
        If two nodes are equal, or on overflow.

    References
    ----------
    Golub and Van Loan, Algorithms 4.6.1 (transposed) and 4.6.2.

    Examples
    --------
    Simpson's weights, from the moments of [0, 1]:

    >>> nodes = pl.array([0, "1/2", 1], "exact")
    >>> print(pl.linalg.solve_vandermonde(nodes, [1, "1/2", "1/3"]))
    [1/6 2/3 1/6]
    """
    if transpose:
        return newton_to_monomial(nodes, divided_differences(nodes, b))

    check_vector("nodes", nodes)
    x = right_hand_side(nodes, b)
    X, steps = as_columns(x), range(len(nodes) - 1)
    with stop_on_overflow("a Vandermonde solve") as check:
        for k in steps:
            X[k + 1 :] -= nodes[k] * X[k:-1]
            check(k)
        for k in reversed(steps):
            X[k + 1 :] /= _gaps(nodes, k)
            X[k:-1] -= X[k + 1 :]
            check(k)
    return x


def _gaps(nodes: Array, k: int) -> Array:
    """Return the column of differences between nodes that are k + 1 places apart."""
    gaps = nodes[k + 1 :] - nodes[: -k - 1]
    if (zero := gaps == 0).any():
        i = int(zero.argmax())
        raise equal_nodes(nodes, i, i + k + 1, step=k)
    return gaps[:, None]


def equal_nodes(nodes: Array, i: int, j: int, step: int) -> Breakdown:
    cause = f"the difference of nodes {i} and {j} is zero"
    return Breakdown(
        f"the matrix is singular in {nodes.arithmetic}: {cause}", Status.singular, step
    )
