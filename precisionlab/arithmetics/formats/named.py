"""The formats that have names."""

from __future__ import annotations

import re
from dataclasses import replace

from precisionlab.arithmetics.formats.base import Format
from precisionlab.arithmetics.formats.double_double import DoubleDouble
from precisionlab.arithmetics.formats.floating import FloatFormat
from precisionlab.arithmetics.formats.rational import Rationals


def _ieee(t: int, emax: int, base: int = 2) -> FloatFormat:
    return FloatFormat(base, t, 1 - emax, emax)


def _finite(t: int, emin: int, emax: int, base: int = 2) -> FloatFormat:
    return FloatFormat(base, t, emin, emax, has_infinity=False, has_nan=False, saturates=True)


def p3109(name: str) -> FloatFormat | None:
    """Return the signed IEEE P3109 format of this name, such as binary8p3se."""
    match = re.fullmatch(r"binary([3-9]|1[0-6])p([1-9]\d?)s([ef])", name, re.ASCII)
    if not match or int(match[2]) >= int(match[1]):
        return None
    bits, t, extended = int(match[1]), int(match[2]), match[3] == "e"
    bias = 1 << bits - t - 1
    top_exponent, top_fraction = divmod((1 << bits - 1) - 1 - extended, 1 << t - 1)
    return FloatFormat(
        t=t,
        emin=1 - bias,
        emax=top_exponent - bias,
        has_infinity=extended,
        saturates=not extended,
        signed_zero=False,
        reserved_codes=(1 << t - 1) - 1 - top_fraction,
        even_by_exponent=t == 1,
    )


NAMED: dict[str, Format] = {
    "fp128": _ieee(113, 16383),
    "fp64": _ieee(53, 1023),
    "fp32": _ieee(24, 127),
    "tf32": _ieee(11, 127),
    "fp16": _ieee(11, 15),
    "bf16": _ieee(8, 127),
    "e5m2": _ieee(3, 15),
    "e4m3": FloatFormat(2, 4, -6, 8, has_infinity=False, reserved_codes=1),
    "e3m2": _finite(3, -2, 4),
    "e2m3": _finite(4, 0, 2),
    "e2m1": _finite(2, 0, 2),
    "decimal32": _ieee(7, 96, base=10),
    "decimal64": _ieee(16, 384, base=10),
    "decimal128": _ieee(34, 6144, base=10),
    "ibm32": replace(_finite(6, -65, 62, 16), subnormals=False, signed_zero=False, guard_digits=1),
    "dd": DoubleDouble(),
    "exact": Rationals(),
}

_OTHER_NAMES = {
    "fp128": "quad quadruple binary128 float128",
    "fp64": "double binary64 float64",
    "fp32": "single binary32 float32",
    "tf32": "tensorfloat32",
    "fp16": "half binary16 float16",
    "bf16": "bfloat16",
    "e5m2": "fp8-e5m2 float8_e5m2",
    "e4m3": "fp8-e4m3 float8_e4m3fn",
    "e3m2": "fp6-e3m2 float6_e3m2fn",
    "e2m3": "fp6-e2m3 float6_e2m3fn",
    "e2m1": "fp4-e2m1 float4_e2m1fn",
    "dd": "double-double",
    "exact": "rational",
}
ALIASES = {alias: name for name, aliases in _OTHER_NAMES.items() for alias in aliases.split()}
