"""Fourier, sine, cosine and Haar transforms."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from precisionlab import fft, measure
from precisionlab.arithmetics.real_results import Real
from precisionlab.arrays import Array, array, sqrt
from precisionlab.catalog.entry import Entry, Standard

# The matrix of a transform, from its order and a precise π. Each follows the definition, term by
# term, and shares no code with the fast transforms.
Definition: TypeAlias = Callable[[int, Array], Array]


def _fourier(n: int, pi: Array, *, inverse: bool = False) -> Array:
    angles: Any = 2 * pi * np.outer(np.arange(n), np.arange(n)) / n
    F: Array = np.cos(angles) - 1j * np.sin(angles)
    return F.conj() / n if inverse else F


def _trigonometric(name: str, type: int, n: int, pi: Array) -> Array:
    inverse, is_sine = name.startswith("i"), name.endswith("dst")
    if inverse:
        type = {2: 3, 3: 2}.get(type, type)
    half_period = n if type > 1 else n + 1 if is_sine else n - 1
    whole, halves = np.arange(n) + is_sine, np.arange(n) + 0.5
    frequencies, points = halves if type > 2 else whole, halves if type in (2, 4) else whole
    angles: Any = pi * np.outer(frequencies, points) / half_period
    weights = np.where(points % half_period == 0, 1, 2)
    M: Array = (np.sin if is_sine else np.cos)(angles) * weights
    return M / (2 * half_period) if inverse else M


def _error(definition: Definition, y: Array, x: Array) -> Real:
    """Return the relative error in the 2-norm, from a truth with over twice the digits."""
    digits, base = x.arithmetic.t or 64, x.arithmetic.base
    precise = f"mp:bits={2 * digits * (base - 1).bit_length() + 64}"
    pi: Any = np.arctan2(0, array(-1, precise))
    truth = definition(len(x), pi) @ x.to(precise)
    error, size = (sqrt((v.conj() @ v).real) for v in (y.to(precise) - truth, truth))
    return measure.relative_error(size + error, size)


def _levels(n: int) -> int:
    return (n - 1).bit_length()


def _normwise(
    definition: Definition, bound: Callable[[int], float], statement: str, *sizes: int
) -> Standard:
    return Standard(
        problem=lambda s: (s.vector(),),
        error=partial(_error, definition),
        bound=lambda y, x: bound(len(x)),
        statement=f"‖ŷ − y‖₂/‖y‖₂ ≤ {statement}",
        sizes=sizes,
    )


def _haar_matrix(n: int) -> Any:
    if n == 1:
        return np.ones((1, 1))
    return np.hstack(
        [np.kron(_haar_matrix(n // 2), [[1], [1]]), np.kron(np.eye(n // 2), [[1], [-1]])]
    )


def _inverse_haar_matrix(n: int) -> Any:
    W = _haar_matrix(n)
    return (W / (W * W).sum(axis=0)).T  # exact, since each divisor is a power of two


def _componentwise(matrix: Callable[[int], Any], multiple: int, statement: str) -> Standard:
    return Standard(
        problem=lambda s: (s.vector(),),
        error=lambda y, x: measure.product_error(matrix(len(x)), x, y, "componentwise"),
        bound=lambda y, x: multiple * _levels(len(x)),
        statement=statement,
        sizes=(8, 32),
    )


def _trigonometric_entry(name: str, type: int) -> Entry:
    inverse, is_sine = name.startswith("i"), name.endswith("dst")
    if inverse:
        reference = "Sec 4.8.5"
    else:
        reference = "Sec 1.4.2" if type > 1 else "Alg 1.4.2" if is_sine else "Alg 1.4.3"
    kind = f"{'inverse ' * inverse}{'sine' if is_sine else 'cosine'} transform of type {type}"
    definition = partial(_trigonometric, name, type)
    standard = _normwise(definition, lambda n: 7 * _levels(2 * n), "7⌈log₂ 2n⌉u, empirical", 5, 8)
    return Entry(
        f"{name}-{type}", f"Fast {kind}", getattr(fft, name), (reference,), {"type": type}, standard
    )


_INVERSE = partial(_fourier, inverse=True)

ENTRIES = (
    Entry(
        "fft-direct",
        "Fourier transform as a matrix-vector product",
        fft.fft,
        ("Sec 1.4.1",),
        {"method": "direct"},
        _normwise(_fourier, lambda n: (n + 3) * n**0.5, "(n + 3)√n·u", 5, 8),
    ),
    Entry(
        "fft-radix-2",
        "Recursive fast Fourier transform, for a power of two",
        fft.fft,
        ("Alg 1.4.1",),
        {},
        _normwise(_fourier, lambda n: 7 * _levels(n), "7·log₂(n)u", 8, 16),
    ),
    Entry(
        "fft-bluestein",
        "Fast Fourier transform of any length, as a convolution",
        fft.fft,
        ("Sec 1.4.1",),
        {},
        _normwise(_fourier, lambda n: 7 * _levels(n), "7⌈log₂ n⌉u, empirical", 5, 12),
    ),
    Entry(
        "ifft",
        "Inverse fast Fourier transform",
        fft.ifft,
        ("Sec 4.8.1",),
        {},
        _normwise(
            _INVERSE,
            lambda n: 7 * _levels(n) + 2,
            "(7⌈log₂ n⌉ + 2)u; empirical unless n is a power of two",
            8,
            12,
        ),
    ),
    Entry(
        "ifft-direct",
        "Inverse Fourier transform as a matrix-vector product",
        fft.ifft,
        ("Sec 4.8.1",),
        {"method": "direct"},
        _normwise(_INVERSE, lambda n: (n + 3) * n**0.5 + 2, "((n + 3)√n + 2)u", 5, 8),
    ),
    *(
        _trigonometric_entry(name, type)
        for name in ("dct", "dst", "idct", "idst")
        for type in (1, 2, 3, 4)
    ),
    Entry(
        "haar",
        "Fast Haar wavelet transform",
        fft.haar,
        ("Alg 1.4.4",),
        {},
        _componentwise(_haar_matrix, 1, "|ŷ − y| ≤ log₂(n)u|W||x|"),
    ),
    Entry(
        "ihaar",
        "Inverse Haar wavelet transform",
        fft.ihaar,
        ("Sec 1.4.3",),
        {},
        _componentwise(_inverse_haar_matrix, 2, "|x̂ − x| ≤ 2·log₂(n)u|W⁻¹||y|"),
    ),
)
