"""Finished rows, saved in SQLite as they come, so that a rerun computes only what is missing."""

from __future__ import annotations

import io
import json
import pickle
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from precisionlab.lab import grids, provenance
from precisionlab.lab.engines import Batch, Task
from precisionlab.lab.trials import Rows, raised

FOLDER = ".precisionlab"

# With exclusive locking the log needs no shared memory, which network file systems lack.
_SCHEMA = """
PRAGMA locking_mode = EXCLUSIVE;
PRAGMA journal_mode = WAL;
PRAGMA synchronous = NORMAL;
CREATE TABLE IF NOT EXISTS origin (fingerprint TEXT);
CREATE TABLE IF NOT EXISTS reads (path TEXT, sha256 TEXT, UNIQUE (path, sha256));
CREATE TABLE IF NOT EXISTS results (point TEXT PRIMARY KEY, rows BLOB);
"""


class Store:
    """The rows of one study. `variant` tells its grids apart where coordinates cannot."""

    def __init__(self, database: sqlite3.Connection, variant: str):
        self._database, self._variant = database, variant
        self.reused = 0

    def load(self, task: Task) -> Rows | None:
        query = "SELECT rows FROM results WHERE point = ?"
        if found := self._database.execute(query, [self._key(task)]).fetchone():
            with suppress(Exception):  # what cannot be read is computed again
                rows: Rows = _Numbers(io.BytesIO(found[0])).load()
                self.reused += 1
                return rows
        return None

    def save(self, batch: Batch) -> None:
        """Keep the rows, but not those of a trial that raised: its cause may pass."""
        with self._database:
            self.depend_on(batch.reads)
            for task, rows in zip(batch.tasks, batch.rows, strict=True):
                if not raised(rows):
                    with suppress(pickle.PicklingError, AttributeError, TypeError):
                        entry = self._key(task), pickle.dumps(rows)
                        self._database.execute("REPLACE INTO results VALUES (?, ?)", entry)

    def depend_on(self, reads: dict[str, str | None]) -> None:
        entries = [(json.dumps(path), digest or "") for path, digest in reads.items()]
        self._database.executemany("INSERT OR IGNORE INTO reads VALUES (?, ?)", entries)

    def _key(self, task: Task) -> str:
        place, point = task
        return grids.coordinates(point) if grids.is_plain(point) else f"{self._variant} {place}"


@contextmanager
def reserved(root: Path, name: str, on_wait: Callable[[], None]) -> Iterator[Path]:
    """Give the path of a study's store, once no other run is at work on that study in `root`."""
    folder = root / FOLDER
    folder.mkdir(parents=True, exist_ok=True)
    if not (ignore := folder / ".gitignore").exists() or not ignore.stat().st_size:
        ignore.write_text("*\n")
    lock = FileLock(folder / f"{name}.lock")
    try:
        held = lock.acquire(blocking=False)
    except Timeout:
        on_wait()
        held = lock.acquire()
    with held:
        yield folder / f"{name}.sqlite"


@contextmanager
def opened(path: Path, fingerprint: str, variant: str) -> Iterator[Store]:
    """Open a store, emptied first unless it is sound and all that its rows depend on is as then."""
    try:
        if not _is_current(path, fingerprint):
            discard(path)
        with closing(sqlite3.connect(path)) as database:
            database.executescript(_SCHEMA)
            with database:
                database.execute("DELETE FROM origin")
                database.execute("INSERT INTO origin VALUES (?)", [fingerprint])
            yield Store(database, variant)
    except sqlite3.Error as error:
        raise OSError(f"{path}: {error}; the rows saved so far are kept") from None


def discard(path: Path) -> None:
    for suffix in ("", "-wal", "-journal"):
        Path(f"{path}{suffix}").unlink(missing_ok=True)


def _is_current(path: Path, fingerprint: str) -> bool:
    try:
        with closing(sqlite3.connect(path)) as database:
            database.executescript(_SCHEMA)
            return (
                database.execute("SELECT * FROM origin").fetchall() == [(fingerprint,)]
                and database.execute("PRAGMA quick_check").fetchone() == ("ok",)
                and all(
                    (provenance.file_digest(json.loads(file)) or "") == digest
                    for file, digest in database.execute("SELECT * FROM reads").fetchall()
                )
            )
    except sqlite3.OperationalError:
        raise  # a full disk is no reason to throw rows away
    except sqlite3.DatabaseError:
        return False


class _Numbers(pickle.Unpickler):
    """Reads numbers and containers only, so that a store from elsewhere cannot run code."""

    _ALLOWED = frozenset(
        {
            "builtins.complex",
            "decimal.Decimal",
            "fractions.Fraction",
            "gmpy2.from_binary",
            "gmpy2.gmpy2.from_binary",
            "mpmath.ctx_mp_python.mpf",
            "mpmath.ctx_mp_python.mpc",
            "mpmath.ctx_mp_python._make_mpf",
            "mpmath.ctx_mp_python._make_mpc",
            "numpy.dtype",
            "numpy.ndarray",
            "numpy._core.multiarray._reconstruct",
            "numpy._core.multiarray.scalar",
        }
    )

    def find_class(self, module: str, name: str) -> Any:
        if f"{module}.{name}" not in self._ALLOWED:
            raise pickle.UnpicklingError(f"{module}.{name} is not a number")
        return super().find_class(module, name)
