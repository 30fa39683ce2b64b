"""NumPy's functions with `Array` in their signatures, so that the algorithms type-check."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, cast

import numpy as np

from precisionlab.arrays.array import Array

where = cast(Callable[[Any, Any, Any], Array], np.where)
tril = cast(Callable[..., Array], np.tril)
triu = cast(Callable[..., Array], np.triu)
block = cast(Callable[[list[Any]], Array], np.block)
zeros_like = cast(Callable[..., Array], np.zeros_like)


def sqrt(x: Array) -> Array:
    return x._sqrt()


def all_finite(x: Array) -> bool:
    backend = x.arithmetic._kernels.backend
    return all(np.isfinite(backend.signum(part)).all() for part in x._read())
