"""Compressed files and archives, unpacked in memory and within a limit."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
from collections.abc import Callable
from pathlib import PurePosixPath
from typing import Any

from precisionlab.io.problems import damage_reported
from precisionlab.io.request import Request

_OPENERS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\0": lzma.open,
    **{b"BZh%d1AY&SY" % level: bz2.open for level in range(1, 10)},
}
_MATRIX_SUFFIX = re.compile(r"\.(mtx|mm|rb|hb|[rcip][surhz]a|mat|np[yz]|xlsx|[ct]sv)(\.gz)?$", re.I)
_CHUNK = 2**20


def is_compressed(raw: bytes) -> bool:
    return raw.startswith(tuple(_OPENERS))


def decompress(raw: bytes, request: Request) -> bytes:
    opener = next(opener for mark, opener in _OPENERS.items() if raw.startswith(mark))
    with damage_reported("compressed file"):
        # Measure first and keep nothing, so that an endless stream costs no memory.
        with opener(io.BytesIO(raw)) as file:
            while file.read(_CHUNK):
                request.check_expansion(file.tell())
        with opener(io.BytesIO(raw)) as file:
            return bytes(file.read())


def is_tar(raw: bytes) -> bool:
    return raw[257:263] in (b"ustar\0", b"ustar ") and 0 in raw[:512]


def from_tar(raw: bytes, request: Request) -> tuple[str, bytes]:
    with damage_reported("archive"), tarfile.open(fileobj=io.BytesIO(raw), mode="r:") as archive:
        members = {member.name: member for member in archive if member.isfile()}
        name = _choose(list(members), request)
        request.check_expansion(members[name].size)
        file = archive.extractfile(members[name])
        assert file is not None
        return name, file.read()


def zip_names(raw: bytes) -> list[str]:
    with damage_reported("archive"), zipfile.ZipFile(io.BytesIO(raw)) as archive:
        return [name for name in archive.namelist() if not name.endswith("/")]


def from_zip(raw: bytes, request: Request) -> tuple[str, bytes]:
    with damage_reported("archive"), zipfile.ZipFile(io.BytesIO(raw)) as archive:
        member = archive.getinfo(_choose(zip_names(raw), request))
        request.check_expansion(member.file_size)
        with archive.open(member) as file:
            return member.filename, file.read(member.file_size)


def _choose(names: list[str], request: Request) -> str:
    """SuiteSparse keeps the matrix as NAME/NAME.mtx, beside such files as NAME_b.mtx."""
    paths = {name: PurePosixPath(name) for name in names}
    visible = [name for name in names if not paths[name].name.startswith(".")]
    matrices = [name for name in visible if _MATRIX_SUFFIX.search(name)]
    principal = [name for name in matrices if paths[name].stem == paths[name].parent.name]
    return request.choose("member", visible, principal, matrices)
