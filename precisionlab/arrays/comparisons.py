"""Exact comparisons, of stored numbers with each other and with plain numbers."""

from __future__ import annotations

from typing import Any

import numpy as np

from precisionlab.arithmetics.backends.reference import Backend, Data, Values, as_exact


def compare_stored(relation: np.ufunc, x: Data, y: Data) -> Any:
    if x.dtype != object and y.dtype != object:
        return relation(x, y)
    with np.errstate(invalid="ignore"):  # Python's comparisons with NaN raise the hardware flag
        return np.asarray(relation(x, y))[()]


def compare_with_values(relation: np.ufunc, backend: Backend, x: Data, values: Values) -> Any:
    if values.dtype != object:
        if backend.stores_values:
            return relation(x, values)
        if not values.any():
            return relation(backend.signum(x), values)
    return compare_stored(relation, as_exact(backend.values(x)), as_exact(values))
