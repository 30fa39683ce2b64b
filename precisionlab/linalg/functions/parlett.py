"""Functions of a triangular matrix: Parlett's recurrence, its block form, and path sums."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from itertools import accumulate, combinations, pairwise

import numpy as np
from numpy.typing import NDArray

from precisionlab.arrays import Array, triu, zeros_like
from precisionlab.arrays.matrices import as_complex
from precisionlab.arrays.scaling import leading_exponent
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.eigen.equations.triangular import solve_triangular_sylvester
from precisionlab.linalg.eigen.general.reordering import reorder_schur
from precisionlab.linalg.eigen.general.schur_form import Schur
from precisionlab.linalg.functions.scalars import Analytic, taylor_series
from precisionlab.linalg.functions.sizes import shifted, size
from precisionlab.linalg.functions.spectra import middle
from precisionlab.linalg.symmetric.hermitian import roundoff_level

MOST_PATH_NODES = 14


def parlett(T: Array, f: Analytic, sizes: Sequence[int]) -> Array:
    """Return f(T) a block column at a time, from FT = TF."""
    blocks = [slice(*edges) for edges in pairwise([0, *accumulate(sizes)])]
    # Without derivatives, a block that is diagonal but for roundoff can still be served.
    negligible = 0 if f.factor else roundoff_level(T) * size(T)
    diagonal = [_of_cluster(T[j, j], f, negligible) for j in blocks]
    F = zeros_like(as_complex(T) if any(D.is_complex for D in diagonal) else T)
    T = T.scalb(-leading_exponent(T))
    for j, D in zip(blocks, diagonal, strict=True):
        F[j, j], i = D, slice(0, j.start)
        if (T[i, j] != 0).any():
            C = F[i, i] @ T[i, j]
            C.subtract_product(T[i, j], D)
            try:
                F[i, j] = solve_triangular_sylvester(T[i, i], -T[j, j], C)
            except Breakdown as failure:
                if failure.status is not Status.singular:
                    raise
                message = "Parlett's recurrence divides by the difference of equal eigenvalues"
                raise Breakdown(message, Status.singular, j.start) from None
    return F


def clustered(form: Schur, f: Analytic, separation: Fraction) -> tuple[Schur, list[int]]:
    """Reorder the form so that each cluster of eigenvalues is one block, and list their orders."""
    labels = _cluster_labels(form.T.diagonal(), f, separation)
    names, counts = np.unique(labels, return_counts=True)
    for name in names:
        select = labels <= name
        if not select[: select.sum()].all():
            form, labels = reorder_schur(form, select), np.r_[labels[select], labels[~select]]
    return form, counts.tolist()


def _cluster_labels(z: Array, f: Analytic, separation: Fraction) -> NDArray[np.intp]:
    gaps = abs(z[:, None] - z)
    if f.has_cut:  # then a series reaches only as far as the origin, and not across the cut
        left, above = z.real < 0, z.imag > 0
        near = (gaps <= abs(z) * separation) & ~(left & (above[:, None] != above))
    else:
        near = gaps <= separation
    labels = np.arange(len(z))
    for i, j in zip(*near.nonzero(), strict=True):
        low, high = sorted((labels[i], labels[j]))
        labels[labels == high] = low
    return labels


def _of_cluster(T: Array, f: Analytic, negligible: Fraction | int) -> Array:
    if size(triu(T, 1)) <= negligible:
        return shifted(zeros_like(T), f(T.diagonal()))
    return taylor_series(T, f, middle(T.diagonal()))


def path_sums(T: Array, f: Analytic) -> Array:
    """Return f(T) as a sum over increasing paths, of their entries times a divided difference."""
    if len(T) > MOST_PATH_NODES:
        raise ValueError(f"there are 2ⁿ paths, so n is at most {MOST_PATH_NODES}, not {len(T)}")
    z = T.diagonal()
    first_equal = (z[:, None] == z).argmax(axis=1)

    @cache
    def difference(nodes: tuple[int, ...]) -> Array:
        if nodes[0] == nodes[-1]:
            return f.coefficient(z[nodes[0]], len(nodes) - 1)
        return (difference(nodes[1:]) - difference(nodes[:-1])) / (z[nodes[-1]] - z[nodes[0]])

    F = zeros_like(T)
    for length in range(1, len(T) + 1):
        for path in combinations(range(len(T)), length):
            if all(T[edge] for edge in pairwise(path)):
                term = difference(tuple(sorted(first_equal[list(path)])))
                for edge in pairwise(path):
                    term = term * T[edge]
                F = as_complex(F) if term.is_complex else F
                F[path[0], path[-1]] += term
    return F
