"""`Array`: NumPy's shapes and operators, with every operation rounded in one arithmetic."""

from precisionlab.arrays.array import Array
from precisionlab.arrays.creation import array, eye, fma, like, ones, zeros
from precisionlab.arrays.growth import GrowthTracker
from precisionlab.arrays.magnitudes import argmax_abs, exceeds, max_abs
from precisionlab.arrays.typed import all_finite, block, sqrt, tril, triu, where, zeros_like

__all__ = [
    "Array",
    "GrowthTracker",
    "all_finite",
    "argmax_abs",
    "array",
    "block",
    "exceeds",
    "eye",
    "fma",
    "like",
    "max_abs",
    "ones",
    "sqrt",
    "tril",
    "triu",
    "where",
    "zeros",
    "zeros_like",
]
