"""Writing a matrix so that no digit is lost."""

from __future__ import annotations

import gzip
import io
import os
import re
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from precisionlab.arithmetics import digits
from precisionlab.arithmetics.backends.reference import as_exact
from precisionlab.arithmetics.exact import Exact, Scaled, from_float, is_nan
from precisionlab.arrays import Array
from precisionlab.arrays.sparse import SparseMatrix
from precisionlab.io.sparse_writing import binary_file

_DELIMITERS = {".csv": ",", ".tsv": "\t", ".txt": " "}
_ONLY_READ = re.compile(r"\.(mat|npz|xlsx?|rb|hb|[rcip][surhz]a|tar|tgz|zip|bz2|xz)")
_LONGEST_DECIMAL_EXPONENT = 20_000  # in bits: binary128 is within it


def write_matrix(path: str | os.PathLike[str], A: Array | SparseMatrix) -> None:
    """Write a matrix, or a vector as a column, so that `read_matrix` gives back the same bits.

    The name chooses the format: `.csv`, `.tsv`, `.txt`, `.npy` (if binary64 holds every entry), or
    else Matrix Market's array layout. A further `.gz` compresses it. An entry with no finite
    decimal form, such as 1/3, is written as a ratio, which other programs may not read. An
    existing file is replaced only by a complete one.

    A `SparseMatrix` goes to `.npz` or `.mat` (if binary64 holds every entry), or else to Matrix
    Market's coordinate layout.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "A.csv")
    ...     pl.io.write_matrix(path, pl.array([["0.1", 2]], "fp16"))
    ...     print(path.read_text(), end="")
    0.0999755859375,2.0
    """
    if not isinstance(A, Array | SparseMatrix):
        raise TypeError(f"expected an Array, not {type(A).__name__}; make one with pl.array")
    if A.ndim not in (1, 2):
        raise ValueError(f"expected a vector or a matrix, not an array of shape {A.shape}")
    name = Path(path).name.lower()
    suffix = Path(name.removesuffix(".gz")).suffix
    if isinstance(A, SparseMatrix):
        chunks = _sparse_chunks(A, suffix)
    else:
        chunks = _chunks(A[:, None] if A.ndim == 1 else A, suffix)
    target = Path(path).resolve()
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("wb") as file:
            if name.endswith(".gz"):
                with gzip.GzipFile("", "wb", fileobj=file, mtime=0) as compressed:
                    compressed.writelines(chunks)
            else:
                file.writelines(chunks)
        draft.replace(target)
    except OSError as error:
        raise type(error)(error.errno, error.strerror, str(path)) from None
    finally:
        draft.unlink(missing_ok=True)


def _chunks(A: Array, suffix: str) -> Iterator[bytes]:
    if _ONLY_READ.fullmatch(suffix):
        raise ValueError(f"{suffix} files are not written; use .mtx, .csv, .tsv, .txt or .npy")
    if suffix == ".npy":
        return iter([_npy(A)])
    lines = _table(A, _DELIMITERS[suffix]) if suffix in _DELIMITERS else _matrix_market(A)
    return (f"{line}\n".encode() for line in lines)


def _sparse_chunks(A: SparseMatrix, suffix: str) -> Iterator[bytes]:
    if suffix in (".npz", ".mat"):
        return iter([binary_file(A, _in_binary64(A.data, suffix, ".mtx"), suffix)])
    if _ONLY_READ.fullmatch(suffix) or suffix in (*_DELIMITERS, ".npy"):
        raise ValueError(f"a SparseMatrix is not written to {suffix}; use .mtx, .npz or .mat")
    return (f"{line}\n".encode() for line in _coordinates(A))


def _coordinates(A: SparseMatrix) -> Iterator[str]:
    yield f"%%MatrixMarket matrix coordinate {'complex' if A.is_complex else 'real'} general"
    yield f"% arithmetic: {A.arithmetic}"
    yield f"{A.shape[0]} {A.shape[1]} {A.nnz}"
    rows, cols, values = A.triplets()
    for i, j, *entry in zip(rows, cols, *map(as_exact, values._exact_values()), strict=True):
        yield " ".join([str(i + 1), str(j + 1), *map(_numeral, entry)])


def _matrix_market(A: Array) -> Iterator[str]:
    yield f"%%MatrixMarket matrix array {'complex' if A.is_complex else 'real'} general"
    yield f"% arithmetic: {A.arithmetic}"
    yield f"{A.shape[0]} {A.shape[1]}"
    for entry in zip(*(as_exact(part.T).flat for part in A._exact_values()), strict=True):
        yield " ".join(map(_numeral, entry))


def _table(A: Array, delimiter: str) -> Iterator[str]:
    if not A.size:
        raise ValueError(f"a table cannot show the shape {A.shape}; use .mtx")
    for row in zip(*map(as_exact, A._exact_values()), strict=True):
        yield delimiter.join(map(_cell, *row))


def _cell(real: Exact, imaginary: Exact | None = None) -> str:
    text = _numeral(real)
    if imaginary is not None:
        return f"{text}+{_numeral(imaginary)}j".replace("+-", "-")
    # With a point, a whole number cannot be taken for a label, a size or half of '1,5'.
    return f"{text}.0" if text.lstrip("-").isdigit() else text


def _numeral(x: Exact) -> str:
    is_binary = isinstance(x, Scaled) and x.denominator == 1 and x.base.bit_count() == 1
    if isinstance(x, Scaled) and is_binary and abs(x.log2_estimate()) > _LONGEST_DECIMAL_EXPONENT:
        return f"{x.numerator:#x}p{x.exponent * (x.base.bit_length() - 1)}"
    return digits.all_digits(x)


def _in_binary64(A: Array, suffix: str, instead: str) -> Any:
    values = A.to_numpy()
    for exact, nearest in zip(A._exact_values(), (values.real, values.imag), strict=False):
        if exact.dtype == object and not all(
            is_nan(x) or x == from_float(y) for x, y in zip(exact.flat, nearest.flat, strict=True)
        ):
            raise ValueError(f"{suffix} would round these {A.arithmetic} entries; use {instead}")
    return values


def _npy(A: Array) -> bytes:
    values = _in_binary64(A, ".npy", ".mtx or .csv")
    file = io.BytesIO()
    np.save(file, values, allow_pickle=False)
    return file.getvalue()
