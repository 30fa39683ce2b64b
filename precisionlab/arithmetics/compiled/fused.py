"""Loops that do several elementwise operations in one pass, in the modes that draw nothing.

Each works on a copy of a row or block, which makes strided views contiguous, and writes it back
only if no operation was HARD. It returns how far it came, and the flags raised up to there.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any

from precisionlab.arithmetics.compiled.loops import Operate, compile_loop
from precisionlab.arithmetics.compiled.primitives import ADD, MULTIPLY, inlined
from precisionlab.arithmetics.flags import HARD


@inlined
def _copy(target: Any, source: Any) -> None:
    for j in range(len(target)):
        target[j] = source[j]


@cache
def rotation_kernel(operate: Operate, parts: int, mode: int) -> Callable[..., Any]:
    def rotation(
        limits: Any, table: Any, X: Any, Y: Any, X_imaginary: Any, Y_imaginary: Any, work: Any
    ) -> tuple[int, int]:
        def times(a: float, b: float) -> tuple[float, int]:
            return operate(MULTIPLY, mode, a, b, a, 1.0, limits)

        def plus(a: tuple[float, int], b: tuple[float, int], sign: float) -> tuple[float, int]:
            total, raised = operate(ADD, mode, a[0], sign * b[0], a[0], 1.0, limits)
            return total, raised | a[1] | b[1]

        flags, x, y, u, v = 0, work[0], work[1], work[2], work[3]
        for r in range(len(table)):
            i, k, c, s, raised = int(table[r, 0]), int(table[r, 1]), table[r, 2], table[r, 3], 0
            if not (0 <= i < len(X) and 0 <= k < len(Y)):
                return r, flags
            _copy(x, X[i])
            _copy(y, Y[k])
            if parts == 1:
                for j in range(len(x)):
                    new_x = plus(times(c, x[j]), times(s, y[j]), 1.0)
                    new_y = plus(times(c, y[j]), times(s, x[j]), -1.0)
                    x[j], y[j] = new_x[0], new_y[0]
                    raised |= new_x[1] | new_y[1]
            else:
                _copy(u, X_imaginary[i])
                _copy(v, Y_imaginary[k])
                t = table[r, 4]
                for j in range(len(x)):
                    a, b, d, e = x[j], u[j], y[j], v[j]
                    new_x = plus(times(c, a), plus(times(s, d), times(t, e), -1.0), 1.0)
                    new_u = plus(times(c, b), plus(times(s, e), times(t, d), 1.0), 1.0)
                    new_y = plus(times(c, d), plus(times(s, a), times(-t, b), -1.0), -1.0)
                    new_v = plus(times(c, e), plus(times(s, b), times(-t, a), 1.0), -1.0)
                    x[j], u[j], y[j], v[j] = new_x[0], new_u[0], new_y[0], new_v[0]
                    raised |= new_x[1] | new_u[1] | new_y[1] | new_v[1]
            if raised & HARD:
                return r, flags
            flags |= raised
            _copy(X[i], x)
            _copy(Y[k], y)
            if parts == 2:
                _copy(X_imaginary[i], u)
                _copy(Y_imaginary[k], v)
        return len(table), flags

    return compile_loop(rotation, operate, parts, mode)


@cache
def reflection_kernel(operate: Operate, variant: int, mode: int) -> Callable[..., Any]:
    def reflection(limits: Any, B: Any, v: Any, beta: float, work: Any) -> tuple[int, int]:
        flags, w = 0, work[len(v)]
        for j in range(len(w)):
            w[j] = 0.0
        for i in range(len(v)):
            row, a = work[i], v[i]
            _copy(row, B[i])
            for j in range(len(w)):
                term, raised = operate(MULTIPLY, mode, a, row[j], a, 1.0, limits)
                w[j], more = operate(ADD, mode, w[j], term, term, 1.0, limits)
                flags |= raised | more
        for j in range(len(w)):
            w[j], raised = operate(MULTIPLY, mode, beta, w[j], beta, 1.0, limits)
            flags |= raised
        for i in range(len(v)):
            row, a = work[i], v[i]
            for j in range(len(w)):
                term, raised = operate(MULTIPLY, mode, a, w[j], a, 1.0, limits)
                row[j], more = operate(ADD, mode, row[j], -term, term, 1.0, limits)
                flags |= raised | more
        if flags & HARD:
            return 0, 0
        for i in range(len(v)):
            _copy(B[i], work[i])
        return 1, flags

    return compile_loop(reflection, operate, mode)


@cache
def complex_product_kernel(operate: Operate, variant: int, mode: int) -> Callable[..., Any]:
    def complex_product(
        limits: Any, C: Any, A: Any, B: Any, sign: float, work: Any
    ) -> tuple[int, int]:
        def times(a: float, b: float) -> tuple[float, int]:
            return operate(MULTIPLY, mode, a, b, a, 1.0, limits)

        def plus(a: tuple[float, int], b: tuple[float, int], sign: float) -> tuple[float, int]:
            total, raised = operate(ADD, mode, a[0], sign * b[0], a[0], 1.0, limits)
            return total, raised | a[1] | b[1]

        flags, x, y = 0, work[0], work[1]
        for i in range(len(C[0])):
            raised = 0
            _copy(x, C[0][i])
            _copy(y, C[1][i])
            for k in range(len(B[0])):
                a, b, c, d = A[0][i, k], A[1][i, k], B[0][k], B[1][k]
                for j in range(len(x)):
                    real = plus((x[j], 0), plus(times(a, c[j]), times(b, d[j]), -1.0), sign)
                    imaginary = plus((y[j], 0), plus(times(a, d[j]), times(b, c[j]), 1.0), sign)
                    x[j], y[j] = real[0], imaginary[0]
                    raised |= real[1] | imaginary[1]
            if raised & HARD:
                return i, flags
            flags |= raised
            _copy(C[0][i], x)
            _copy(C[1][i], y)
        return len(C[0]), flags

    return compile_loop(complex_product, operate, mode)
