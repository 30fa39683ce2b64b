"""Reading and writing matrices."""

from __future__ import annotations

import os
import uuid
from pathlib import Path

import numpy as np

from precisionlab.arithmetics.arithmetic import ArithmeticLike
from precisionlab.arithmetics.arithmetic import arithmetic as make_arithmetic
from precisionlab.arithmetics.backends.reference import build
from precisionlab.arrays import Array, zeros
from precisionlab.arrays.array import round_values
from precisionlab.io import matrix_market
from precisionlab.io.text import MatrixFileError, read_lines

MAX_DENSE_ENTRIES = 2**30


def read_matrix(
    path: str | os.PathLike[str], arithmetic: ArithmeticLike = "fp64", sparse: bool = False
) -> Array:
    """Read a Matrix Market file, rounding each decimal entry once, straight into the arithmetic.

    Both layouts, every field and every symmetry are read. Repeated positions add up, exactly. An
    entry that overflows follows the arithmetic's rule and raises the overflow flag.

    Raises
    ------
    MatrixFileError
        For a malformed or cut file, naming the line. It is a ValueError.
    OSError
        If the file cannot be opened.
    """
    if sparse:
        raise ValueError("there is no sparse matrix type; read the file with sparse=False")
    owner = make_arithmetic(arithmetic)
    lines = read_lines(Path(path))
    try:
        header, entries = matrix_market.parse(lines)
        m, n = header.shape
        if max(m * n, m, n) > MAX_DENSE_ENTRIES:
            raise MatrixFileError(
                f"a dense {m}×{n} matrix is over the limit of {MAX_DENSE_ENTRIES:,} entries"
            )
        A = zeros((m, n), owner, dtype=complex if header.field == "complex" else float)
        if entries:
            parts = tuple(
                build(part, (len(entries),)) for part in zip(*entries.values(), strict=True)
            )
            A[tuple(np.array(list(entries)).T)] = round_values(parts, owner)
    except ValueError as error:
        if isinstance(error, MatrixFileError):
            line = error.line
        else:  # the arithmetic refused an entry
            line = matrix_market.first_line_refused(lines, owner._spec.rule.round)
        raise MatrixFileError(f"{path}{f', line {line}' if line else ''}: {error}", line) from None
    return A


def write_matrix(path: str | os.PathLike[str], A: Array) -> None:
    """Write a matrix, or a vector as a column, in Matrix Market's array layout, losing nothing.

    An entry with no finite decimal form, such as 1/3, is written as a ratio, which `read_matrix`
    reads but other programs do not. An existing file is replaced only by a complete one.
    """
    if not isinstance(A, Array):
        raise TypeError(f"expected an Array, not {type(A).__name__}; make one with pl.array")
    if A.ndim not in (1, 2):
        raise ValueError(f"expected a vector or a matrix, not an array of shape {A.shape}")
    target = Path(path).resolve()
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("w", encoding="ascii", newline="\n") as file:
            for line in matrix_market.lines_of(A[:, None] if A.ndim == 1 else A):
                print(line, file=file)
        draft.replace(target)
    except OSError as error:
        raise type(error)(error.errno, error.strerror, str(path)) from None
    finally:
        draft.unlink(missing_ok=True)
