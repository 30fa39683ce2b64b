"""MATLAB's .mat files, up to version 7 (MathWorks, *MAT-File Format*).

Level 5 is read here, so that every size that a file claims is checked before it is allocated.
Level 4 goes to SciPy.
"""

from __future__ import annotations

import io
import math
import struct
import warnings
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from precisionlab.io.contents import Contents, from_dense, from_sparse
from precisionlab.io.problems import MatrixFileError, damage_reported
from precisionlab.io.request import Request

_TYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}
_MATRIX, _COMPRESSED = 14, 15
_STRUCT, _SPARSE, _NUMERIC = 2, 5, range(5, 16)
_CATALOGUE_NUMBERS = ("Problem.id", "Problem.SJid", "Problem.UFid")
_COMPLEX, _LOGICAL = 0x800, 0x200


class _Variable(NamedTuple):
    name: str
    shape: tuple[int, ...]
    load: Callable[[], Contents]
    is_sparse: bool


class _Element(NamedTuple):
    type: int
    data: memoryview


def read(raw: bytes, request: Request) -> Contents:
    if raw.startswith(b"MATLAB 7.3"):
        raise MatrixFileError("MATLAB's -v7.3 files are HDF5, which is not read; save with -v7")
    with damage_reported(".mat file"), warnings.catch_warnings():
        warnings.simplefilter("error")  # SciPy only warns that "returned data may be corrupt"
        found = _level_4(raw) if 0 in raw[:4] else _Level5(raw, request).variables()
        variables = {x.name: x for x in found if x.name not in _CATALOGUE_NUMBERS}
        name = request.choose(
            "variable",
            list(variables),
            [name for name in variables if name == "Problem.A"],
            [name for name in variables if name == "A"],
            [name for name in variables if min(variables[name].shape) > 1],
        )
        _, shape, load, is_sparse = variables[name]
        if len(shape) != 2 or min(shape) < 0:
            raise MatrixFileError(f"{name!r} has shape {shape}, and is not a matrix")
        (request.check_coordinates if is_sparse else request.check_size)(shape[0], shape[1])
        return load()


def _level_4(raw: bytes) -> Iterator[_Variable]:
    import scipy.io

    def load(name: str) -> Contents:
        A = scipy.io.loadmat(io.BytesIO(raw), variable_names=[name])[name]
        if isinstance(A, np.ndarray):
            return from_dense(A)
        A = A.tocoo()
        return from_sparse(A.shape, A.row, A.col, A.data)

    for name, shape, kind in scipy.io.whosmat(io.BytesIO(raw)):
        if kind != "char":
            yield _Variable(name, tuple(map(int, shape)), partial(load, name), kind == "sparse")


class _Level5:
    def __init__(self, raw: bytes, request: Request):
        if raw[126:128] not in (b"IM", b"MI"):
            raise ValueError("its header has no byte order")
        self.order = "<" if raw[126:128] == b"IM" else ">"
        self.body, self.request, self.expanded = memoryview(raw)[128:], request, 0

    def variables(self) -> Iterator[_Variable]:
        for element in self._elements(self.body):
            if element.type == _COMPRESSED:
                element = next(self._elements(self._inflate(element.data)))
            yield from self._variables_in(element, None)

    def _inflate(self, data: memoryview) -> memoryview:
        head = zlib.decompressobj().decompress(data, 48)
        _, size, _, _, flags, _, _, rank, m, n = struct.unpack_from(self.order + "8I2i", head)
        # A full matrix may compress without limit, as the identity does: its shape is its bound.
        is_full = flags & 0xFF in _NUMERIC[1:] and rank == 8 and size <= 16 * m * n + 1024
        if is_full:
            self.request.check_size(m, n)
        self.expanded += size // 32 if is_full else size
        self.request.check_expansion(self.expanded)
        stream = zlib.decompressobj()
        inflated = stream.decompress(data, size + 16)
        if not stream.eof:
            raise ValueError("a compressed variable does not end where it should")
        return memoryview(inflated)

    def _elements(self, data: memoryview) -> Iterator[_Element]:
        at = 0
        while at < len(data):
            kind, size = struct.unpack_from(self.order + "2I", data, at)
            if kind >> 16:  # up to four bytes share the tag
                yield _Element(kind & 0xFFFF, data[at + 4 : at + 4 + min(kind >> 16, 4)])
                at += 8
                continue
            if at + 8 + size > len(data):
                raise ValueError(f"a part states {size} bytes, but has {len(data) - at - 8}")
            yield _Element(kind, data[at + 8 : at + 8 + size])
            at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)

    def _numbers(self, element: _Element) -> NDArray[Any]:
        if element.type not in _TYPES:
            raise ValueError(f"{element.type} is no type of number")
        return np.frombuffer(element.data, self.order + _TYPES[element.type])

    def _variables_in(self, element: _Element, field: str | None) -> Iterator[_Variable]:
        if element.type != _MATRIX:
            raise ValueError(f"expected a variable, not a part of type {element.type}")
        if not element.data:
            return
        parts = self._elements(element.data)
        flags = int(self._numbers(next(parts))[0])
        if flags & 0xFF not in (_STRUCT, *_NUMERIC):
            return
        shape = tuple(map(int, self._numbers(next(parts))))
        own_name = bytes(next(parts).data).decode("latin-1")
        name = field or own_name
        if flags & 0xFF != _STRUCT:
            if name:  # the unnamed one is MATLAB's own workspace
                yield _Variable(
                    name, shape, partial(self._matrix, flags, shape, parts), flags & 0xFF == _SPARSE
                )
        elif math.prod(shape) == 1:
            length, names = int(self._numbers(next(parts))[0]), bytes(next(parts).data)
            for k, member in enumerate(parts):
                key = names[k * length : (k + 1) * length].partition(b"\0")[0].decode("latin-1")
                yield from self._variables_in(member, f"{name}.{key}")

    def _matrix(self, flags: int, shape: tuple[int, ...], parts: Iterator[_Element]) -> Contents:
        m, n = shape
        if flags & 0xFF != _SPARSE:
            return from_dense(self._values(flags, parts).reshape((m, n), order="F"))
        rows, starts = self._numbers(next(parts)), self._numbers(next(parts)).astype(np.int64)
        count = int(starts[-1])
        if len(starts) != n + 1 or starts[0] or count > len(rows) or (np.diff(starts) < 0).any():
            raise ValueError("the column pointers of a sparse matrix are out of order")
        # MATLAB labels the one-byte values of a logical sparse matrix as doubles.
        values = np.ones(count) if flags & _LOGICAL else self._values(flags, parts)[:count]
        return from_sparse((m, n), rows[:count], np.repeat(np.arange(n), np.diff(starts)), values)

    def _values(self, flags: int, parts: Iterator[_Element]) -> NDArray[Any]:
        real = self._numbers(next(parts))
        if not flags & _COMPLEX:
            return real
        imaginary = self._numbers(next(parts))
        if len(real) != len(imaginary):
            raise ValueError("the real and imaginary parts differ in length")
        for part in (real, imaginary):
            if part.dtype.kind in "iu" and np.abs(part.astype(float)).max(initial=0) >= 2**53:
                raise MatrixFileError("complex integers of over 53 bits are not read")
        values = real.astype(complex)
        values.imag = imaginary
        return values
