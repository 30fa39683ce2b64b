"""Symmetric permutations that keep a Cholesky factor sparse."""

from __future__ import annotations

import heapq
from collections.abc import Container, Iterable, Iterator
from itertools import chain
from typing import Any

import numpy as np

from precisionlab.arithmetics.patterns import Indices
from precisionlab.arrays.sparse import SparseMatrix
from precisionlab.options import check_choice
from precisionlab.sparse.direct.graphs import AdjacencyGraph, adjacency_graph

METHODS = (
    "natural",
    "cuthill-mckee",
    "reverse-cuthill-mckee",
    "minimum-degree",
    "nested-dissection",
)
Levels = list[list[int]]


def ordering(
    A: SparseMatrix, method: str = "minimum-degree", *, start: int | None = None
) -> Indices:
    """Return a permutation p such that `A[p][:, p]` has a sparse Cholesky factor.

    Parameters
    ----------
    method
        "cuthill-mckee" lists the level sets of a node, which makes the matrix block tridiagonal.
        "reverse-cuthill-mckee" lists them backward, which never has a larger profile.
        "minimum-degree" always eliminates the first node with the fewest neighbours left.
        "nested-dissection" puts the middle level set last, and orders what it separates likewise.
        "natural" changes nothing.
    start
        The first node of Cuthill-McKee. By default it is one that is far from some other.

    References
    ----------
    Golub and Van Loan, sections 11.1.5 to 11.1.7.

    Examples
    --------
    >>> pl.sparse.ordering(pl.gallery.second_difference(7, sparse=True), "nested-dissection")[-1]
    np.int64(3)
    """
    check_choice("method", method, METHODS)
    if start is not None and not method.endswith("cuthill-mckee"):
        raise ValueError(f"method {method!r} takes no start")
    return permutation_of(adjacency_graph(A), method, start)


def permutation_of(graph: AdjacencyGraph, choice: Any, start: int | None = None) -> Indices:
    """Return the ordering that a method gives, or check one that the user gave."""
    if not isinstance(choice, str):
        given = np.array(choice)
        is_integer = given.dtype.kind in "iu" or not given.size
        if not (is_integer and given.ndim == 1 and sorted(given) == list(range(len(graph)))):
            raise ValueError(f"ordering must be a method or a permutation of range({len(graph)})")
        return given.astype(np.int64)
    check_choice("ordering", choice, METHODS)
    if choice == "natural":
        return np.arange(len(graph))
    if choice == "minimum-degree":
        return np.array(_minimum_degree(graph), np.int64)
    if choice == "nested-dissection":
        return np.array(_nested_dissection(graph), np.int64)
    order = np.array(_cuthill_mckee(graph, start), np.int64)
    return order if choice == "cuthill-mckee" else order[::-1].copy()


def _deep_levels(graph: AdjacencyGraph, node: int, within: Container[int]) -> Levels:
    """George and Liu's search: start again from the far end, as long as that gives more levels."""
    levels = graph.level_sets(node, within)
    while len(other := graph.level_sets(min(levels[-1], key=graph.degree), within)) > len(levels):
        levels = other
    return levels


def _components(graph: AdjacencyGraph, nodes: Iterable[int]) -> Iterator[Levels]:
    left = set(nodes)
    for node in sorted(left, key=lambda k: (graph.degree(k), k)):
        if node in left:
            levels = _deep_levels(graph, node, left)
            left.difference_update(*levels)
            yield levels


def _cuthill_mckee(graph: AdjacencyGraph, start: int | None) -> list[int]:
    order = [] if start is None else list(chain(*graph.level_sets(start)))
    for levels in _components(graph, set(range(len(graph))).difference(order)):
        order.extend(chain(*levels))
    return order


def _minimum_degree(graph: AdjacencyGraph) -> list[int]:
    left = {node: set(nodes) for node, nodes in enumerate(graph.neighbors)}
    queue, order = sorted((len(nodes), node) for node, nodes in left.items()), []
    while left:
        degree, node = heapq.heappop(queue)
        if node not in left or degree != len(left[node]):
            continue  # a later item has its present degree
        order.append(node)
        clique = left.pop(node)
        for k in clique:
            left[k] |= clique
            left[k] -= {k, node}
            heapq.heappush(queue, (len(left[k]), k))
    return order


def _nested_dissection(graph: AdjacencyGraph) -> list[int]:
    backward: list[int] = []
    pending = list(_components(graph, range(len(graph))))
    while pending:
        levels = pending.pop()
        if len(levels) < 3:  # nothing separates it; its far nodes go first
            backward += sorted(chain(*levels), key=graph.degree, reverse=True)
            continue
        middle = len(levels) // 2
        beyond = set(levels[middle + 1])
        separator = [k for k in levels[middle] if not beyond.isdisjoint(graph.neighbors[k])]
        backward += separator
        pending += _components(graph, set(chain(*levels)).difference(separator))
    return backward[::-1]
