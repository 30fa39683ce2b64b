"""Sparse products and substitutions, in the modes that draw nothing.

Each stops before the first row with a HARD operation or an unchecked value above the ceiling. It
returns how far it came, and the flags raised up to there.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from precisionlab.arithmetics.compiled.loops import Operate, compile_loop
from precisionlab.arithmetics.compiled.primitives import (
    ADD,
    DIVIDE,
    FMA,
    MULTIPLY,
    UNCHECKED,
    bits_of,
)
from precisionlab.arithmetics.flags import HARD
from precisionlab.arithmetics.operations import Terms

SUBTRACTS = 4  # a variant is a kind of `Terms`, with this switch above it


@cache
def sparse_product_kernel(operate: Operate, variant: int, mode: int) -> Callable[..., Any]:
    terms, sign = variant % SUBTRACTS, -1.0 if variant & SUBTRACTS else 1.0
    rounded, exact = terms == Terms.ROUNDED_PRODUCTS, terms == Terms.EXACT_PRODUCTS

    def sparse_product(
        limits: Any, indptr: Any, indices: Any, a: Any, x: Any, y: Any, ceiling: float
    ) -> tuple[int, int]:
        flags = 0
        for i in range(len(y)):
            total, raised, largest = y[i], 0, 0
            # Unsigned indices need no test for counting from the end.
            for p in range(np.uint64(indptr[i]), np.uint64(indptr[i + 1])):
                term, first = x[np.uint64(indices[p])], 0
                if rounded:
                    term, first = operate(MULTIPLY, mode, a[p], term, term, 1.0, limits)
                if exact:
                    total, second = operate(FMA, mode, sign * a[p], term, total, 1.0, limits)
                else:
                    total, second = operate(ADD, mode, total, sign * term, term, 1.0, limits)
                raised |= first | second
                largest = max(largest, max(bits_of(abs(term)), bits_of(abs(total))))
            if raised & HARD or (mode & UNCHECKED and largest > bits_of(ceiling)):
                return i, flags
            y[i] = total
            flags |= raised
        return len(y), flags

    return compile_loop(sparse_product, operate, variant, mode)


@cache
def substitution_kernel(operate: Operate, terms: int, mode: int) -> Callable[..., Any]:
    exact = terms == Terms.EXACT_PRODUCTS

    def substitution(
        limits: Any, indptr: Any, indices: Any, a: Any, pivots: Any, y: Any, ceiling: float
    ) -> tuple[int, int]:
        flags = 0
        for i in range(len(y)):
            total, raised, largest = y[i], 0, 0
            for p in range(np.uint64(indptr[i]), np.uint64(indptr[i + 1])):
                term, first = y[np.uint64(indices[p])], 0
                if exact:
                    total, second = operate(FMA, mode, -a[p], term, total, 1.0, limits)
                else:
                    term, first = operate(MULTIPLY, mode, a[p], term, term, 1.0, limits)
                    total, second = operate(ADD, mode, total, -term, term, 1.0, limits)
                raised |= first | second
                largest = max(largest, max(bits_of(abs(term)), bits_of(abs(total))))
            if len(pivots):
                total, last = operate(DIVIDE, mode, total, pivots[i], total, 1.0, limits)
                raised, largest = raised | last, max(largest, bits_of(abs(total)))
            if raised & HARD or (mode & UNCHECKED and largest > bits_of(ceiling)):
                return i, flags
            y[i] = total
            flags |= raised
        return len(y), flags

    return compile_loop(substitution, operate, terms, mode)
