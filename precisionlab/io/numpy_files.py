"""NumPy's .npy and .npz, and SciPy's sparse .npz. Nothing is ever unpickled."""

from __future__ import annotations

import io
import math
import warnings
import zipfile
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from precisionlab.io.contents import Contents, from_dense, from_sparse
from precisionlab.io.problems import MatrixFileError, damage_reported
from precisionlab.io.request import Request


def read_npy(raw: bytes, request: Request) -> Contents:
    with damage_reported(".npy file"):
        file = io.BytesIO(raw)
        contents = from_dense(_load(file, len(raw), request))
    if file.tell() < len(raw):
        request.notices.append(f"skipped {len(raw) - file.tell():,} bytes after the first array")
    return contents


def read_npz(raw: bytes, request: Request) -> Contents:
    with damage_reported(".npz file"), zipfile.ZipFile(io.BytesIO(raw)) as archive:
        members = {member.filename.removesuffix(".npy"): member for member in archive.infolist()}
        headers = {}
        for name, member in members.items():
            with archive.open(member) as file:
                headers[name] = _header(file)
        if {"format", "shape", "data"} <= members.keys():
            sizes = (math.prod(shape) * dtype.itemsize for shape, _, dtype in headers.values())
            request.check_expansion(sum(sizes))
            return _sparse(raw, request)
        name = request.choose(
            "array",
            list(members),
            [name for name in members if name == "A"],
            [name for name, (shape, *_) in headers.items() if len(shape) == 2 and min(shape) > 1],
        )
        with archive.open(members[name]) as file:
            return from_dense(_load(file, members[name].file_size, request))


def _header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    is_first_version = npy.read_magic(file) == (1, 0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about headers that Python 2 wrote
        return (npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0)(file)


def _load(file: IO[bytes], size: int, request: Request) -> NDArray[Any]:
    shape, is_fortran, dtype = _header(file)
    if dtype.hasobject:
        raise MatrixFileError(
            "the array holds pickled Python objects, which are never loaded; save plain numbers"
        )
    if dtype.kind not in "biufc":
        raise MatrixFileError(f"the array holds {dtype}, not plain numbers")
    if len(shape) > 2 or min(shape, default=0) < 0:
        raise MatrixFileError(f"an array of shape {shape} is not a matrix")
    m, n = (*shape, 1, 1)[:2]
    request.check_size(m, n)
    if (held := (size - file.tell()) // dtype.itemsize) < m * n:
        raise MatrixFileError(f"the header states {m * n} entries, but the file has {held}")
    values = np.frombuffer(file.read(m * n * dtype.itemsize), dtype)
    return values.reshape((m, n), order="F" if is_fortran else "C")


def _sparse(raw: bytes, request: Request) -> Contents:
    import scipy.sparse

    S = scipy.sparse.load_npz(io.BytesIO(raw))
    m, n = map(int, S.shape)
    request.check_coordinates(m, n)
    if hasattr(S, "check_format"):
        S.check_format(full_check=True)  # the conversion trusts the indices
    S = S.tocoo()
    return from_sparse((m, n), S.row, S.col, S.data)
