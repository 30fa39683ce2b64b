"""Writing a matrix so that no digit is lost."""

from __future__ import annotations

import gzip
import io
import os
import re
import uuid
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from precisionlab.arithmetics import digits
from precisionlab.arithmetics.backends.reference import as_exact
from precisionlab.arithmetics.exact import Exact, Scaled, from_float, is_nan
from precisionlab.arrays import Array

_DELIMITERS = {".csv": ",", ".tsv": "\t", ".txt": " "}
_ONLY_READ = re.compile(r"\.(mat|npz|xlsx?|rb|hb|[rcip][surhz]a|tar|tgz|zip|bz2|xz)")
_LONGEST_DECIMAL_EXPONENT = 20_000  # in bits: binary128 is within it


def write_matrix(path: str | os.PathLike[str], A: Array) -> None:
    """Write a matrix, or a vector as a column, so that `read_matrix` gives back the same bits.

    The name chooses the format: `.csv`, `.tsv`, `.txt`, `.npy` (if binary64 holds every entry), or
    else Matrix Market's array layout. A further `.gz` compresses it. An entry with no finite
    decimal form, such as 1/3, is written as a ratio, which other programs may not read. An
    existing file is replaced only by a complete one.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "A.csv")
    ...     pl.io.write_matrix(path, pl.array([["0.1", 2]], "fp16"))
    ...     print(path.read_text(), end="")
    0.0999755859375,2.0
    """
    if not isinstance(A, Array):
        raise TypeError(f"expected an Array, not {type(A).__name__}; make one with pl.array")
    if A.ndim not in (1, 2):
        raise ValueError(f"expected a vector or a matrix, not an array of shape {A.shape}")
    name = Path(path).name.lower()
    chunks = _chunks(A[:, None] if A.ndim == 1 else A, Path(name.removesuffix(".gz")).suffix)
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


def _npy(A: Array) -> bytes:
    values = A.to_numpy()
    for exact, nearest in zip(A._exact_values(), (values.real, values.imag), strict=False):
        if exact.dtype == object and not all(
            is_nan(x) or x == from_float(y) for x, y in zip(exact.flat, nearest.flat, strict=True)
        ):
            raise ValueError(f".npy would round these {A.arithmetic} entries; use .mtx or .csv")
    file = io.BytesIO()
    np.save(file, values, allow_pickle=False)
    return file.getvalue()
