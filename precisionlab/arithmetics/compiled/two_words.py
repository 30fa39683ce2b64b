"""Sums and products to nearest of MPFR numbers with 65 to 124 bits, such as fp128's.

It is written in LLVM's types because Numba has no 128-bit integers. A significand is held with its
leading bit in place 126, which leaves room for a carry. Bits shifted out stick in place 0, and with
three spare places that is enough to round correctly. Operands must be finite and not zero, and
exponents are not checked.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

PRECISIONS = range(65, 125)
ZERO_EXPONENT = 1 - 2**63

_SIGN, _WORD, _PAIR, _DOUBLE_PAIR = map(ir.IntType, (32, 64, 128, 256))
_MPFR = ir.LiteralStructType([_WORD, _SIGN, _WORD, _PAIR.as_pointer()])  # precision first


class _Number(NamedTuple):
    sign: Any  # 1 or -1
    exponent: Any
    significand: Any


class _Emitter:
    def __init__(self, builder: Any, t: Any):
        self.builder = builder
        self.unit = builder.zext(builder.shl(_WORD(1), builder.sub(_WORD(127), t)), _PAIR)

    def _fields(self, address: Any) -> list[Any]:
        number = self.builder.inttoptr(address, _MPFR.as_pointer())
        return [cgutils.gep_inbounds(self.builder, number, 0, k) for k in (1, 2, 3)]

    def load(self, address: Any) -> _Number:
        b = self.builder
        sign, exponent, limbs = map(b.load, self._fields(address))
        return _Number(sign, exponent, b.lshr(b.load(limbs, align=8), _PAIR(1)))

    def store_rounded(self, address: Any, x: _Number) -> None:
        b, one = self.builder, _PAIR(1)
        below_half = b.sub(b.lshr(self.unit, one), one)
        bias = b.add(below_half, self._any(b.and_(x.significand, self.unit)))  # ties to even
        rounded = b.and_(b.add(x.significand, bias), b.neg(self.unit))
        carried = b.icmp_signed("<", rounded, _PAIR(0))
        is_zero = b.icmp_unsigned("==", rounded, _PAIR(0))
        sign, exponent, limbs = self._fields(address)
        b.store(b.select(is_zero, _SIGN(1), x.sign), sign)
        raised = b.add(x.exponent, b.zext(carried, _WORD))
        b.store(b.select(is_zero, _WORD(ZERO_EXPONENT), raised), exponent)
        b.store(b.select(carried, rounded, b.shl(rounded, one)), b.load(limbs), align=8)

    def _any(self, bits: Any) -> Any:
        return self.builder.zext(self.builder.icmp_unsigned("!=", bits, _PAIR(0)), _PAIR)

    def _halved(self, x: Any) -> Any:
        b = self.builder
        return b.or_(b.lshr(x, _PAIR(1)), b.and_(x, _PAIR(1)))

    def product(self, x: _Number, y: _Number) -> _Number:
        b = self.builder
        m, n = (b.zext(b.shl(z.significand, _PAIR(1)), _DOUBLE_PAIR) for z in (x, y))
        whole = b.mul(m, n)
        high = b.trunc(b.lshr(whole, _DOUBLE_PAIR(128)), _PAIR)
        high = b.or_(high, self._any(b.trunc(whole, _PAIR)))
        is_long = b.icmp_signed("<", high, _PAIR(0))
        exponent = b.sub(b.add(x.exponent, y.exponent), b.zext(b.not_(is_long), _WORD))
        return _Number(b.mul(x.sign, y.sign), exponent, b.select(is_long, self._halved(high), high))

    def sum(self, x: _Number, y: _Number) -> _Number:
        b = self.builder
        # The exponents decide unless they are equal.
        is_more = b.zext(b.icmp_unsigned(">", y.significand, x.significand), _WORD)
        swap = b.icmp_signed(">", b.add(y.exponent, is_more), x.exponent)
        large = _Number(*(b.select(swap, q, p) for p, q in zip(x, y, strict=True)))
        small = _Number(*(b.select(swap, p, q) for p, q in zip(x, y, strict=True)))

        gap = b.sub(large.exponent, small.exponent)
        gap = b.zext(b.select(b.icmp_signed("<", gap, _WORD(127)), gap, _WORD(127)), _PAIR)
        kept = b.lshr(small.significand, gap)
        kept = b.or_(kept, self._any(b.xor(b.shl(kept, gap), small.significand)))
        minus = b.sext(b.icmp_signed("!=", x.sign, y.sign), _PAIR)  # a mask, as a branch is slow
        total = b.add(large.significand, b.sub(b.xor(kept, minus), minus))

        zeros = b.ctlz(b.or_(total, _PAIR(1)), cgutils.true_bit)
        exponent = b.sub(b.add(large.exponent, _WORD(1)), b.trunc(zeros, _WORD))
        return _Number(large.sign, exponent, self._halved(b.shl(total, zeros)))


def _type_multiply(typing_context: Any, result: Any, x: Any, y: Any, t: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        result, x, y, t = arguments
        emit = _Emitter(builder, t)
        emit.store_rounded(result, emit.product(emit.load(x), emit.load(y)))
        return context.get_dummy_value()

    return types.none(*[types.int64] * 4), generate


def _type_add(typing_context: Any, result: Any, x: Any, y: Any, sign: Any, t: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        result, x, y, sign, t = arguments
        emit = _Emitter(builder, t)
        term = emit.load(y)
        term = term._replace(sign=builder.mul(term.sign, builder.trunc(sign, _SIGN)))
        emit.store_rounded(result, emit.sum(emit.load(x), term))
        return context.get_dummy_value()

    return types.none(*[types.int64] * 5), generate


# Each takes the addresses of MPFR's structures. `add` stores x + sign·y.
multiply: Callable[[int, int, int, int], None] = intrinsic(_type_multiply)
add: Callable[[int, int, int, int, int], None] = intrinsic(_type_add)
