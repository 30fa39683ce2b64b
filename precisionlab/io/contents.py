"""A file's exact numbers, before their one rounding."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from precisionlab.arithmetics import operations
from precisionlab.arithmetics.arithmetic import Arithmetic
from precisionlab.arithmetics.backends.reference import Values, as_exact, build
from precisionlab.arithmetics.exact import Exact
from precisionlab.arithmetics.inputs import exact_parts
from precisionlab.arrays import Array, zeros
from precisionlab.arrays.array import round_values
from precisionlab.arrays.sparse import SparseMatrix
from precisionlab.arrays.values import exact_values
from precisionlab.io.problems import MatrixFileError

Number: TypeAlias = tuple[Exact, ...]  # the real part, and the imaginary part if there is one


@dataclass(frozen=True)
class Contents:
    """`parts` fill the matrix row by row, or else `positions`; `lines` say where each stood."""

    shape: tuple[int, int]
    parts: tuple[Values, ...]
    positions: NDArray[np.intp] | None = None
    lines: Sequence[int | None] | None = None

    def _entries(self, owner: Arithmetic) -> Array:
        try:
            return round_values(self.parts, owner)
        except (ValueError, ArithmeticError) as error:
            raise MatrixFileError(str(error), self._first_line_refused(owner)) from None

    def rounded_sparse(self, owner: Arithmetic) -> SparseMatrix:
        if self.positions is None:
            return SparseMatrix(self.rounded(owner))
        rows, cols = self.positions.T
        return SparseMatrix.from_triplets(rows, cols, self._entries(owner), self.shape)

    def rounded(self, owner: Arithmetic) -> Array:
        entries = self._entries(owner)
        if self.positions is None:
            return entries.reshape(self.shape)
        A = zeros(self.shape, owner, dtype=complex if entries.is_complex else float)
        A[tuple(self.positions.T)] = entries
        return A

    def _first_line_refused(self, owner: Arithmetic) -> int | None:
        numbers = zip(*map(as_exact, self.parts), strict=True)
        for line, number in zip(self.lines or (), numbers, strict=False):
            try:
                for part in number:
                    owner._spec.rule.round(part)
            except (ValueError, ArithmeticError):
                return line
        return None


def parts_of(numbers: Sequence[Number], is_complex: bool = False) -> tuple[Values, ...]:
    count = 2 if is_complex else max(map(len, numbers), default=1)
    return tuple(
        build((x[k] if k < len(x) else 0.0 for x in numbers), (len(numbers),)) for k in range(count)
    )


def from_dense(values: NDArray[Any]) -> Contents:
    """Take a matrix, or a vector as a column."""
    if values.ndim > 2:
        raise MatrixFileError(f"an array of shape {values.shape} is not a matrix")
    m, n = (*values.shape, 1, 1)[:2]
    native = values.astype(values.dtype.newbyteorder("="), copy=False)
    with np.errstate(invalid="ignore"):  # widening a signalling NaN
        return Contents((m, n), exact_values(native.ravel()))


def from_sparse(
    shape: tuple[int, int], rows: NDArray[Any], columns: NDArray[Any], values: NDArray[Any]
) -> Contents:
    entries = Entries(shape, "general", values.dtype.kind == "c")
    for i, j, value in zip(rows.tolist(), columns.tolist(), values, strict=True):
        entries.add(int(i), int(j), exact_parts(value))
    return entries.contents()


class Entries:
    """Entries given one by one. Repeated positions add up, exactly."""

    def __init__(self, shape: tuple[int, int], symmetry: str, is_complex: bool):
        if symmetry != "general" and shape[0] != shape[1]:
            raise ValueError(f"a {symmetry} matrix must be square, not {shape[0]}×{shape[1]}")
        self.shape, self.symmetry, self.is_complex = shape, symmetry, is_complex
        self._given: dict[tuple[int, int], tuple[Number, int | None]] = {}

    def add(self, i: int, j: int, value: Number | None, line: int | None = None) -> None:
        """Add a value, or None for an entry of a pattern."""
        for index, size, role in zip((i, j), self.shape, ("row", "column"), strict=True):
            if not 0 <= index < size:
                raise ValueError(f"the {role} must be between 1 and {size}, not {index + 1}")
        if value is None:
            value = exact_parts(1)
        elif (i, j) in self._given:
            value = tuple(map(operations.add, self._given[i, j][0], value))
        if self.symmetry != "general" and i != j and (j, i) in self._given:
            raise ValueError(
                f"a {self.symmetry} file gives both ({i + 1}, {j + 1}) and ({j + 1}, {i + 1}); "
                "declare it general, or keep one triangle"
            )
        if (
            i == j
            and self.symmetry not in ("general", "symmetric")
            and value != self._mirror(value)
        ):
            raise ValueError(f"this diagonal entry is impossible in a {self.symmetry} matrix")
        self._given[i, j] = value, line

    def contents(self) -> Contents:
        entries = self._given
        if self.symmetry != "general":
            entries = entries | {
                (j, i): (self._mirror(x), line) for (i, j), (x, line) in entries.items() if i != j
            }
        return Contents(
            self.shape,
            parts_of([x for x, _ in entries.values()], self.is_complex),
            np.array(list(entries), np.intp).reshape(-1, 2),
            [line for _, line in entries.values()],
        )

    def _mirror(self, value: Number) -> Number:
        if self.symmetry == "skew-symmetric":
            return tuple(-part for part in value)
        return (value[0], *(-x for x in value[1:])) if self.symmetry == "hermitian" else value
