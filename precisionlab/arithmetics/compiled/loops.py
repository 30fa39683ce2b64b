"""The loops, compiled on first use for a family, an operation and a mode, and cached on disk."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias

import numba
import numpy as np

from precisionlab.arithmetics.compiled.primitives import (
    ADD,
    FMA,
    MULTIPLY,
    ROUNDING_MASK,
    STOCHASTIC,
    UNCHECKED,
    assume_contiguous,
    bits_of,
    from_bits,
    inlined,
)
from precisionlab.arithmetics.flags import HARD
from precisionlab.arithmetics.operations import Terms
from precisionlab.arithmetics.stream import split_mix

Operate: TypeAlias = Callable[..., tuple[float, int]]

inlined(split_mix)


@cache
def _source_digest() -> str:
    here = Path(__file__).parent
    inlined_files = [
        here.parent / f"{name}.py" for name in ("flags", "operations", "rounding", "stream")
    ]
    sources = b"".join(path.read_bytes() for path in sorted(here.glob("*.py")) + inlined_files)
    return hashlib.sha256(sources).hexdigest()[:8]


def compile_loop(loop: Callable[..., Any], operate: Operate, *constants: int) -> Callable[..., Any]:
    family = operate.__module__.rpartition(".")[2]
    return cached_loop(loop, family, *constants, nogil=True)


def cached_loop(
    loop: Callable[..., Any], *labels: object, nogil: bool = False
) -> Callable[..., Any]:
    # Numba names cache files and symbols after the function, and does not see edits to what it
    # calls. A name for each variant and source text keeps stale or foreign code from loading.
    loop.__qualname__ = "_".join([loop.__name__, *map(str, labels), _source_digest()])
    options: dict[str, Any] = {"nogil": nogil, "error_model": "numpy", "_nrt": False}
    try:
        compiled: Callable[..., Any] = numba.njit(cache=True, **options)(loop)
    except RuntimeError:  # nowhere to write a cache
        compiled = numba.njit(**options)(loop)
    return compiled


@inlined
def _chance(mode: int, key: int, bits: int, counter: int) -> float:
    """One entry of `Draws.chances`."""
    if mode & ROUNDING_MASK < STOCHASTIC:
        return 1.0
    fraction = int(split_mix(np.uint64(key), np.uint64(counter)) >> np.uint64(12))
    filled = fraction | ((1 << (52 - bits)) - 1)
    return from_bits(bits_of(1.0) + filled + 1) - 1.0


@cache
def scalar_kernel(operate: Operate, operation: int, mode: int) -> Callable[..., Any]:
    def scalar(limits: Any, chance: float, a: float, b: float, c: float) -> tuple[float, int]:
        return operate(operation, mode, a, b, c, chance, limits)

    return compile_loop(scalar, operate, operation, mode)


@cache
def elementwise_kernel(operate: Operate, operation: int, mode: int) -> Callable[..., Any]:
    def elementwise(limits: Any, draws: Any, out: Any, a: Any, b: Any, c: Any) -> int:
        key, bits, start, step = draws
        flags = 0
        for i in range(len(out)):
            chance = _chance(mode, key, bits, start + i * step)
            out[i], raised = operate(operation, mode, a[i], b[i], c[i], chance, limits)
            flags |= raised
        return flags

    return compile_loop(elementwise, operate, operation, mode)


@cache
def accumulation_kernel(operate: Operate, terms: int, mode: int) -> Callable[..., Any]:
    rounded_products, exact_products = (
        terms == Terms.ROUNDED_PRODUCTS,
        terms == Terms.EXACT_PRODUCTS,
    )

    def accumulate(
        limits: Any, draws: Any, C: Any, A: Any, B: Any, sign: float, ceiling: float, saved: Any
    ) -> tuple[int, int, float]:
        """C += sign·A·B, a row at a time. Return the rows done, the flags and the largest stored.

        At a HARD operation, or an unchecked value above the ceiling, put that row back and stop.
        """
        key, bits, start, _ = draws
        rows, columns, depth = C.shape[0], C.shape[1], B.shape[0]
        flags, largest, largest_b = 0, 0, 0
        for k in range(depth):
            b = assume_contiguous(B[k])
            for j in range(columns):
                largest_b = max(largest_b, bits_of(abs(b[j])))
        for i in range(rows):
            row = assume_contiguous(C[i])
            row_flags, row_largest, largest_a = 0, largest, 0.0
            for k in range(depth):
                a, b = A[i, k], assume_contiguous(B[k])
                largest_a = max(largest_a, abs(a))
                for j in range(columns):
                    counter = start + 2 * ((i * columns + j) * depth + k)
                    term, raised = b[j], 0
                    if rounded_products:
                        chance = _chance(mode, key, bits, counter)
                        term, raised = operate(MULTIPLY, mode, a, term, a, chance, limits)
                    chance = _chance(mode, key, bits, counter + 1)
                    if exact_products:
                        total, more = operate(FMA, mode, sign * a, term, row[j], chance, limits)
                    else:
                        total, more = operate(ADD, mode, row[j], sign * term, term, chance, limits)
                    if k == 0:
                        saved[j] = row[j]
                    row[j] = total
                    row_flags |= raised | more
                    row_largest = max(row_largest, bits_of(abs(total)))  # integers vectorize
            too_large = (
                row_largest > bits_of(ceiling) or largest_a * from_bits(largest_b) >= ceiling
            )
            if row_flags & HARD or (mode & UNCHECKED and too_large):
                for j in range(columns):
                    row[j] = saved[j]
                return i, flags, from_bits(largest)
            flags, largest = flags | row_flags, row_largest
        return rows, flags, from_bits(largest)

    return compile_loop(accumulate, operate, terms, mode)
