"""Writing files without harm to what is already there."""

from __future__ import annotations

import json
import tempfile
from pathlib import Path
from typing import Any

FORMAT = "precisionlab-report"
FORMAT_VERSION = 1
MANIFEST = "manifest.json"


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
    manifest = read_manifest(folder)
    if manifest is None and folder.exists() and any(folder.iterdir()):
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


def replace_report(folder: Path, files: dict[str, bytes]) -> None:
    """Put a report in place of the earlier one. Files that the user has added stay."""
    check_replaceable(folder)
    earlier = (read_manifest(folder) or {}).get("files", {})
    for name in files.keys() - earlier.keys() - {MANIFEST}:
        if (folder / name).exists():
            raise ValueError(f"{folder / name} is not part of the earlier report; move it first")
    write_files(folder, files)
    for path in folder.iterdir():
        if path.name in earlier and path.name not in files:
            path.unlink()
