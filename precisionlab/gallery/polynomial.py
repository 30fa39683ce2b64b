"""Matrices of polynomials evaluated at nodes: one row a degree, one column a node."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from numbers import Number
from typing import Any

import numpy as np

from precisionlab.arithmetics.arithmetic import ArithmeticLike
from precisionlab.arrays import Array, array, zeros_like
from precisionlab.options import check_choice, check_count

# The coefficients (a, b, c) in p[j+1](x) = (a·x + b)·p[j](x) - c·p[j-1](x), where p[0] = 1.
_RECURRENCES: dict[str, Callable[[int], tuple[int | Fraction, ...]]] = {
    "monomial": lambda j: (1, 0, 0),
    "chebyshev": lambda j: (2 if j else 1, 0, 1),
    "legendre": lambda j: (Fraction(2 * j + 1, j + 1), 0, Fraction(j, j + 1)),
    "hermite": lambda j: (2, 0, 2 * j),
    "laguerre": lambda j: (Fraction(-1, j + 1), Fraction(2 * j + 1, j + 1), Fraction(j, j + 1)),
}


def vandermonde(
    n_or_nodes: Any, arithmetic: ArithmeticLike = "fp64", *, rows: int | None = None
) -> Array:
    """Return the Vandermonde matrix, ``V[i, j] = nodes[j] ** i``.

    This is the transpose of ``np.vander(nodes, increasing=True)``. It is nonsingular if the nodes
    are distinct, and for real nodes its condition grows at least exponentially with n.

    Parameters
    ----------
    n_or_nodes
        The nodes, which are taken exactly, or an integer for that many equispaced on [0, 1].
    rows
        The number of rows. By default the matrix is square.

    References
    ----------
    Golub and Van Loan, section 4.6.

    Examples
    --------
    >>> print(pl.gallery.vandermonde(3, "exact"))
    [[  1   1   1]
     [  0 1/2   1]
     [  0 1/4   1]]
    """
    return vandermonde_like(n_or_nodes, arithmetic, basis="monomial", rows=rows)


def vandermonde_like(
    n_or_nodes: Any,
    arithmetic: ArithmeticLike = "fp64",
    *,
    basis: str = "chebyshev",
    rows: int | None = None,
) -> Array:
    """Return the matrix with entries ``p[i](nodes[j])``, where p[i] has degree i.

    Parameters
    ----------
    n_or_nodes, rows
        As for `vandermonde`.
    basis
        "chebyshev" (first kind), "legendre", "hermite" (the physicists'), "laguerre" or "monomial".

    References
    ----------
    Higham, Accuracy and Stability of Numerical Algorithms, 2nd edition, section 22.2.

    Examples
    --------
    >>> print(pl.gallery.vandermonde_like([-1, 0, 2]))
    [[ 1  1  1]
     [-1  0  2]
     [ 1 -1  7]]
    """
    nodes = _exact_nodes(n_or_nodes)
    rows = len(nodes) if rows is None else check_count("rows", rows)
    return _derivatives(basis, nodes, [0] * len(nodes), rows).to(arithmetic)


def confluent_vandermonde(
    n_or_nodes: Any, arithmetic: ArithmeticLike = "fp64", *, basis: str = "monomial"
) -> Array:
    """Return the Vandermonde matrix in which a repeated node differentiates its previous column.

    It is nonsingular, and its transpose is the matrix of Hermite interpolation.

    Parameters
    ----------
    n_or_nodes
        The nodes, with equal ones side by side. An integer gives the matrix of that order on
        equispaced nodes in [0, 1], each taken twice, except the last if n is odd.
    basis
        As for `vandermonde_like`.

    References
    ----------
    Higham, Accuracy and Stability of Numerical Algorithms, 2nd edition, section 22.2.

    Examples
    --------
    >>> print(pl.gallery.confluent_vandermonde([2, 2, 3]))
    [[1 0 1]
     [2 1 3]
     [4 4 9]]
    """
    nodes = _exact_nodes(n_or_nodes, copies=2)
    orders = [int(np.sum(nodes[:j] == nodes[j])) for j in range(len(nodes))]
    if any(order and nodes[j] != nodes[j - 1] for j, order in enumerate(orders)):
        raise ValueError("equal nodes must be side by side")
    return _derivatives(basis, nodes, orders, len(nodes)).to(arithmetic)


def _exact_nodes(n_or_nodes: Any, copies: int = 1) -> Array:
    if isinstance(n_or_nodes, Number):
        n = check_count("n", n_or_nodes)
        intervals = max((n - 1) // copies, 1)
        return array([Fraction(j // copies, intervals) for j in range(n)], "exact")
    nodes = array(n_or_nodes, "exact")
    if nodes.ndim != 1:
        raise ValueError(f"expected an integer or a vector of nodes, not shape {nodes.shape}")
    return nodes


def _derivatives(basis: str, nodes: Array, orders: list[int], rows: int) -> Array:
    """Return the exact derivatives. A column of order d > 0 follows the one of order d - 1."""
    check_choice("basis", basis, _RECURRENCES)
    P = zeros_like(nodes, shape=(rows, len(nodes)))
    P[:1] = [int(order == 0) for order in orders]
    left = np.arange(len(nodes)) - 1
    for j in range(rows - 1):
        a, b, c = _RECURRENCES[basis](j)
        P[j + 1] = (a * nodes + b) * P[j]
        if any(orders):
            P[j + 1] += a * P[j, left] * orders
        if j and c:
            P[j + 1] -= c * P[j - 1]
    return P
