"""The result that the eigensolvers share."""

from __future__ import annotations

from dataclasses import dataclass

from precisionlab.arrays import Array


@dataclass(frozen=True, eq=False)
class Eigensystem:
    """Eigenvalues, and their eigenvectors as columns. Without vectors there are no columns."""

    values: Array
    vectors: Array
