"""Exact products of a binary64 matrix and integers, at the speed of the BLAS.

The matrix is cut into slices of short integers and the other factor into bytes. Their products and
every partial sum are integers below 2^53, so no order of summation can round.
"""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

_WIDEST_RANGE = 200  # binades: beyond this there are too many slices


@dataclass(frozen=True, eq=False)
class Slices:
    """Integers in base 2^width, leading digit first, each digit with the sign of its entry.

    The matrix is `scale` times those integers with their last `padding` bits, all zero, dropped.
    """

    digits: list[NDArray[np.float64]]
    width: int
    padding: int
    scale: Fraction

    @classmethod
    def of(cls, A: NDArray[np.float64]) -> Slices | None:
        """Cut up a finite matrix, unless it is zero or its entries differ too much in size."""
        rest = np.abs(A)
        largest, least = rest.max(), rest.min(where=rest != 0, initial=np.inf)
        top, width = int(np.frexp(largest)[1]), 53 - 8 - A.shape[1].bit_length()
        if not largest or top - np.frexp(least)[1] > _WIDEST_RANGE:
            return None
        np.ldexp(A, -top, out=rest)
        digits = []
        while rest.any():
            rest *= 2.0**width
            digits.append(np.trunc(rest))
            rest -= digits[-1]
        last_bits = int(np.bitwise_or.reduce(digits[-1].astype(np.int64), axis=None))
        padding = (last_bits & -last_bits).bit_length() - 1
        return cls(digits, width, padding, Fraction(2) ** (top - width * len(digits) + padding))

    def times(self, X: NDArray[np.object_]) -> NDArray[np.object_]:
        """Return the product of the integers and X."""
        entries = [int(x) for x in X.flat]
        length = max(x.bit_length() for x in entries) // 8 + 1
        data = b"".join(abs(x).to_bytes(length, "little") for x in entries)
        signs = np.where(X < 0, -1.0, 1.0)[:, :, None]
        factor = (np.frombuffer(data, np.uint8).reshape(*X.shape, -1) * signs).reshape(len(X), -1)
        weights = 256 ** np.arange(length).astype(object)
        return self._joined(
            [_integers(D @ factor).reshape(len(D), -1, length) @ weights for D in self.digits]
        )

    def absolute_row_sums(self) -> NDArray[np.object_]:
        return self._joined([_integers(np.abs(D).sum(axis=1)) for D in self.digits])

    def _joined(self, terms: list[NDArray[np.object_]]) -> NDArray[np.object_]:
        total = terms[0]
        for term in terms[1:]:
            total = (total << self.width) + term
        return np.right_shift(total, self.padding)


def _integers(X: NDArray[np.float64]) -> NDArray[np.object_]:
    return X.astype(np.int64).astype(object)
