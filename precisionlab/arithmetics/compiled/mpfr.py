"""Loops that call MPFR itself on gmpy2's numbers, and so make no Python object for a result.

A number is overwritten only if its array holds the one reference to it, so nobody can see it
change. The loops keep the GIL. They touch nothing until they have checked every operand's type,
precision and exponent, and the exponents allowed are those from which no result can overflow or be
subnormal. `backends.mpfr_in_place` checks the layout that is assumed here.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from precisionlab.arithmetics.compiled import two_words
from precisionlab.arithmetics.compiled.loops import cached_loop
from precisionlab.arithmetics.compiled.primitives import inlined

Matrix: TypeAlias = tuple[int, int, int, int, int]  # of objects: its address, shape and strides

# Offsets in gmpy2.h's MPFR_Object, whose mpfr_t starts with the precision.
REFERENCES, TYPE, NUMBER, EXPONENT, HASH = 0, 8, 16, 32, 48
ZERO_EXPONENT, NO_HASH = two_words.ZERO_EXPONENT, -1
DONE, SHARED, UNUSUAL = range(3)

_WORD = ir.IntType(64)


def _type_load(typing_context: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(builder.inttoptr(arguments[0], _WORD.as_pointer()))

    return types.int64(types.int64), generate


def _type_store(typing_context: Any, address: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[1], builder.inttoptr(arguments[0], _WORD.as_pointer()))
        return context.get_dummy_value()

    return types.none(types.int64, types.int64), generate


def _type_call(typing_context: Any, function: Any, words: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(cgutils.int32_t, [_WORD] * len(words))
        target = builder.inttoptr(arguments[0], kind.as_pointer())
        return builder.call(target, cgutils.unpack_tuple(builder, arguments[1]))

    return types.int32(types.int64, types.UniTuple(types.int64, len(words))), generate


_load: Callable[[int], int] = intrinsic(_type_load)
_store: Callable[[int, int], None] = intrinsic(_type_store)
_call: Callable[[int, tuple[int, ...]], int] = intrinsic(_type_call)


@inlined
def _entry(X: Matrix, i: int, j: int) -> int:
    return _load(X[0] + i * X[3] + j * X[4])


@inlined
def _row(X: Matrix, i: int) -> Matrix:
    return X[0] + i * X[3], 1, X[2], X[3], X[4]


@inlined
def _is_usual(x: int, library: Any) -> bool:
    if _load(x + TYPE) != library.type or _load(x + NUMBER) != library.precision:
        return False
    exponent = _load(x + EXPONENT)
    return bool(-library.reach <= exponent <= library.reach or exponent == ZERO_EXPONENT)


@inlined
def _survey(X: Matrix, library: Any) -> int:
    """Return DONE if X may be overwritten, and SHARED if it may only be read."""
    verdict = DONE
    for i in range(X[1]):
        for j in range(X[2]):
            x = _entry(X, i, j)
            if not _is_usual(x, library):
                return UNUSUAL
            if _load(x + REFERENCES) != 1:
                verdict = SHARED
    return verdict


@inlined
def _are_two_words(x: int, y: int, library: Any) -> bool:
    return bool(library.two_words and min(_load(x + EXPONENT), _load(y + EXPONENT)) > ZERO_EXPONENT)


@inlined
def _multiply(result: int, x: int, y: int, library: Any) -> None:
    if _are_two_words(x, y, library):
        two_words.multiply(result + NUMBER, x + NUMBER, y + NUMBER, library.precision)
    else:
        _call(library.multiply, (result + NUMBER, x + NUMBER, y + NUMBER, library.rounding))


@inlined
def _add(result: int, x: int, y: int, sign: int, library: Any) -> None:
    if _are_two_words(x, y, library):
        two_words.add(result + NUMBER, x + NUMBER, y + NUMBER, sign, library.precision)
    else:
        function = library.add if sign > 0 else library.subtract
        _call(function, (result + NUMBER, x + NUMBER, y + NUMBER, library.rounding))
    _store(result + HASH, NO_HASH)


@inlined
def _keep_larger(largest: int, x: int, library: Any) -> None:
    if _call(library.compare_magnitudes, (x, largest)) > 0:
        _call(library.absolute, (largest, x, library.rounding))


@cached_loop
def find_shared(library: Any, X: Matrix, shared: Any) -> None:
    for i in range(X[1]):
        for j in range(X[2]):
            x = _entry(X, i, j)
            shared[i, j] = _load(x + REFERENCES) != 1 and _is_usual(x, library)


@cached_loop
def add_product(
    library: Any, C: Matrix, A: Matrix, B: Matrix, sign: int, term: int, largest: int
) -> int:
    """C += sign·A·B. Unless `largest` is 0, that number follows the largest magnitude stored."""
    if _survey(A, library) == UNUSUAL or _survey(B, library) == UNUSUAL:
        return UNUSUAL
    verdict = _survey(C, library)
    if verdict != DONE:
        return verdict
    for i in range(C[1]):
        for k in range(B[1]):
            a = _entry(A, i, k)
            for j in range(C[2]):
                total = _entry(C, i, j)
                _multiply(term, a, _entry(B, k, j), library)
                _add(total, total, term, sign, library)
                if largest and _load(total + EXPONENT) >= _load(largest + EXPONENT):
                    _keep_larger(largest + NUMBER, total + NUMBER, library)
    return DONE


@cached_loop
def rotate(library: Any, X: Matrix, Y: Matrix, rows: Any, factors: Matrix, terms: Any) -> int:
    """Rotate X[i] and Y[k] for each (i, k) in rows and (c, s) in factors. Return how many."""
    cx, sy, cy, sx = terms
    for r in range(len(rows)):
        i, k = rows[r, 0], rows[r, 1]
        if not (0 <= i < X[1] and 0 <= k < Y[1]):
            return r
        if _survey(_row(X, i), library) != DONE or _survey(_row(Y, k), library) != DONE:
            return r
        if _survey(_row(factors, r), library) == UNUSUAL:
            return r
        c, s = _entry(factors, r, 0), _entry(factors, r, 1)
        for j in range(X[2]):
            x, y = _entry(X, i, j), _entry(Y, k, j)
            _multiply(cx, c, x, library)
            _multiply(sy, s, y, library)
            _multiply(cy, c, y, library)
            _multiply(sx, s, x, library)
            _add(x, cx, sy, 1, library)
            _add(y, cy, sx, -1, library)
    return len(rows)
