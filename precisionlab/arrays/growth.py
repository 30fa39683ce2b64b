"""The growth factor of an elimination."""

from __future__ import annotations

from typing import TYPE_CHECKING

from precisionlab.arithmetics import operations
from precisionlab.arithmetics.backends.reference import larger
from precisionlab.arithmetics.exact import Exact
from precisionlab.arithmetics.real_results import Real, as_real
from precisionlab.arrays.magnitudes import argmax_abs, squared_modulus

if TYPE_CHECKING:
    from precisionlab.arrays.array import Array


class GrowthTracker:
    """Follows the largest entry that accumulated products store, relative to a matrix A.

    Pass it as `growth` to `Array.add_product` or `Array.subtract_product`. It sees every partial
    sum, so a blocked elimination reports the growth of the unblocked one.

    Examples
    --------
    >>> A = pl.array([[1, 3], [-1, 3]], "fp16")
    >>> growth = pl.GrowthTracker(A)
    >>> A[1:, 1:].subtract_product(A[1:, :1], A[:1, 1:], growth=growth)
    >>> growth.factor
    2.0
    """

    def __init__(self, A: Array):
        self._largest_square: Exact = 0.0
        self._largest_real: Exact = 0.0
        self.include(A)
        self._initial_square = self._largest_square

    def include(self, entries: Array) -> None:
        """Count entries that were stored some other way."""
        if entries.size:
            square = squared_modulus(entries, argmax_abs(entries))
            self._largest_square = larger(self._largest_square, square)

    def _include_magnitude(self, magnitude: Exact) -> None:
        self._largest_real = larger(self._largest_real, magnitude)

    @property
    def factor(self) -> Real:
        """The largest modulus so far over the largest of A: a float, or an mpf beyond its range."""
        square = operations.multiply(self._largest_real, self._largest_real)
        square = larger(self._largest_square, square)
        if square == self._initial_square:
            return 1.0
        ratio = operations.divide(square, self._initial_square)
        return as_real(operations.sqrt(ratio, digits=53))
