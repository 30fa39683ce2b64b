"""Products and rotations that overwrite MPFR numbers, which is much faster than making new ones.

This reads gmpy2's objects as its C header declares them. Where they are laid out otherwise, or
MPFR's functions cannot be found, nothing here runs.
"""

from __future__ import annotations

import ctypes
import sys
from functools import cache
from typing import Any, NamedTuple

import gmpy2
import numpy as np

from precisionlab.arithmetics.backends.entry_points import compiled
from precisionlab.arithmetics.backends.reference import Data, apply
from precisionlab.arithmetics.formats.floating import FloatFormat

_LEAST_PRECISION = 53  # with this many bits, rounding cannot make a sum drift far
_HEADROOM = 256  # binades, for the length of a sum
_ZERO, _ONE = gmpy2.mpfr(0, 2), gmpy2.mpfr(1, 2)


class _Library(NamedTuple):
    type: int  # this and the functions are addresses
    multiply: int
    add: int
    subtract: int
    absolute: int
    compare_magnitudes: int
    precision: int
    rounding: int
    reach: int  # of the exponents of operands
    two_words: int  # whether `compiled.two_words` serves


def _has_known_layout() -> bool:
    if (object.__basicsize__, gmpy2.mpfr.__basicsize__) != (16, 64) or sys.byteorder != "little":
        return False
    loops, x, zero = compiled("mpfr"), gmpy2.mpfr(1000, 77), gmpy2.mpfr(0, 77)

    def word(number: Any, offset: int) -> int:
        return ctypes.c_int64.from_address(id(number) + offset).value

    hash_at_first, references, _alias = word(x, loops.HASH), word(x, loops.REFERENCES), [x]
    return bool(
        word(x, loops.REFERENCES) == references + 1
        and (word(x, loops.TYPE), word(x, loops.NUMBER)) == (id(gmpy2.mpfr), 77)
        and (word(x, loops.EXPONENT), word(zero, loops.EXPONENT)) == (10, loops.ZERO_EXPONENT)
        and (hash_at_first, hash(x)) == (loops.NO_HASH, word(x, loops.HASH))
    )


@cache
def _addresses() -> tuple[int, ...]:
    """Return gmpy2's type and the functions of the MPFR that it is linked to, or nothing."""
    try:
        library = ctypes.CDLL(gmpy2.gmpy2.__file__)
        functions = [library[f"mpfr_{name}"] for name in ("mul", "add", "sub", "abs", "cmpabs")]
    except (AttributeError, OSError):
        return ()
    addresses = (ctypes.cast(function, ctypes.c_void_p).value or 0 for function in functions)
    return (id(gmpy2.mpfr), *addresses) if _has_known_layout() else ()


def _matrix(X: Data) -> tuple[int, ...]:
    assert X.dtype == object
    assert X.ndim == 2
    return X.ctypes.data, *X.shape, *X.strides


class InPlace:
    def __init__(self, format: FloatFormat, rounding: int):
        # Products and their last places then lie well inside the normal range, and MPFR's own.
        reach = (min(format.emax, -format.emin, 2**29) - 2 * format.t - _HEADROOM) // 2
        self._context = gmpy2.context(precision=format.t)
        self._library = None
        if format.t >= _LEAST_PRECISION and reach > 0 and _addresses():
            is_nearest = rounding == gmpy2.RoundToNearest
            two_words = is_nearest and format.t in compiled("two_words").PRECISIONS
            settings = format.t, rounding, reach, two_words
            self._library = _Library(*_addresses(), *map(int, settings))

    def _copy(self, x: Any) -> Any:
        return self._context.mul(x, _ONE)  # `plus` would return x itself

    def _unshare(self, X: Data) -> None:
        compiled("mpfr").find_shared(self._library, _matrix(X), shared := np.empty(X.shape, bool))
        X[shared] = apply(self._copy, X[shared])

    def add_product(self, C: Data, A: Data, B: Data, subtract: bool, track: bool) -> Any:
        """C ± A·B, with C apart from both. Return the largest magnitude stored, if it is tracked.

        For unusual operands return None, with the values in C as they were.
        """
        fits = A.shape == (len(C), len(B)) and B.shape[1:] == C.shape[1:]
        if not (self._library and fits and C.flags.writeable):
            return None
        loops, sign = compiled("mpfr"), -1 if subtract else 1
        term, largest = self._copy(_ZERO), self._copy(_ZERO)
        matrices = _matrix(C), _matrix(A), _matrix(B)
        arguments = self._library, *matrices, sign, id(term), id(largest) if track else 0
        if (verdict := loops.add_product(*arguments)) == loops.SHARED:
            self._unshare(C)
            verdict = loops.add_product(*arguments)
        return largest if verdict == loops.DONE else None

    def rotate(self, X: Data, Y: Data, table: Data) -> int:
        """Do leading real rotations of `Backend.rotate`, and return how many."""
        if not (self._library and X.shape[1] == Y.shape[1] and table.shape[1] == 4):
            return 0
        self._unshare(X)  # this raises for an array that is read-only
        self._unshare(Y)
        rows, terms = table[:, :2].astype(np.int64, "C"), [self._copy(_ZERO) for _ in range(4)]
        matrices = _matrix(X), _matrix(Y), rows, _matrix(table[:, 2:])
        return int(compiled("mpfr").rotate(self._library, *matrices, tuple(map(id, terms))))
