"""Tridiagonal and bidiagonal matrices from the STCollection of Marques, Vömel, Demmel and Parlett.

Each reader gives a dict from name to (d, e, reference values or None), empty without the data.
The reference values are as in the files, and some have only seven digits.
"""

import numpy as np

from support import DATA


def symmetric():
    """Diagonal, off-diagonal and ascending eigenvalues."""
    return {path.stem: _read(path, ".eig") for path in _paths() if not path.stem.startswith("B_")}


def bidiagonal():
    """Diagonal, superdiagonal and descending singular values."""
    return {path.stem: _read(path, ".sv") for path in _paths() if path.stem.startswith("B_")}


def _paths():
    return sorted((DATA / "tridiagonal").glob("*.dat"))


def _numbers(path):
    n, *words = path.read_text().upper().replace("D", "E").split()
    return np.array(words, dtype=float).reshape(int(n), -1)


def _read(path, suffix):
    _, d, e = _numbers(path).T
    if not path.with_suffix(suffix).exists():
        return d, e[:-1], None
    values = np.sort(_numbers(path.with_suffix(suffix)).ravel())
    return d, e[:-1], values[::-1] if suffix == ".sv" else values
