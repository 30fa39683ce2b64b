"""The rounding modes, as one decision: does an inexact magnitude go up or down?"""

from __future__ import annotations

from enum import IntEnum


class Rounding(IntEnum):
    NEAREST = 0
    NEAREST_AWAY = 1
    NEAREST_ZERO = 2
    UP = 3
    DOWN = 4
    ZERO = 5
    AWAY = 6
    ODD = 7
    STOCHASTIC = 8
    STOCHASTIC_EQUAL = 9

    @property
    def label(self) -> str:
        return self.name.lower().replace("_", "-")

    @property
    def is_nearest(self) -> bool:
        return self <= Rounding.NEAREST_ZERO

    @property
    def is_stochastic(self) -> bool:
        return self >= Rounding.STOCHASTIC

    def overflows_to_infinity(self, negative: bool) -> bool:
        """Whether a result beyond the range becomes infinite, rather than the largest number."""
        inward = Rounding.UP if negative else Rounding.DOWN
        return self not in (inward, Rounding.ZERO, Rounding.ODD)

    def moves_away(self, rest: int, step: int, negative: bool, odd: bool, chance: float) -> bool:
        """Decide for a magnitude that lies rest/step of the way between two neighbours.

        `odd` describes the neighbour nearer zero. `chance` is a uniform draw from (0, 1].
        """
        match self:
            case Rounding.NEAREST:
                return 2 * rest > step or (2 * rest == step and odd)
            case Rounding.NEAREST_AWAY:
                return 2 * rest >= step
            case Rounding.NEAREST_ZERO:
                return 2 * rest > step
            case Rounding.UP:
                return not negative
            case Rounding.DOWN:
                return negative
            case Rounding.ZERO:
                return False
            case Rounding.AWAY:
                return True
            case Rounding.ODD:
                return not odd
            case Rounding.STOCHASTIC:
                numerator, denominator = chance.as_integer_ratio()
                return rest * denominator >= numerator * step
            case Rounding.STOCHASTIC_EQUAL:
                return chance <= 0.5
