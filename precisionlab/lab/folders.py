"""Writing files without harm to what is already there."""

from __future__ import annotations

import json
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock

FORMAT = "precisionlab-report"
FORMAT_VERSION = 1
MANIFEST = "manifest.json"
RESULTS = "results.csv"
INPUTS = "inputs"

_DRAFT, _READY, _LOCK = ".precisionlab-draft", ".precisionlab-ready", ".precisionlab-lock"


def read_manifest(folder: Path) -> dict[str, Any] | None:
    """Return the manifest of one of our report folders, or None for any other folder."""
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
    except (OSError, ValueError):
        return None
    return manifest if isinstance(manifest, dict) and manifest.get("format") == FORMAT else None


def check_directory(folder: Path) -> None:
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir():
        raise ValueError(f"{existing} is a file, not a folder")


def check_replaceable(folder: Path) -> None:
    """Refuse a folder that holds anything but an earlier report."""
    check_directory(folder)
    names = {path.name for path in folder.iterdir()} if folder.exists() else set()
    manifest = read_manifest(folder / _READY) or read_manifest(folder)
    if manifest is None and names - {_DRAFT, _READY, _LOCK}:
        raise ValueError(
            f"{folder} is not empty and holds no precisionlab report; choose another --out"
        )
    if manifest and manifest.get("format_version") != FORMAT_VERSION:
        raise ValueError(f"{folder} holds a report from a newer precisionlab; choose another --out")


def write_files(folder: Path, files: dict[str, bytes]) -> None:
    """Write every file in full first, so that a full disk replaces none of them."""
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder, prefix=".draft-") as draft:
        for name, content in files.items():
            Path(draft, name).write_bytes(content)
        for name in files:
            Path(draft, name).replace(folder / name)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Keep other runs from writing to a folder, and leave no trace in it afterwards."""
    folder.mkdir(parents=True, exist_ok=True)
    with FileLock(folder / _LOCK):
        try:
            yield
        finally:
            with suppress(OSError):
                (folder / _LOCK).unlink()


def replace_report(folder: Path, files: dict[str, bytes]) -> None:
    """Put a report in place of the earlier one. Files that the user has added stay.

    The earlier report is not touched until the new one is whole on disk. From then on only
    renaming is left, which the next run finishes if this one is killed.
    """
    check_replaceable(folder)
    with locked(folder):
        _finish_replacing(folder)
        earlier = (read_manifest(folder) or {}).get("files", {})
        for name in files.keys() - earlier.keys() - {MANIFEST}:
            path = inside(folder, name)
            check_directory(path.parent)
            if path.exists() and not (path.is_file() and path.read_bytes() == files[name]):
                raise ValueError(f"{path} is not part of the earlier report; move it first")
        try:
            for name, content in files.items():
                _write_durably(folder / _DRAFT / name, content)
            (folder / _DRAFT).rename(folder / _READY)
            _finish_replacing(folder)
        finally:
            _finish_replacing(folder)  # even after Ctrl-C


def recover(folder: Path) -> None:
    """Finish the work of a run that was killed while it wrote its report."""
    if is_half_replaced(folder):
        with locked(folder):
            _finish_replacing(folder)


def is_half_replaced(folder: Path) -> bool:
    return (folder / _READY).is_dir()


def inside(folder: Path, name: str) -> Path:
    """Return the path of a file that a manifest names, which must not lead out of its folder."""
    if not (folder / name).resolve().is_relative_to(folder.resolve()):
        raise ValueError(f"{folder / MANIFEST} names {name!r}, which lies outside the folder")
    return folder / name


def _write_durably(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _finish_replacing(folder: Path) -> None:
    ready = folder / _READY
    if manifest := read_manifest(ready):
        earlier = (read_manifest(folder) or {}).get("files", {})
        obsolete = [inside(folder, name) for name in earlier if name not in manifest["files"]]
        for name in manifest["files"]:
            if inside(ready, name).exists():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (ready / name).replace(inside(folder, name))
        for path in obsolete:
            path.unlink(missing_ok=True)
            with suppress(OSError):
                path.parent.rmdir()  # if that leaves it empty
        (ready / MANIFEST).replace(folder / MANIFEST)
    for leftover in (ready, folder / _DRAFT):
        shutil.rmtree(leftover, ignore_errors=True)
