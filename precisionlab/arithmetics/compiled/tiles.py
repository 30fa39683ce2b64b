"""The product kernel for rounding to nearest, which holds a tile of sums in vector registers.

Each sum still takes its terms with k ascending. Nothing here handles overflow: a tile is stored
only if its sums all stayed below a bound, from their first values to their last.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from itertools import product
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from precisionlab.arithmetics.compiled.lanes import Lanes, Rounder
from precisionlab.arithmetics.compiled.loops import Operate, compile_loop

_ROWS_AHEAD = 8


class _Tiles:
    """Emits C += sign·A·B, where the rows of C and of B are contiguous."""

    def __init__(self, context: Any, builder: Any, kinds: Any, values: Any):
        limits, sign, bound = values[0], values[4], values[5]
        self.C, self.A, self.B = (
            context.make_array(kind)(context, builder, value)
            for kind, value in zip(kinds[1:4], values[1:4], strict=True)
        )
        self.height, bits = kinds[6].literal_value, kinds[7].literal_value
        self.builder, self.factor_bits = builder, kinds[3].dtype.bitwidth
        self.width = 4 if self.height == 1 else 2  # in vectors: enough sums to hide their latency
        self.lanes = lanes = Lanes(context, builder, bits)
        self.rounder = None
        if fields := getattr(kinds[0], "fields", None):  # the hardware's formats have no limits
            named = dict(zip(fields, cgutils.unpack_tuple(builder, limits), strict=True))
            self.rounder = Rounder(lanes, named["step_ratio"], named["min_normal"])
        self.sign, self.bound = lanes.constant(sign), lanes.magnitude(lanes.constant(bound))
        self.depth, self.columns = cgutils.unpack_tuple(builder, self.B.shape)
        self.index = self.depth.type
        self.largest = cgutils.alloca_once_value(builder, ir.Constant(lanes.integers, None))
        self.corner = [cgutils.alloca_once(builder, self.index) for _ in range(2)]
        self.stopped = builder.append_basic_block("stopped")

    def emit(self) -> list[Any]:
        """Go along strips of rows. Return the first corner not done, and the largest sum."""
        builder, index = self.builder, self.index
        rows, span = builder.extract_value(self.C.shape, 0), index(self.width * self.lanes.count)
        edge = builder.sub(self.columns, builder.srem(self.columns, span))
        last = builder.sub(rows, index(1))
        with cgutils.for_range_slice(builder, index(0), rows, index(self.height)) as (top, _):
            # A short strip repeats its last row, which stores the same sums again.
            below = [builder.add(top, index(r)) for r in range(self.height)]
            strip = [builder.select(builder.icmp_signed("<", i, last), i, last) for i in below]
            with cgutils.for_range_slice(builder, index(0), edge, span) as (left, _):
                self._tile(strip, left, self.width, is_whole=True)
            rest = builder.sub(self.columns, edge)
            narrower, width = 0, 1
            while width <= self.width:
                fits = builder.icmp_signed("<=", rest, index(width * self.lanes.count))
                is_needed = builder.icmp_signed(">", rest, index(narrower * self.lanes.count))
                with builder.if_then(builder.and_(fits, is_needed)):
                    self._tile(strip, edge, width, is_whole=False)
                narrower, width = width, 2 * width
        self._stop(rows, index(0))
        builder.position_at_end(self.stopped)
        return [*map(builder.load, self.corner), self.lanes.largest(builder.load(self.largest))]

    def _stop(self, top: Any, left: Any) -> None:
        self.builder.store(top, self.corner[0])
        self.builder.store(left, self.corner[1])
        self.builder.branch(self.stopped)

    def _address(self, X: Any, i: Any, j: Any) -> Any:
        builder = self.builder
        down, across = cgutils.unpack_tuple(builder, X.strides)
        offset = builder.add(builder.mul(i, down), builder.mul(j, across))
        entry = builder.gep(builder.bitcast(X.data, cgutils.voidptr_t), [offset])
        return builder.bitcast(entry, X.data.type)

    def _prefetch(self, X: Any, i: Any, j: Any, width: int) -> None:
        later = self._address(X, self.builder.add(i, self.index(_ROWS_AHEAD)), j)
        self.lanes.prefetch(later, 8 * width * self.lanes.count)

    def _tile(self, rows: list[Any], left: Any, width: int, is_whole: bool) -> None:
        builder, lanes, rounder = self.builder, self.lanes, self.rounder
        starts = [builder.add(left, self.index(v * lanes.count)) for v in range(width)]
        masks = [None if is_whole else lanes.first(builder.sub(self.columns, j)) for j in starts]
        places = list(product(range(self.height), range(width)))
        addresses = [self._address(self.C, rows[r], starts[v]) for r, v in places]
        first = [lanes.load(at, 64, masks[v]) for at, (_, v) in zip(addresses, places, strict=True)]
        initial = lanes.peak(first)
        for i in rows if self.height > 1 else ():
            self._prefetch(self.C, i, left, width)
        sums = [cgutils.alloca_once_value(builder, x) for x in first]
        peak = cgutils.alloca_once_value(builder, builder.load(self.largest))

        with cgutils.for_range(builder, self.depth) as loop:
            a = [lanes.constant(builder.load(self._address(self.A, i, loop.index))) for i in rows]
            b = [
                lanes.load(self._address(self.B, loop.index, j), self.factor_bits, mask)
                for j, mask in zip(starts, masks, strict=True)
            ]
            if self.height == 1:  # no other row has brought B into the cache
                self._prefetch(self.B, loop.index, left, width)
            totals = []
            for held, (r, v) in zip(sums, places, strict=True):
                term = builder.fmul(a[r], b[v])
                term = rounder.product(term) if rounder else term
                total = lanes.add_exact_product(builder.load(held), self.sign, term)
                totals.append(rounder.sum(total) if rounder else total)
                builder.store(totals[-1], held)
            builder.store(lanes.larger(builder.load(peak), lanes.peak(totals)), peak)

        last = [builder.load(held) for held in sums]
        is_safe = lanes.exceeds(self.bound, lanes.larger(initial, builder.load(peak)))
        for x in last:  # a NaN may escape the peak, but it stays in its sum
            is_safe = builder.and_(is_safe, builder.fcmp_ordered("ord", x, x))
        with builder.if_then(builder.not_(lanes.all(is_safe)), likely=False):
            self._stop(rows[0], left)
        for x, at, (_, v) in zip(last, addresses, places, strict=True):
            lanes.store(x, at, masks[v])
        builder.store(builder.load(peak), self.largest)


def _type_tiles(
    context: Any, limits: Any, C: Any, A: Any, B: Any, sign: Any, bound: Any, height: Any, bits: Any
) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        results = _Tiles(context, builder, signature.args, arguments).emit()
        return context.make_tuple(builder, signature.return_type, results)

    result = types.Tuple([types.intp, types.intp, types.float64])
    return result(limits, C, A, B, sign, bound, height, bits), generate


_add_tiles = intrinsic(prefer_literal=True)(_type_tiles)


@cache
def tile_kernel(operate: Operate, height: int, bits: int) -> Callable[..., Any]:
    def tiles(limits: Any, C: Any, A: Any, B: Any, sign: float, bound: float) -> Any:
        return _add_tiles(limits, C, A, B, sign, bound, height, bits)

    return compile_loop(tiles, operate, height, bits)


single_tile_kernel = tile_kernel  # the same source, for A and B in binary32
