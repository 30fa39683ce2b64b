"""What the algorithms check before they start, and while they run."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from precisionlab.arithmetics.flags import attempt, watch_overflow
from precisionlab.arrays import Array, all_finite, array, like
from precisionlab.failures import Breakdown, NotFiniteError, Status

Setting = TypeVar("Setting")
Result = TypeVar("Result")


def check_array(x: object) -> None:
    if not isinstance(x, Array):
        raise TypeError(
            f"expected an Array, not {type(x).__name__}; make one with pl.array(values, arithmetic)"
        )


def check_finite(name: str, x: Array) -> None:
    if not all_finite(x):
        raise NotFiniteError(f"{name} has an infinite or NaN entry in {x.arithmetic}")


def check_matrix(A: Any, *, square: bool = False) -> None:
    check_array(A)
    if A.ndim != 2 or (square and A.shape[0] != A.shape[1]):
        raise ValueError(f"expected a {'square ' * square}matrix, not an array of shape {A.shape}")
    check_finite("the matrix", A)


def finite_operand(owner: Array, values: Any, name: str) -> Array:
    """Return finite values in the arithmetic of `owner`."""
    with stop_on_overflow(f"rounding {name}"):
        x = like(owner, values)
    check_finite(name, x)
    return x


def right_hand_side(A: Array, b: Any) -> Array:
    """Return a checked copy of b to work on, in A's arithmetic and complex if A is."""
    with stop_on_overflow("rounding the right-hand side"):
        b = like(A, b)
    if b.ndim not in (1, 2) or len(b) != len(A):
        raise ValueError(f"a right-hand side of shape {b.shape} does not fit shape {A.shape}")
    check_finite("the right-hand side", b)
    return array(b, A.arithmetic, dtype=complex) if A.is_complex else b.copy()


@contextmanager
def stop_on_overflow(task: str) -> Iterator[Callable[[int | None], None]]:
    """Raise Breakdown if the block overflows. Call the yielded function to stop at a known step."""

    def check(step: int | None) -> None:
        if watch.overflow:
            place = "" if step is None else f" at step {step}"
            raise Breakdown(f"overflow in {task}{place}", Status.overflow, step)

    with watch_overflow() as watch:
        yield check
    check(None)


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


def first_in_range(work: Callable[[Setting], Result], settings: Sequence[Setting]) -> Result:
    """Do the work with each setting until it does not overflow. The last one's outcome stands."""
    for setting in settings[:-1]:
        try:
            with attempt(), stop_on_overflow("an attempt"):
                return work(setting)
        except Breakdown as failure:
            if failure.status is not Status.overflow:
                raise
    return work(settings[-1])
