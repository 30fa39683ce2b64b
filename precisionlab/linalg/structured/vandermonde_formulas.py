"""Closed forms for the determinant and the inverse of a Vandermonde matrix."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from precisionlab.arrays import Array, argmax_abs, ones, where, zeros_like
from precisionlab.arrays.checks import stop_on_overflow
from precisionlab.arrays.scaling import leading_exponent, leading_exponents
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.structured.bjorck_pereyra import equal_nodes
from precisionlab.linalg.structured.vectors import check_vector


def det_vandermonde(nodes: Array) -> Array:
    """Return the determinant of V, the product of nodes[i] - nodes[j] over i > j.

    For real nodes the relative error is at most n(n-1)·u to first order, whatever the condition.
    Partial products are kept in range by exact scaling.

    Raises
    ------
    Breakdown
        If the determinant overflows, or is nonzero and below the normal range.

    References
    ----------
    Higham, Accuracy and Stability of Numerical Algorithms, 2nd edition, section 22.1.

    Examples
    --------
    >>> print(pl.linalg.det_vandermonde(pl.array([0, 0.25, 0.5, 0.75, 1], "exact")))
    9/32768
    """
    check_vector("nodes", nodes)
    if any((nodes[:j] == nodes[j]).any() for j in range(len(nodes))):
        return zeros_like(nodes, shape=())
    with stop_on_overflow("a Vandermonde determinant"):
        rows, total = _Products(nodes, len(nodes)), _Products(nodes, 1)
        for j in range(len(nodes) - 1):
            rows.multiply(nodes[j + 1 :] - nodes[j], slice(j + 1, None))
        for i in range(1, len(nodes)):
            total.multiply(rows.significands[i : i + 1])
        determinant = total.significands[0].scalb(total.exponents[0] + rows.exponents.sum())
        _check_normal("the determinant", determinant)
    return determinant


def inv_vandermonde(nodes: Array) -> Array:
    """Return the inverse of V, where ``V[i, j] = nodes[j] ** i``, in O(n²) operations.

    Row i holds the coefficients of the ith Lagrange polynomial: the product of x - nodes[j] over
    all j, with its ith factor divided out, over its value at nodes[i]. For nonnegative nodes in
    any order, and without underflow, every entry has a relative error of order n²·u at worst.

    Raises
    ------
    Breakdown
        If two nodes are equal, or on overflow.

    References
    ----------
    Higham, Accuracy and Stability of Numerical Algorithms, 2nd edition, section 22.1.

    Examples
    --------
    >>> print(pl.linalg.inv_vandermonde(pl.array([0, "1/2", 1], "exact")))
    [[ 1 -3  2]
     [ 0  4 -4]
     [ 0 -1  2]]
    """
    check_vector("nodes", nodes)
    if not len(nodes):
        return zeros_like(nodes, shape=(0, 0))
    with stop_on_overflow("a Vandermonde inverse"):
        values = _Products(nodes, len(nodes))
        for _, others, gaps in _differences(nodes):
            values.multiply(gaps, others)
        W = _quotients(nodes)[:, ::-1] / values.significands[:, None]
        return W.scalb(-values.exponents[:, None])


def vandermonde_inverse_bounds(nodes: Array) -> tuple[Array, Array]:
    """Return Gautschi's lower and upper bounds on ‖V⁻¹‖ in the ∞-norm.

    They are the largest over i of ∏ max(1, |x[j]|) / |x[i] - x[j]| and of
    ∏ (1 + |x[j]|) / |x[i] - x[j]|, over j ≠ i. The upper one is attained if the nodes lie on one
    ray from the origin. For real nodes each is computed to a relative error of 4(n-1)·u, in either
    direction.

    Raises
    ------
    Breakdown
        If two nodes are equal, or on overflow.

    References
    ----------
    Gautschi, Norm estimates for inverses of Vandermonde matrices, Numer. Math. 23 (1975).

    Examples
    --------
    >>> print(*pl.linalg.vandermonde_inverse_bounds(pl.array([0, "1/2", 1], "exact")))
    4 8
    """
    check_vector("nodes", nodes)
    if not len(nodes):
        raise ValueError("there must be at least one node")
    with stop_on_overflow("Gautschi's bounds"):
        moduli = abs(nodes)
        lower, upper = _Products(moduli, len(nodes)), _Products(moduli, len(nodes))
        for j, others, gaps in _differences(nodes):
            distances = abs(gaps)
            lower.multiply(where(moduli[j] > 1, moduli[j], 1) / distances, others)
            upper.multiply((1 + moduli[j]) / distances, others)
        return lower.values().max(), upper.values().max()


class _Products:
    """Running products, held as significands and exponents so that none leaves the range."""

    def __init__(self, like: Array, count: int):
        self.significands = ones(count, like.arithmetic, dtype=complex if like.is_complex else None)
        self.exponents = np.zeros(count, int)

    def multiply(self, factors: Array, places: Any = slice(None)) -> None:
        factors, first = _split(factors)
        self.significands[places], second = _split(self.significands[places] * factors)
        self.exponents[places] += first + second

    def values(self) -> Array:
        return self.significands.scalb(self.exponents)


def _split(x: Array) -> tuple[Array, Any]:
    exponents = leading_exponents(x, ())
    return x.scalb(-exponents), exponents


def _check_normal(name: str, x: Array) -> None:
    if not x or x.logb() < _least_normal_exponent(x):
        raise Breakdown(f"{name} underflows in {x.arithmetic}", Status.breakdown)


def _least_normal_exponent(x: Array) -> float:
    format = x.arithmetic._format
    return format.min_normal.floor_log() if format.min_normal else -np.inf


def _differences(nodes: Array) -> Iterator[tuple[int, Any, Array]]:
    """Yield each j, the other indices i, and nodes[i] - nodes[j] for those."""
    for j in range(len(nodes)):
        others = np.delete(np.arange(len(nodes)), j)
        gaps = nodes[others] - nodes[j]
        if (zero := gaps == 0).any():
            raise equal_nodes(nodes, j, int(others[zero.argmax()]), step=j)
        yield j, others, gaps


def _quotients(roots: Array) -> Array:
    """Return rows of coefficients, highest degree first, of ∏ (x - roots[j]) over j ≠ i.

    Synthetic division is stable only on its way towards the largest term of the polynomial at the
    root, so each quotient is found from both ends, as Peters and Wilkinson proposed.
    """
    n, p = len(roots), _monic_polynomial(roots[_leja_order(roots)])
    from_top = np.ones((n, n), bool)
    if roots.arithmetic.u:  # exact arithmetic needs no such care, and has no complex moduli
        moduli = abs(roots)
        sizes = _monic_polynomial(-moduli)
        for m in range(1, n):
            from_top[:, m] = from_top[:, m - 1] & (sizes[m + 1] >= moduli * sizes[m])

    Q = zeros_like(roots, shape=(n, n + 1))
    Q[:, 0] = 1
    for m in range(1, n):
        i = from_top[:, m]
        Q[i, m] = p[m] + roots[i] * Q[i, m - 1]
    for m in reversed(range(1, n)):
        i = ~from_top[:, m]
        Q[i, m] = (Q[i, m + 1] - p[m + 1]) / roots[i]
    return Q[:, :n]


def _monic_polynomial(roots: Array) -> Array:
    p = zeros_like(roots, shape=len(roots) + 1)
    p[0] = 1
    for k in range(len(roots)):
        p[1 : k + 2] -= roots[k] * p[: k + 1]
    return p


def _leja_order(nodes: Array) -> list[int]:
    """Order the nodes so that each is far from those before it, which limits cancellation."""
    order, remaining = [argmax_abs(nodes)], np.arange(len(nodes))
    products = zeros_like(nodes) + 1
    for _ in range(len(nodes) - 1):
        kept = remaining != order[-1]
        remaining = remaining[kept]
        products = products[kept] * (nodes[remaining] - nodes[order[-1]])
        products = products.scalb(-leading_exponent(products))
        order.append(int(remaining[argmax_abs(products)]))
    return order
