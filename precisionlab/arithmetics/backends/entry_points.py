"""The compiled loops, called without Numba's dispatch, which costs microseconds.

An entry point checks neither the layout of an array nor whether it may be written to.
"""

from __future__ import annotations

import importlib
from collections.abc import Callable
from typing import Any

import numpy as np

_VECTOR, _MATRIX = np.empty(2), np.empty((2, 2))  # contiguous
_ANY_VECTOR, _ANY_MATRIX = np.empty(4)[::2], np.empty((2, 4))[:, ::2]
_SINGLES = np.empty((2, 2), np.float32)
_DRAWS = (0, 0, 0, 0)
_SPARSE = (*[np.empty(2, np.int64)] * 2, *[_VECTOR] * 3, 1.0)

# For each kind of loop: its module, and examples of the arguments that follow the limits.
_LOOPS: dict[str, tuple[str, tuple[Any, ...]]] = {
    "sparse_product": ("sparse.loops", _SPARSE),
    "substitution": ("sparse.loops", _SPARSE),
    "scalar": ("loops", (1.0,) * 4),
    "elementwise": ("loops", (_DRAWS, *[_VECTOR] * 4)),
    "accumulation": ("loops", (_DRAWS, *[_ANY_MATRIX] * 3, 1.0, 1.0, _VECTOR)),
    "tile": ("tiles", (*[_ANY_MATRIX] * 3, 1.0, 1.0)),
    "single_tile": ("tiles", (_ANY_MATRIX, _SINGLES, _SINGLES, 1.0, 1.0)),
    "rotation": ("fused", (_MATRIX, *[_ANY_MATRIX] * 4, _MATRIX)),
    "reflection": ("fused", (_ANY_MATRIX, _ANY_VECTOR, 1.0, _MATRIX)),
    "complex_product": ("fused", (*[(_ANY_MATRIX,) * 2] * 2, (_MATRIX,) * 2, 1.0, _MATRIX)),
}


def compiled(module: str) -> Any:
    """Import a kernel module only now, because loading Numba takes a while."""
    return importlib.import_module(f"precisionlab.arithmetics.compiled.{module}")


class EntryPoints(dict[tuple[str, int, int], Callable[..., Any]]):
    """The loops of one family by kind, variant and mode, each compiled when first looked up."""

    def __init__(self, family: str, limits: Any):
        self._operate, self._limits = compiled(family).operate, limits

    def __missing__(self, key: tuple[str, int, int]) -> Callable[..., Any]:
        kind, variant, mode = key
        module, examples = _LOOPS[kind]
        loop = getattr(compiled(module), f"{kind}_kernel")(self._operate, int(variant), mode)
        self[key] = loop.compile(tuple(map(loop.typeof_pyval, (self._limits, *examples))))
        return self[key]
