"""What every format provides."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

from precisionlab.arithmetics.exact import Exact, Scaled
from precisionlab.arithmetics.operations import Operation
from precisionlab.arithmetics.rounding import Rounding


class Format(ABC):
    """A set of numbers, symmetric about zero. Subclasses are frozen dataclasses."""

    if TYPE_CHECKING:  # read-only; a subclass supplies each as a field or a property

        @property
        def base(self) -> int: ...
        @property
        def t(self) -> int | None: ...

    has_infinity: bool = False
    has_nan: bool = False
    signed_zero: bool = False
    saturates: bool = False
    scales_exactly: ClassVar[bool] = True  # scalb toward 1 and back loses nothing

    @property
    def exponent_range(self) -> tuple[int, int] | None:
        """The (emin, emax) that users should reckon with, if there is such a limit."""
        return None

    @cached_property
    def exponents_for_squares(self) -> tuple[float, float] | None:
        """The exponents whose squares sum safely, or None if scaling is needless or harmful."""
        if self.exponent_range is None or not self.scales_exactly:
            return None
        emin, emax = self.exponent_range
        return (emin + (self.t or 0)) / 2, (emax - 4) / 2

    @property
    def largest(self) -> Scaled | None:
        return None

    @property
    def min_normal(self) -> Scaled | None:
        return None

    @property
    def min_subnormal(self) -> Scaled | None:
        return None

    @abstractmethod
    def round(self, x: Scaled, rounding: Rounding, chance: float) -> tuple[Exact, int]:
        """Return x rounded, and the flags. On overflow the value is an infinity."""

    def model(self, operation: Operation, operands: Sequence[Exact]) -> Exact | None:
        """Return the result of an operation that this format does not round correctly."""
        return None

    def next_up(self, x: Exact) -> Exact:
        """Return the least member above x, which is a member; an infinity if there is none."""
        raise TypeError("the numbers of this format have no defined neighbours")

    def contains(self, other: Format) -> bool:
        """Whether every number of `other` is known to be one of this format."""
        return self == other
