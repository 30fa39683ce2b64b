"""Vector operations, written in LLVM's types because Numba has none.

LLVM lowers them to whatever registers the processor has.
"""

from __future__ import annotations

from functools import reduce
from typing import Any

from llvmlite import ir
from numba.core import cgutils

_CACHE_LINE = 64
_FLOATS = {32: ir.FloatType(), 64: ir.DoubleType()}
_PRECISIONS = {32: 24, 64: 53}


class Lanes:
    """Emits operations on vectors of binary32 or binary64 numbers."""

    def __init__(self, context: Any, builder: Any, bits: int):
        _, _, features = context.codegen().magic_tuple()
        self.count = (512 if "+avx512f" in features else 256) // bits
        self.builder, self.bits = builder, bits
        self.floats = ir.VectorType(_FLOATS[bits], self.count)
        self.integers = ir.VectorType(ir.IntType(bits), self.count)
        self.sign_field = 1 << (bits - 1)
        self.exponent_field = self.sign_field - (1 << (_PRECISIONS[bits] - 1))

    def call(self, name: str, result: Any, *arguments: Any) -> Any:
        kind = ir.FunctionType(result, [x.type for x in arguments])
        function = cgutils.get_or_insert_function(self.builder.module, kind, f"llvm.{name}")
        return self.builder.call(function, arguments)

    def repeat(self, scalar: Any) -> Any:
        empty = ir.Constant(ir.VectorType(scalar.type, self.count), None)
        first = self.builder.insert_element(empty, scalar, cgutils.int32_t(0))
        zeros = ir.Constant(ir.VectorType(cgutils.int32_t, self.count), None)
        return self.builder.shuffle_vector(first, empty, zeros)

    def constant(self, scalar: Any) -> Any:
        if scalar.type != self.floats.element:
            scalar = self.builder.fptrunc(scalar, self.floats.element)
        return self.repeat(scalar)

    def first(self, count: Any) -> Any:
        """Return a mask of the leading lanes."""
        places = ir.Constant(ir.VectorType(count.type, self.count), list(range(self.count)))
        return self.builder.icmp_signed("<", places, self.repeat(count))

    def load(self, address: Any, bits: int, mask: Any) -> Any:
        """Load numbers of the given width, with zeros where a mask is given and off."""
        stored = ir.VectorType(_FLOATS[bits], self.count)
        address = self.builder.bitcast(address, stored.as_pointer())
        if mask is None:
            x = self.builder.load(address, align=bits // 8)
        else:
            arguments = address, cgutils.int32_t(bits // 8), mask, ir.Constant(stored, None)
            x = self.call(f"masked.load.v{self.count}f{bits}.p0", stored, *arguments)
        return x if bits == self.bits else self.builder.fptrunc(x, self.floats)

    def store(self, x: Any, address: Any, mask: Any) -> None:
        stored = ir.VectorType(_FLOATS[64], self.count)
        x = x if self.bits == 64 else self.builder.fpext(x, stored)
        address = self.builder.bitcast(address, stored.as_pointer())
        if mask is None:
            self.builder.store(x, address, align=8)
        else:
            arguments = x, address, cgutils.int32_t(8), mask
            self.call(f"masked.store.v{self.count}f64.p0", ir.VoidType(), *arguments)

    def prefetch(self, address: Any, size: int) -> None:
        """Ask for so many bytes, which need not exist."""
        start = self.builder.bitcast(address, cgutils.voidptr_t)
        for offset in range(0, size, _CACHE_LINE):
            line = self.builder.gep(start, [cgutils.int32_t(offset)])
            self.call("prefetch.p0", ir.VoidType(), line, *map(cgutils.int32_t, (0, 3, 1)))

    def add_exact_product(self, c: Any, a: Any, b: Any) -> Any:
        """Return c + a·b where a·b is exact, so that the processor may fuse them or not."""
        return self.call(f"fmuladd.v{self.count}f{self.bits}", self.floats, a, b, c)

    def all(self, conditions: Any) -> Any:
        return self.call(f"vector.reduce.and.v{self.count}i1", cgutils.bool_t, conditions)

    def field(self, x: Any, mask: int) -> Any:
        masks = ir.Constant(self.integers, [mask] * self.count)
        return self.builder.and_(self.builder.bitcast(x, self.integers), masks)

    def exceeds(self, m: Any, n: Any) -> Any:
        """Compare the bits of two magnitudes. The answer for NaN is not defined."""
        if self.bits == 32:
            return self.builder.icmp_signed(">", m, n)
        m, n = (self.builder.bitcast(x, self.floats) for x in (m, n))
        return self.builder.fcmp_ordered(">", m, n)  # few processors compare long integers fast

    def larger(self, m: Any, n: Any) -> Any:
        return self.builder.select(self.exceeds(m, n), m, n)

    def magnitude(self, x: Any) -> Any:
        return self.field(x, self.sign_field - 1)

    def peak(self, vectors: list[Any]) -> Any:
        return reduce(self.larger, map(self.magnitude, vectors))

    def largest(self, magnitudes: Any) -> Any:
        name = f"vector.reduce.smax.v{self.count}i{self.bits}"
        x = self.builder.bitcast(
            self.call(name, self.integers.element, magnitudes), self.floats.element
        )
        return x if self.bits == 64 else self.builder.fpext(x, _FLOATS[64])


class Rounder:
    """Emits rounding to t bits, given 2^(1-t) and the least normal number."""

    def __init__(self, lanes: Lanes, step_ratio: Any, min_normal: Any):
        self.lanes, builder, double = lanes, lanes.builder, _FLOATS[64]
        excess = builder.fmul(step_ratio, double(2.0 ** (_PRECISIONS[lanes.bits] - 1)))
        self.up, self.down = (lanes.constant(builder.fmul(excess, double(x))) for x in (1.5, -1.5))
        self.splitter = lanes.constant(builder.fadd(excess, double(1)))
        self.min_normal = lanes.magnitude(lanes.constant(min_normal))

    def product(self, x: Any) -> Any:
        """As `binary._round_short`, keeping the sign of a zero."""
        lanes, builder = self.lanes, self.lanes.builder
        binade = lanes.larger(lanes.field(x, lanes.exponent_field), self.min_normal)
        binade = builder.bitcast(binade, lanes.floats)
        y = lanes.add_exact_product(lanes.add_exact_product(x, binade, self.up), binade, self.down)
        signed = builder.or_(builder.bitcast(y, lanes.integers), lanes.field(x, lanes.sign_field))
        return builder.bitcast(signed, lanes.floats)

    def sum(self, x: Any) -> Any:
        """Veltkamp's splitting is enough, because a subnormal sum is exact."""
        builder = self.lanes.builder
        scaled = builder.fmul(x, self.splitter)
        return builder.fsub(scaled, builder.fsub(scaled, x))
