"""Famous matrices of one fixed order."""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from precisionlab.arithmetics.arithmetic import ArithmeticLike
from precisionlab.arrays import Array, array
from precisionlab.gallery.random_entries import Sampler, resolve_seed
from precisionlab.options import check_choice, check_count

# Upper triangles, by rows.
_WILSON = {
    "wilson": (5, 7, 6, 5, 10, 8, 7, 10, 9, 10),
    "rutishauser": (10, 1, 4, 0, 10, 5, -1, 10, 7, 9),
    "moler": (1, 3, 10, 10, 4, 8, 9, 3, 9, 3),
    "worst": (2, 7, 10, 10, 10, 10, 9, 10, 1, 9),
    "worst-definite": (9, 1, 1, 5, 10, 1, 9, 10, 1, 10),
}
_ROSSER = (
    (611, 196, -192, 407, -8, -52, -49, 29),
    (899, 113, -192, -71, -43, -8, -44),
    (899, 196, 61, 49, 8, 52),
    (611, 8, 44, 59, -23),
    (411, -599, 208, 208),
    (411, 208, 208),
    (99, -911),
    (99,),
)
_SAMPLES_AT_ONCE = 100_000


def _symmetric(upper: Any, n: int) -> NDArray[np.int64]:
    """Fill symmetric matrices from their upper triangles, which run along the first axis."""
    positions = np.zeros((n, n), int)
    positions[np.triu_indices(n)] = range(n * (n + 1) // 2)
    return np.asarray(upper, np.int64)[np.maximum(positions, positions.T)]


def wilson(arithmetic: ArithmeticLike = "fp64", *, variant: str = "wilson") -> Array:
    """Return Wilson's 4×4 matrix, or a worse conditioned relative with integers up to 10.

    Parameters
    ----------
    variant
        "rutishauser" (positive definite), "moler" (found by sampling), "worst" (the largest κ₂ of
        any symmetric matrix with entries from 1 to 10) or "worst-definite".
        Higham calls them A0 to A3.

    References
    ----------
    Higham, *What Is the Wilson Matrix?*

    Examples
    --------
    >>> pl.measure.cond(pl.gallery.wilson())
    2984.0927
    """
    check_choice("variant", variant, _WILSON)
    return array(_symmetric(_WILSON[variant], 4), arithmetic)


def wilson_search(
    arithmetic: ArithmeticLike = "fp64",
    *,
    samples: int = 100_000,
    definite: bool = False,
    seed: int | None = None,
) -> Array:
    """Return the worst conditioned of many random symmetric 4×4 matrices with entries from 1 to 10.

    Singular ones are passed over, and with `definite` all but the positive definite ones. The
    ranking is by the Frobenius condition number, whose square is a ratio of integers.

    Examples
    --------
    >>> pl.measure.cond(pl.gallery.wilson_search(samples=5000, seed=0)) > 2985
    True
    """
    sampler, worst, worst_square = Sampler(resolve_seed(seed), "wilson", (4, 4)), None, 0.0
    for start in range(0, check_count("samples", samples, least=1), _SAMPLES_AT_ONCE):
        count = min(_SAMPLES_AT_ONCE, samples - start)
        A = _symmetric(1 + np.floor(10 * sampler.uniform(10 * count)).reshape(count, 10).T, 4)
        triples = list(itertools.combinations(range(4), 3))
        adjugate_square = sum(_determinants(A[np.ix_(r, c)]) ** 2 for r in triples for c in triples)
        minors = np.array([_determinants(A[:k, :k]) for k in (2, 3, 4)])
        admitted = (minors > 0).all(axis=0) if definite else minors[-1] != 0
        squares = (
            admitted * (A * A).sum(axis=(0, 1)) * adjugate_square / np.maximum(minors[-1] ** 2, 1)
        )
        if squares.max() > worst_square:
            worst, worst_square = A[:, :, squares.argmax()], squares.max()
    if worst is None:
        raise ValueError(f"none of the {samples} samples qualifies; take more")
    return array(worst, arithmetic)


def _determinants(A: NDArray[np.int64]) -> Any:
    if len(A) == 1:
        return A[0, 0]
    return sum(
        (-1) ** j * A[0, j] * _determinants(np.delete(A[1:], j, axis=1)) for j in range(len(A))
    )


def rosser(arithmetic: ArithmeticLike = "fp64") -> Array:
    """Return Rosser's 8×8 matrix, with double, close, zero and tiny eigenvalues."""
    return array(_symmetric([x for row in _ROSSER for x in row], 8), arithmetic)
