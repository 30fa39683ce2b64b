"""Overflow in methods that hand their intermediate results to other algorithms."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from precisionlab.arrays.checks import stop_on_overflow
from precisionlab.failures import Breakdown, NotFiniteError, Status


@contextmanager
def in_range(task: str) -> Iterator[Callable[[int | None], None]]:
    """Act as `stop_on_overflow`, and name an overflow as the cause of any failure after it."""
    with stop_on_overflow(task) as check:
        try:
            yield check
        except (NotFiniteError, Breakdown) as failure:
            if getattr(failure, "status", None) is not Status.overflow:
                check(None)
            raise
