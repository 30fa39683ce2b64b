"""Products, rotations and reflections on lists of MPFR numbers, in the current context.

A comprehension frees each temporary at once and gmpy2 reuses it, so this is about twice as fast as
NumPy's loops over objects.
"""

from __future__ import annotations

import operator
from functools import reduce
from typing import Any, TypeAlias

import numpy as np

from precisionlab.arithmetics.backends.reference import Data, Parts

Row: TypeAlias = list[Any]


class _Rows(dict[int, list[Row]]):
    """The rows of a matrix, each as a list for every part, read when first needed."""

    def __init__(self, parts: Parts):
        self._parts = parts

    def __missing__(self, i: int) -> list[Row]:
        return [part[i].tolist() for part in self._parts]

    def write_back(self) -> None:
        for i, rows in self.items():
            for part, row in zip(self._parts, rows, strict=True):
                part[i] = _vector(row)


def _vector(row: Row) -> Data:
    return np.fromiter(row, object, len(row))


def _plus_multiple(total: Row, a: Any, row: Row, subtract: bool) -> Row:
    if a == 1:
        return list(map(operator.sub if subtract else operator.add, total, row))
    if subtract:
        return [t - a * b for t, b in zip(total, row, strict=True)]
    return [t + a * b for t, b in zip(total, row, strict=True)]


def add_rows(total: Data, rows: Data, subtract: bool) -> None:
    combine = operator.sub if subtract else operator.add
    columns = zip(rows.T.tolist(), total.tolist(), strict=True)
    total[...] = _vector([reduce(combine, column, start) for column, start in columns])


def add_product(C: Data, A: Data, B: Data, subtract: bool) -> None:
    combine, by_columns = operator.sub if subtract else operator.add, len(B) > 4
    lines = (B.T if by_columns else B).tolist()
    for i, (total, factors) in enumerate(zip(C.tolist(), A.tolist(), strict=True)):
        if by_columns:
            total = [
                reduce(combine, map(operator.mul, factors, column), start)
                for start, column in zip(total, lines, strict=True)
            ]
        else:
            for a, row in zip(factors, lines, strict=True):
                total = _plus_multiple(total, a, row, subtract)
        C[i] = _vector(total)


def add_complex_product(C: Parts, A: Parts, B: Parts, subtract: bool) -> None:
    combine = operator.sub if subtract else operator.add
    rows = [list(zip(c, d, strict=True)) for c, d in zip(B[0].tolist(), B[1].tolist(), strict=True)]
    for i in range(len(C[0])):
        x, y = C[0][i].tolist(), C[1][i].tolist()
        for a, b, row in zip(A[0][i].tolist(), A[1][i].tolist(), rows, strict=True):
            x = [combine(t, a * c - b * d) for t, (c, d) in zip(x, row, strict=True)]
            y = [combine(t, a * d + b * c) for t, (c, d) in zip(y, row, strict=True)]
        C[0][i], C[1][i] = _vector(x), _vector(y)


def reflect(B: Data, v: Data, beta: Any, zero: Any) -> None:
    rows = list(zip(v.tolist(), B.tolist(), strict=True))
    w = [zero] * B.shape[1]
    for a, row in rows:
        w = _plus_multiple(w, a, row, False)
    w = [beta * t for t in w]
    for i, (a, row) in enumerate(rows):
        B[i] = _vector(_plus_multiple(row, a, w, True))


def rotate(X: Parts, Y: Parts, table: Data) -> None:
    upper = _Rows(X)
    lower = upper if Y is X else _Rows(Y)
    for i, k, c, *s in table.tolist():
        i, k = range(len(X[0]))[i], range(len(Y[0]))[k]  # one name for each row
        rotated = _real_rotation if len(s) == 1 else _complex_rotation
        upper[i], lower[k] = rotated(upper[i] + lower[k], c, *s)
    upper.write_back()
    if lower is not upper:
        lower.write_back()


def _real_rotation(rows: list[Row], c: Any, s: Any) -> tuple[list[Row], list[Row]]:
    upper = [c * x + s * y for x, y in zip(*rows, strict=True)]
    return [upper], [[c * y - s * x for x, y in zip(*rows, strict=True)]]


def _complex_rotation(rows: list[Row], c: Any, s: Any, t: Any) -> tuple[list[Row], list[Row]]:
    pairs, minus_t = list(zip(*rows, strict=True)), -t
    return [
        [c * a + (s * d - t * e) for a, _, d, e in pairs],
        [c * b + (s * e + t * d) for _, b, d, e in pairs],
    ], [
        [c * d - (s * a - minus_t * b) for a, b, d, _ in pairs],
        [c * e - (s * b + minus_t * a) for a, b, _, e in pairs],
    ]
