"""The exact value of any number or numeral that a user can hand us."""

from __future__ import annotations

import numbers
import re
from decimal import Decimal
from typing import Any

import gmpy2
import numpy as np

from precisionlab.arithmetics.exact import Exact, Scaled, from_float, from_ratio

_DECIMAL = re.compile(r"(?=\.?\d)(\d*+)\.?(\d*+)(?:[ed]([+-]?\d+))?", re.ASCII)
_HEXADECIMAL = re.compile(r"0x(?=\.?[\da-f])([\da-f]*+)\.?([\da-f]*+)(?:p([+-]?\d+))?", re.ASCII)
_RATIO = re.compile(r"(\d+)/(0*+\d+)", re.ASCII)
_IMAGINARY_SIGN = re.compile(r"(?<=[^edp])(?=[+-])")

# Every format overflows or underflows long before this, so larger exponents need not differ.
_EXPONENT_CAP = 10**12


def parse_real(text: str) -> Exact:
    """Read a decimal or hexadecimal numeral, a ratio such as 1/3, 'inf' or 'nan'."""
    numeral = text.strip().lower().replace("\N{MINUS SIGN}", "-")
    value = _parse_unsigned(numeral[1:] if numeral.startswith(("+", "-")) else numeral)
    if value is None:
        raise ValueError(f"{excerpt(text)} is not a number")
    return -value if numeral.startswith("-") else value


def _parse_unsigned(numeral: str) -> Exact | None:
    if match := _DECIMAL.fullmatch(numeral):
        return _positional(*match.groups(), radix=10, base=10, digit_width=1)
    if match := _HEXADECIMAL.fullmatch(numeral):
        return _positional(*match.groups(), radix=16, base=2, digit_width=4)
    if match := _RATIO.fullmatch(numeral):
        return from_ratio(int(gmpy2.mpz(match[1], 10)), int(gmpy2.mpz(match[2], 10)))
    return float(numeral) if numeral in ("inf", "infinity", "nan") else None


def _positional(*groups: str | None, radix: int, base: int, digit_width: int) -> Exact:
    whole, fraction, exponent = (group or "" for group in groups)
    # GMP reads numerals of any length; int() stops at 4,300 digits.
    scale = int(gmpy2.mpz(exponent.lstrip("+") or "0", 10))
    scale = max(-_EXPONENT_CAP, min(scale, _EXPONENT_CAP)) - digit_width * len(fraction)
    return from_ratio(int(gmpy2.mpz("0" + whole + fraction, radix)), 1, base, scale)


def _parse(text: str) -> tuple[Exact, ...]:
    numeral = text.strip().lower()
    if not numeral.strip("()").endswith("j"):
        return (parse_real(text),)
    *real, imaginary = _IMAGINARY_SIGN.split(
        re.sub(r" ?([+-]) ?", r"\1", numeral.strip("()")[:-1]), maxsplit=1
    )
    try:
        return parse_real(real[0]) if real else 0.0, parse_real(imaginary)
    except ValueError:
        raise ValueError(f"{excerpt(text)} is not a number") from None


def excerpt(text: str) -> str:
    return repr(text if len(text) <= 40 else text[:37] + "...")


def from_mpfr(x: Any) -> Exact:
    if not gmpy2.is_regular(x):
        return float(x)
    significand, exponent = x.as_mantissa_exp()
    return Scaled(int(significand), 1, 2, int(exponent))


def from_mpf(x: Any) -> Exact:
    negative, significand, exponent, _ = x._mpf_
    if not significand:
        return float(x)
    exponent = max(-_EXPONENT_CAP, min(int(exponent), _EXPONENT_CAP))
    return Scaled(int(-significand if negative else significand), 1, 2, exponent)


def exact_parts(value: Any) -> tuple[Exact, ...]:
    """Return (value,) for a real number and (real, imaginary) for a complex one."""
    if isinstance(value, float):
        return (from_float(value),)
    if isinstance(value, Scaled):
        return (value,)
    if isinstance(value, str):
        return _parse(value)
    if isinstance(value, numbers.Rational) and not isinstance(value, np.timedelta64):
        return (from_ratio(int(value.numerator), int(value.denominator)),)
    if isinstance(value, Decimal):
        return (np.nan if value.is_nan() else parse_real(str(value)),)
    if isinstance(value, gmpy2.mpfr):
        return (from_mpfr(value),)
    if isinstance(value, complex | np.complexfloating | gmpy2.mpc):
        return exact_parts(value.real) + exact_parts(value.imag)
    if hasattr(value, "_mpf_"):
        if callable(value):
            raise TypeError(
                f"{value!r} has no precision of its own: give value(prec=...), or +value within "
                "mpmath.workprec"
            )
        return (from_mpf(value),)
    if hasattr(value, "_mpc_"):
        return from_mpf(value.real), from_mpf(value.imag)
    if isinstance(value, np.longdouble) and np.isfinite(value) and value != 0:
        return (from_ratio(*value.as_integer_ratio()),)
    if isinstance(value, np.generic) and (
        isinstance(value, np.floating) or np.can_cast(value.dtype, np.float64)
    ):
        return (from_float(float(value)),)
    raise TypeError(f"{excerpt(str(value))} of type {type(value).__name__} is not a number")
