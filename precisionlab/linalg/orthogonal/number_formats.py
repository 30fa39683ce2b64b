"""Where unitary transformations must treat a number format differently from floating point."""

from __future__ import annotations

from precisionlab.arithmetics.formats.floating import FixedFormat
from precisionlab.arithmetics.formats.posit import PositFormat
from precisionlab.arrays import Array


def is_tapered(x: Array) -> bool:
    """Whether the format has most digits near 1, so that 1 is the only good scale to work at."""
    return isinstance(x.arithmetic._format, PositFormat)


def check_floating(x: Array) -> None:
    """Refuse fixed point, where a rotation or reflector made from small entries is not unitary."""
    if isinstance(x.arithmetic._format, FixedFormat):
        raise ValueError(f"this method needs floating point, not {x.arithmetic}")
