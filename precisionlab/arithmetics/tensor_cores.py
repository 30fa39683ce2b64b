"""Bit-exact models of NVIDIA's matrix units.

The parameters are those measured by Khattak and Mikaitis, *Accurate Models of NVIDIA Tensor Cores*.
Every step below is exact in binary64, so the result is the same on any machine.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from precisionlab.arithmetics.formats.floating import FloatFormat
from precisionlab.arithmetics.formats.named import NAMED

Floats: TypeAlias = NDArray[np.float64]

_OUTPUT_EMIN, _OUTPUT_EMAX, _OUTPUT_BITS = -126, 127, 24
_NO_EXPONENT = -10_000


@dataclass(frozen=True)
class TensorCore:
    """A unit that adds a block of exact products to a binary32 number in one step."""

    input_name: str
    block: int
    extra_bits: int  # kept beyond binary32's when the terms are aligned
    least_alignment: int

    @property
    def input_format(self) -> FloatFormat:
        format = NAMED[self.input_name]
        assert isinstance(format, FloatFormat)
        return format

    def add_block(self, C: Floats, A: Floats, B: Floats) -> tuple[Floats, int]:
        """Return C + A·B and the number of overflows.

        A has at most `block` columns, and the factors are in the input format.
        """
        emin = self.input_format.emin
        top = np.maximum(_exponents(C, _OUTPUT_EMIN), self.least_alignment)
        for a, b in zip(_exponents(A, emin).T, _exponents(B, emin), strict=True):
            np.maximum(top, np.add.outer(a, b), out=top)  # products are left unnormalized
        step = np.ldexp(1.0, top - (_OUTPUT_BITS - 1) - self.extra_bits)
        with np.errstate(invalid="ignore"):
            total = np.trunc(C / step)
            for a, b in zip(A.T, B, strict=True):
                total += np.trunc(np.multiply.outer(a, b) / step)
        return self._truncated(total * step)

    def _truncated(self, total: Floats) -> tuple[Floats, int]:
        bits = _OUTPUT_BITS + min(self.extra_bits, 0)
        exponents = np.maximum(_exponents(total, _OUTPUT_EMIN), _OUTPUT_EMIN)
        step = np.ldexp(1.0, exponents - bits + 1)
        overflow = exponents > _OUTPUT_EMAX
        result = np.where(overflow, np.copysign(np.inf, total), np.trunc(total / step) * step)
        return result, int(overflow.sum())


def _exponents(x: Floats, emin: int) -> NDArray[np.intc]:
    regular = np.isfinite(x) & (x != 0)
    return np.where(regular, np.maximum(np.frexp(x)[1] - 1, emin), _NO_EXPONENT)


UNITS = {
    "v100-fp16": TensorCore("fp16", block=4, extra_bits=0, least_alignment=-149),
    "a100-fp16": TensorCore("fp16", block=8, extra_bits=1, least_alignment=-132),
    "a100-bf16": TensorCore("bf16", block=8, extra_bits=1, least_alignment=-132),
    "a100-tf32": TensorCore("tf32", block=4, extra_bits=1, least_alignment=-132),
    "h100-fp16": TensorCore("fp16", block=16, extra_bits=2, least_alignment=-133),
    "h100-e4m3": TensorCore("e4m3", block=32, extra_bits=-10, least_alignment=-133),
}
