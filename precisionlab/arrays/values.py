"""The exact values of whatever a user passes as an array."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from typing import Any

import numpy as np

from precisionlab.arithmetics.backends.reference import Values, as_exact, build
from precisionlab.arithmetics.inputs import exact_parts

_EXACT_INTEGERS = 2**53


def _fits_binary64(value: object) -> bool:
    return isinstance(value, float) or (type(value) is int and abs(value) <= _EXACT_INTEGERS)


def exact_values(source: Any) -> tuple[Values, ...]:
    """Return the real part of a number or array, and its imaginary part if it is complex."""
    if _fits_binary64(source):
        return (np.array(source, float),)
    if hasattr(source, "_exact_values"):
        parts: tuple[Values, ...] = source._exact_values()
        return parts
    if isinstance(source, np.ndarray):
        return _of_ndarray(source)
    if isinstance(source, list | tuple | range):
        return _of_sequence(source)
    if "pandas" in sys.modules and hasattr(source, "to_numpy"):
        # Through objects, because a common dtype would round integer columns.
        return _of_ndarray(source.to_numpy(dtype=object))
    if hasattr(source, "toarray"):
        return _of_ndarray(source.toarray())
    if hasattr(source, "rows") and hasattr(source, "tolist"):  # an mpmath matrix
        return _of_sequence(source.tolist())
    if hasattr(source, "__array__") and not isinstance(source, np.generic):
        return _of_ndarray(np.asarray(source))
    return tuple(build([part], ()) for part in exact_parts(source))


def _of_ndarray(source: np.ndarray[Any, Any]) -> tuple[Values, ...]:
    if type(source) is not np.ndarray and np.ma.is_masked(source):
        raise ValueError("the array has masked entries; fill them first")
    source = np.asarray(source)
    if source.dtype.kind == "c":
        return _of_ndarray(source.real) + _of_ndarray(source.imag)
    if source.dtype.kind in "iu":
        fits = (
            not source.size or -_EXACT_INTEGERS <= source.min() <= source.max() <= _EXACT_INTEGERS
        )
    else:
        fits = np.can_cast(source.dtype, np.float64)
    if fits:
        with np.errstate(invalid="ignore"):  # a signalling NaN is just a NaN
            return (source.astype(float, copy=False),)
    parts = _of_sequence(list(source.flat))
    if parts[0].ndim != 1:
        raise ValueError("the entries of an object array must be numbers, not sequences")
    return tuple(part.reshape(source.shape) for part in parts)


def _of_sequence(source: Sequence[Any]) -> tuple[Values, ...]:
    if all(map(_fits_binary64, source)):
        return (np.array(source, float),)
    items = [exact_values(item) for item in source]
    shape = items[0][0].shape
    for index, item in enumerate(items):
        if item[0].shape != shape:
            raise ValueError(
                f"the nested sequences are ragged: item 0 has shape {shape}, "
                f"but item {index} has shape {item[0].shape}"
            )
    parts = [[item[0] for item in items]]
    if any(len(item) == 2 for item in items):
        parts.append([item[1] if len(item) == 2 else np.zeros(shape) for item in items])
    return tuple(_stack(part) for part in parts)


def _stack(items: list[Values]) -> Values:
    if all(item.dtype != object for item in items):
        return np.array(items)
    entries = (entry for item in items for entry in as_exact(item).flat)
    return build(entries, (len(items), *items[0].shape))
