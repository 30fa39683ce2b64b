"""Reading a matrix from any file: its bytes tell the format."""

from __future__ import annotations

import os
import re
import warnings
from pathlib import Path
from typing import Any, Literal, overload

from precisionlab.arithmetics.arithmetic import ArithmeticLike
from precisionlab.arithmetics.arithmetic import arithmetic as make_arithmetic
from precisionlab.arrays import Array
from precisionlab.arrays.sparse import SparseMatrix
from precisionlab.io import (
    archives,
    delimited,
    gallery_names,
    harwell_boeing,
    literals,
    matlab,
    matrix_market,
    numpy_files,
    spreadsheets,
)
from precisionlab.io.contents import Contents
from precisionlab.io.problems import MatrixFileError, MatrixFileWarning
from precisionlab.io.request import MAX_SIZE, Request
from precisionlab.io.text import decode

_MAX_NESTING = 3
_NOT_READ = {
    b"\xd0\xcf\x11\xe0": "an old .xls or a password-protected workbook; save it as plain .xlsx",
    b"\x89HDF": "HDF5, which is not read; save it as .npy, or from MATLAB with -v7",
    b"%PDF": "a PDF document, not a matrix file",
}


@overload
def read_matrix(
    path: str | os.PathLike[str],
    arithmetic: ArithmeticLike = ...,
    sparse: Literal[False] = ...,
    **options: Any,
) -> Array: ...
@overload
def read_matrix(
    path: str | os.PathLike[str],
    arithmetic: ArithmeticLike = ...,
    sparse: bool = ...,
    **options: Any,
) -> Array | SparseMatrix: ...
def read_matrix(  # type: ignore[misc]
    path: str | os.PathLike[str],
    arithmetic: ArithmeticLike = "fp64",
    sparse: bool = False,
    *,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    row_labels: bool | None = None,
    name: str | None = None,
    empty: str | None = None,
    max_size: int = MAX_SIZE,
) -> Array | SparseMatrix:
    """Read a matrix, rounding each entry once, from its exact value, into the arithmetic.

    It reads Matrix Market, Harwell-Boeing, Rutherford-Boeing, `.mat`, `.npy`, `.npz`, `.xlsx`,
    CSV, TSV, plain text and `[1 2; 3 4]`, also compressed or in an archive. An entry that overflows
    follows the arithmetic's rule and raises the overflow flag. An option left as None is detected.

    Parameters
    ----------
    path
        A file, or a gallery matrix such as "gallery:randsvd:50:cond=1e6". Its seed defaults to 0.
    sparse
        Return a `SparseMatrix`. A file that lists its entries is never made dense, and its order
        may be up to max_size²/16.
    delimiter
        One character, or "comma", "semicolon", "tab" or "space" (any run of white space).
    decimal
        The decimal mark, "." or ",".
    encoding
        The encoding of a text file.
    header, row_labels
        Whether the table's first row, or first column, names the others rather than being data.
    name
        The sheet, variable or archive member to read.
    empty
        "zero" reads empty cells as 0. Otherwise they are an error.
    max_size
        The largest order: a matrix of more than max_size² entries is refused unread.

    Raises
    ------
    MatrixFileError
        For a malformed, cut, ambiguous or oversized file. It is a ValueError, and names the line
        and any option that settles the matter.
    OSError
        If the file cannot be opened.

    Warns
    -----
    MatrixFileWarning
        For anything skipped, such as a title, labels or another sheet.

    Examples
    --------
    >>> print(pl.io.read_matrix("gallery:hilbert:2", "exact"))
    [[  1 1/2]
     [1/2 1/3]]
    """
    owner, source = make_arithmetic(arithmetic), os.fspath(path)
    request = Request(
        delimiter, decimal, encoding, header, row_labels, name, empty, max_size, bool(sparse)
    )
    try:
        if source.lower().startswith(gallery_names.PREFIX):
            A = gallery_names.build(source, owner, request)
        else:
            contents = _contents(bytes_of(Path(source), request), source, request)
            A = contents.rounded_sparse(owner) if sparse else contents.rounded(owner)
    except MatrixFileError as error:
        place = f"{source}, line {error.line}" if error.line else source
        raise MatrixFileError(f"{place}: {error}", error.line) from None
    if request.name is not None:
        request.notices.append(f"there is only one matrix, so the name {name!r} was not used")
    for notice in request.notices:
        warnings.warn(f"{source}: {notice}", MatrixFileWarning, stacklevel=2)
    return A


def bytes_of(path: Path, request: Request) -> bytes:
    with path.open("rb") as file:
        request.stored_bytes = os.fstat(file.fileno()).st_size
        chunks, size = [], 0
        while chunk := file.read(max(request.stored_bytes, 2**20)):
            chunks.append(chunk)
            size += len(chunk)
            request.check_expansion(size)  # a pipe may never end
    return b"".join(chunks)


def _contents(raw: bytes, name: str, request: Request, depth: int = 0) -> Contents:
    if depth > _MAX_NESTING:
        raise MatrixFileError(f"archives are nested more than {_MAX_NESTING} deep")
    if archives.is_compressed(raw):
        inner = re.sub(r"(?i)\.(gz|bz2|xz)$", "", name)
        return _contents(archives.decompress(raw, request), inner, request, depth + 1)
    if archives.is_tar(raw):
        return _member(*archives.from_tar(raw, request), request, depth)
    if raw.startswith((b"PK\3\4", b"PK\5\6")):
        names = archives.zip_names(raw)
        if "[Content_Types].xml" in names:
            return spreadsheets.read(raw, request)
        if "content.xml" in names:
            raise MatrixFileError("this is an OpenDocument file; save it as .xlsx or CSV")
        if all(member.endswith(".npy") for member in names):
            return numpy_files.read_npz(raw, request)
        return _member(*archives.from_zip(raw, request), request, depth)
    if raw.startswith(b"\x93NUMPY"):
        return numpy_files.read_npy(raw, request)
    suffix = Path(name).suffix.lower()
    is_level_4 = suffix == ".mat" and b"\0\0" in raw[:4] and not raw.startswith(b"\xff\xfe")
    if is_level_4 or raw[124:128] in (b"\0\1IM", b"\1\0MI") or re.match(rb"MATLAB \d\.\d MAT", raw):
        return matlab.read(raw, request)
    for mark, kind in _NOT_READ.items():
        if raw.startswith(mark):
            raise MatrixFileError(f"this is {kind}")
    return _from_text(decode(raw, request.encoding), suffix, request)


def _member(name: str, raw: bytes, request: Request, depth: int) -> Contents:
    try:
        return _contents(raw, name, request, depth + 1)
    except MatrixFileError as error:
        raise MatrixFileError(f"in {name!r}, {error}", error.line) from None


def _from_text(text: str, suffix: str, request: Request) -> Contents:
    if matrix_market.has_banner(text):
        return matrix_market.read(text, request)
    if harwell_boeing.has_header(text):
        return harwell_boeing.read(text, request)
    if re.fullmatch(r"\.(rb|hb|[rcip][surhz][ae])", suffix):
        raise MatrixFileError("expected the four header lines of a Harwell-Boeing file", 1)
    # Under another name, a size line with under three entries could be a small square matrix.
    if request.header is None and (suffix == ".mtx" or matrix_market.lacks_only_banner(text, 3)):
        return matrix_market.read_without_banner(text, request)
    if literals.is_literal(text):
        return literals.read(text, request)
    return delimited.read(text, request)
