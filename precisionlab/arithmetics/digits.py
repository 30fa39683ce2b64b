"""Writing numbers out."""

from __future__ import annotations

import math
from functools import lru_cache

import gmpy2

from precisionlab.arithmetics.exact import MAX_POWER_BITS, Exact, Scaled, power
from precisionlab.arithmetics.formats.base import Format
from precisionlab.arithmetics.formats.floating import FloatFormat
from precisionlab.arithmetics.rounding import Rounding

_ANY_EXPONENT = 10**13


def decimal_precision(format: Format) -> int:
    """Return the number of decimal digits that always tells two members apart."""
    if format.t is None:
        return 17
    return format.t if format.base == 10 else math.ceil(format.t * math.log10(format.base)) + 1


def own_digits(x: Exact, format: Format) -> str:
    """Write t digits in base 10; otherwise the fewest decimal digits that identify x."""
    if not isinstance(x, Scaled):
        return _special(x)
    if format.t is None:
        return str(gmpy2.mpq(*x.ratio()))
    if not _is_writable(x):
        return _as_power(x)
    if format.base == 10:
        return _numeral(to_decimal(x, format.t), keep=format.t)
    low, high = 1, decimal_precision(format)
    while high < 1000 and format.round(to_decimal(x, high), Rounding.NEAREST, 1.0)[0] != x:
        high *= 2  # the low part of a double-double can lie far below its t digits
    while low < high:
        middle = (low + high) // 2
        identifies = format.round(to_decimal(x, middle), Rounding.NEAREST, 1.0)[0] == x
        low, high = (low, middle) if identifies else (middle + 1, high)
    whole_digits = x.in_base(10).floor_log() + 1  # 65504 reads better than 65500
    return _numeral(to_decimal(x, max(low, min(whole_digits, decimal_precision(format)))))


def leading_digits(x: Exact, count: int) -> str:
    """Write x exactly if `count` digits do; otherwise that many and an ellipsis."""
    if not isinstance(x, Scaled):
        return _special(x)
    if not _is_writable(x):
        return _as_power(x)
    chopped = to_decimal(x, count, Rounding.ZERO)
    if chopped == x:
        return _numeral(chopped)
    significand, e, exponent = _numeral(chopped, keep=count).partition("e")
    return f"{significand}...{e}{exponent}"


def all_digits(x: Exact) -> str:
    """Write x exactly: in decimal if that ends, else as a ratio."""
    if not isinstance(x, Scaled):
        return _special(x)
    if x.base == 10 and x.denominator == 1:
        return _numeral(x)
    ratio = gmpy2.mpq(*x.ratio())
    odd, twos = gmpy2.remove(ratio.denominator, 2)
    rest, fives = gmpy2.remove(odd, 5)
    if rest != 1:
        return str(ratio)
    places = max(twos, fives)
    return _numeral(Scaled(int(ratio * power(10, places)), 1, 10, -places), positional_below=21)


def in_own_base(x: Exact, format: FloatFormat) -> str:
    """Write a member as d0.d1...d(t-1) × base^e."""
    if not isinstance(x, Scaled):
        return _special(x)
    x = x.in_base(format.base)
    exponent = max(x.floor_log(), format.emin)
    numerator, denominator = abs(x).ratio(exponent - format.t + 1)
    significand = gmpy2.mpz(numerator // denominator)
    if format.base <= 36:
        digits, separator = list(significand.digits(format.base).rjust(format.t, "0")), ""
    else:
        places = reversed(range(format.t))
        digits = [str(significand // power(format.base, k) % format.base) for k in places]
        separator = ","
    fraction = separator.join(digits[1:])
    sign = "-" if x.numerator < 0 else ""
    return f"{sign}{digits[0]}{'.' if fraction else ''}{fraction} x {format.base}^{exponent}"


@lru_cache(maxsize=64)
def _decimals(count: int) -> FloatFormat:
    return FloatFormat(10, count, -_ANY_EXPONENT, _ANY_EXPONENT)


def to_decimal(x: Scaled, count: int, rounding: Rounding = Rounding.NEAREST) -> Scaled:
    """Round to `count` significant decimal digits."""
    rounded = _decimals(count).round(x, rounding, 1.0)[0]
    assert isinstance(rounded, Scaled)
    return rounded


def _special(x: float) -> str:
    return f"{x:g}"


def _is_writable(x: Scaled) -> bool:
    return x.base == 10 or abs(x.log2_estimate()) < MAX_POWER_BITS / 2


def _as_power(x: Scaled) -> str:
    return f"{gmpy2.mpq(x.numerator, x.denominator)}*{x.base}**{x.exponent}"


def _numeral(x: Scaled, keep: int = 0, positional_below: int = 16) -> str:
    """Write a decimal integer times a power of ten, with trailing zeros up to `keep` digits."""
    written = gmpy2.mpz(abs(x.numerator)).digits()
    exponent = x.exponent + len(written) - 1
    digits = written.rstrip("0").ljust(keep, "0")
    sign = "-" if x.numerator < 0 else ""
    if not -4 <= exponent < (keep or positional_below):
        return f"{sign}{digits[0]}{'.' if digits[1:] else ''}{digits[1:]}e{exponent:+03d}"
    if exponent < 0:
        return f"{sign}0.{'0' * (-exponent - 1)}{digits}"
    whole, fraction = digits[: exponent + 1].ljust(exponent + 1, "0"), digits[exponent + 1 :]
    return f"{sign}{whole}{'.' if fraction else ''}{fraction}"
