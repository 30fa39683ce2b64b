"""What a result depends on: package versions, source code, and the files that a script reads."""

from __future__ import annotations

import ast
import hashlib
import importlib.util
import os
import platform
import site
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, lru_cache
from importlib import metadata
from pathlib import Path
from typing import Any

from precisionlab import __version__

_PACKAGE = Path(__file__).parent.parent
_DEPENDENCIES = ("numpy", "numba", "gmpy2", "mpmath", "python-flint", "pandas", "matplotlib")


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def versions(others: Iterable[str] = ()) -> dict[str, str]:
    found = {"precisionlab": __version__, "python": platform.python_version()}
    for name in (*_DEPENDENCIES, *others):
        with suppress(metadata.PackageNotFoundError, ValueError):
            found.setdefault(name, metadata.version(name))
    return found


@cache
def source_digest() -> str:
    """Return a hash of our own code, which in a checkout changes without a change of version."""
    sources = {path.relative_to(_PACKAGE).as_posix(): path for path in _PACKAGE.rglob("*.py")}
    names = sorted(name for name in sources if not name.startswith("experiments/"))
    return digest(b"\0".join(sources[name].read_text("utf-8").encode() for name in names))


def installed() -> list[str]:
    """Return the name and version of every package, since a trial may use any of them."""
    return sorted({info.name for entry in sys.path for info in Path(entry).glob("*.dist-info")})


def imports(script: Path) -> tuple[list[Path], list[str]]:
    """Return the modules beside a script that it imports, at any depth, and the other packages."""
    files, names = [script], set[str]()
    for file in files:  # which grows
        for name in sorted(_imported_names(file) - names - {"precisionlab"}):
            names.add(name)
            found = [script.with_name(f"{name}.py"), *sorted(script.with_name(name).rglob("*.py"))]
            files += [path for path in found if path.is_file() and path not in files]
    foreign = names - sys.stdlib_module_names - set(_DEPENDENCIES)
    foreign -= {file.relative_to(script.parent).parts[0].removesuffix(".py") for file in files[1:]}
    providers = metadata.packages_distributions() if foreign else {}
    return files[1:], sorted({package for name in foreign for package in providers.get(name, ())})


def _imported_names(file: Path) -> set[str]:
    names: list[str] = []
    with suppress(SyntaxError):  # reported if the module is ever run
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                names += [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
                names.append(node.module)
    return {name.partition(".")[0] for name in names}


def file_digest(path: str) -> str | None:
    try:
        status = Path(path).stat()
        if not Path(path).is_file():
            return None
        return _file_digest(path, status.st_ino, status.st_size, status.st_ctime_ns)
    except OSError:
        return None


@lru_cache(maxsize=1024)
def _file_digest(path: str, *_state: int) -> str:
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


_watches: list[set[str]] = []
_written: set[str] = set()


@contextmanager
def watch_reads(wanted: bool = True) -> Iterator[dict[str, str | None]]:
    """Collect the hashes of the user's files that the block reads, or tries to, through Python."""
    if not wanted:  # the hook can never be removed, so a library call does not install it
        yield {}
        return
    _install_hook()
    hashes: dict[str, str | None] = {}
    paths: set[str] = set()
    _watches.append(paths)
    try:
        yield hashes
    finally:
        _watches.pop()
    hashes |= user_files(paths - _written)  # a log that it also writes is no input


def user_files(paths: Iterable[str]) -> dict[str, str | None]:
    """Return the hashes of those files that belong to no installed package."""
    hashes = {}
    for path in paths:
        if not path.startswith(_system_folders()) and not path.endswith((".nbi", ".nbc")):
            with suppress(ValueError):
                path = importlib.util.source_from_cache(path) if path.endswith(".pyc") else path
            hashes[path] = file_digest(path)
    return hashes


@cache
def _system_folders() -> tuple[str, ...]:
    folders = [sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")]
    folders += [*site.getsitepackages(), site.getusersitepackages(), "/proc", "/sys", "/dev"]
    return tuple(f"{folder}{os.sep}" for folder in (*folders, _PACKAGE))


@cache
def _install_hook() -> None:
    def note(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and _watches and not isinstance(arguments[0], int):
            writes = arguments[2] & (os.O_WRONLY | os.O_RDWR)
            for paths in [_written] if writes else _watches:
                paths.add(os.fsdecode(arguments[0]))

    sys.addaudithook(note)
