"""What the tensor algorithms check, and how they scale."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np

from precisionlab.arrays import Array, like
from precisionlab.arrays.checks import check_array, check_finite
from precisionlab.arrays.scaling import split_exponent
from precisionlab.options import check_count


def check_tensor(A: Any, least_order: int = 0) -> None:
    check_array(A)
    if A.ndim < least_order:
        raise ValueError(f"expected a tensor of order {least_order} or more, not shape {A.shape}")
    check_finite("the tensor", A)


def normalized(A: Array) -> tuple[Array, int]:
    """Check a tensor to decompose. Return it with entries of order 1, and the exponent removed."""
    check_tensor(A, 2)
    if not A.size:
        raise ValueError(f"a tensor of shape {A.shape} has no entries to decompose")
    return split_exponent(A)


def operands(owner: Array, others: Iterable[Any]) -> list[Array]:
    arrays = [like(owner, x) for x in others]
    for x in arrays:
        check_finite("an operand", x)
    return arrays


def modes_of(modes: Any, order: int) -> tuple[int, ...]:
    """Return one mode or several as a tuple. Negative ones count from the end."""
    try:
        return np.lib.array_utils.normalize_axis_tuple(modes, order)
    except ValueError:
        raise ValueError(f"{modes!r} are not distinct modes of a tensor of order {order}") from None


def checked_ranks(ranks: Any, count: int) -> list[int | None]:
    """Return a limit for each of `count` ranks, from None, one limit or one for each."""
    if ranks is None:
        return [None] * count
    if np.ndim(ranks) and len(ranks) != count:
        raise ValueError(f"expected one rank or {count}, not {len(ranks)}")
    return [check_count("a rank", r, 1) for r in (ranks if np.ndim(ranks) else [ranks] * count)]


def checked_tolerance(name: str, value: Any, default: Fraction) -> Any:
    if value is not None and not value >= 0:
        raise ValueError(f"{name} must not be negative or NaN, not {value!r}")
    return default if value is None else value
