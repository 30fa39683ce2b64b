"""Applying plane rotations, in place."""

from __future__ import annotations

from collections.abc import Sequence

from precisionlab.arrays.array import Array


def rotate(x: Array, y: Array, c: Array, s: Array) -> None:
    """Set x, y = c·x + s·y, c·y - conj(s)·x, for views of one shape that do not overlap.

    c is real. c and s are scalars, or broadcast against x.
    """
    x[...], y[...] = c * x + s * y, c * y - s.conj() * x


def rotate_rows(A: Array, rotations: Sequence[tuple[int, int, Array, Array]]) -> None:
    """For each (i, j, c, s) in turn, `rotate` rows i and j of a matrix."""
    for i, j, c, s in rotations:
        rotate(A[i], A[j], c, s)
