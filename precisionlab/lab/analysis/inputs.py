"""The user's matrix, right-hand side and solution: from files or from memory, always exactly."""

from __future__ import annotations

import inspect
import os
import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from precisionlab.arrays import Array, array, zeros
from precisionlab.io import MAX_SIZE, MatrixFileError, read_matrix

_NOUNS = {"A": "matrix", "b": "right-hand side", "x": "solution"}


@dataclass(frozen=True, eq=False)
class Input:
    """Exact values, and where they came from."""

    symbol: str
    values: Array
    path: str | None = None
    options: dict[str, Any] = field(default_factory=dict)

    @property
    def code(self) -> str:
        """The line of Python that obtains the values, with a single column as a vector."""
        if self.path is None:
            source = f'pl.array({self.symbol}, "exact")'
        else:
            options = "".join(f", {key}={literal(value)}" for key, value in self.options.items())
            source = f'pl.io.read_matrix({literal(self.path)}, "exact"{options})'
        return f"{self.symbol} = {source}{'.ravel()' * (self.values.ndim == 1)}"


def literal(value: object) -> str:
    """Return `repr`, with double quotes where they need no escapes."""
    text = repr(value)
    return f'"{text[1:-1]}"' if text.startswith("'") and '"' not in text else text


def check_options(options: dict[str, Any]) -> None:
    parameters = inspect.signature(read_matrix).parameters
    known = {name for name, p in parameters.items() if p.kind is p.KEYWORD_ONLY}
    if unknown := options.keys() - known - {"rhs_name", "solution_name"}:
        raise TypeError(f"analyze() got an unexpected keyword argument {min(unknown)!r}")


def load_matrix(source: Any, options: dict[str, Any]) -> Input:
    matrix = _load("A", source, {k: v for k, v in options.items() if not k.endswith("_name")})
    shape = matrix.values.shape
    if len(shape) != 2 or shape[0] != shape[1] or not shape[0]:
        raise ValueError(
            f"{_place(matrix)}the matrix must be square and not empty, but it is {_text(shape)}"
        )
    return matrix


def load_columns(symbol: str, source: Any, n: int, options: dict[str, Any]) -> Input:
    """Load b or x. The matrix's options apply to its file too, unless they do not suit it."""
    name = options.get("rhs_name" if symbol == "b" else "solution_name")
    own = {k: v for k, v in (("name", name), ("max_size", options.get("max_size"))) if v}
    shared = {k: v for k, v in options.items() if not k.endswith("name")} | own
    if shared == own:
        return _fitted(_load(symbol, source, own), n)
    with warnings.catch_warnings(action="ignore"):  # a reading that is dropped has no notices
        try:
            _fitted(_load(symbol, source, shared), n)
        except ValueError as first:
            try:
                _fitted(_load(symbol, source, own), n)
            except MatrixFileError:
                raise first from None
            shared = own
    return _fitted(_load(symbol, source, shared), n)


def row_sums(A: Array) -> Array:
    sums = zeros(len(A), A.arithmetic, dtype=complex if A.is_complex else float)
    for i, row in enumerate(A):
        sums[i] = row[row != 0].sum()
    return sums


def _load(symbol: str, source: Any, options: dict[str, Any]) -> Input:
    if isinstance(source, str | os.PathLike):
        path = os.fspath(source)
        return Input(symbol, read_matrix(path, "exact", **options), path, options)
    shape = source.shape if hasattr(source, "shape") else np.shape(source)
    if max(shape, default=0) > (limit := options.get("max_size", MAX_SIZE)):
        raise ValueError(
            f"a dense {_text(shape)} {_NOUNS[symbol]} is over the limit of {limit:,} rows or "
            "columns; raise max_size"
        )
    try:
        return Input(symbol, array(source, "exact"))
    except (ValueError, ArithmeticError) as error:
        raise ValueError(f"the {_NOUNS[symbol]} must hold finite numbers: {error}") from None


def _fitted(given: Input, n: int) -> Input:
    X = given.values
    if X.shape in ((n, 1), (1, n)):
        X = X.ravel()
    if X.ndim not in (1, 2) or len(X) != n or not X.size:
        raise ValueError(
            f"{_place(given)}a {_text(X.shape)} {_NOUNS[given.symbol]} does not fit "
            f"a {n}×{n} matrix"
        )
    return Input(given.symbol, X, given.path, given.options)


def _place(given: Input) -> str:
    return f"{given.path}: " if given.path else ""


def _text(shape: tuple[int, ...]) -> str:
    return "×".join(map(str, (*shape, 1, 1)[: max(2, len(shape))]))
