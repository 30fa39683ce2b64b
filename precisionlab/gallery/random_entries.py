"""Matrices with independent random entries, the same on every machine.

Only PCG64's raw bits, IEEE operations and MPFR's logarithm are used. NumPy's own distributions may
change between releases, and call the platform's logarithm.
"""

from __future__ import annotations

import math
import zlib
from typing import TypeAlias

import gmpy2
import numpy as np
from numpy.typing import NDArray

from precisionlab.arithmetics.arithmetic import ArithmeticLike
from precisionlab.arrays import Array, array
from precisionlab.options import check_count

Shape: TypeAlias = int | tuple[int, ...]


def full_shape(n: Shape) -> tuple[int, ...]:
    return tuple(check_count("n", size) for size in (n if isinstance(n, tuple) else (n, n)))


def resolve_seed(seed: int | None) -> int:
    if seed is None:
        return int(np.random.SeedSequence().generate_state(1, np.uint64)[0])
    return check_count("seed", seed)


class Sampler:
    """The random numbers of one seed, independent for each purpose and shape."""

    def __init__(self, seed: int, purpose: str, shape: tuple[int, ...]):
        key = (zlib.crc32(purpose.encode()), len(shape), *shape)
        self._bits = np.random.PCG64(np.random.SeedSequence(seed, spawn_key=key))

    def uniform(self, count: int) -> NDArray[np.float64]:
        return (self._bits.random_raw(count) >> np.uint64(11)) * 2.0**-53

    def normal(self, count: int) -> NDArray[np.float64]:
        """Marsaglia's polar method."""
        log = gmpy2.context(precision=53).log
        samples = np.empty(0)
        while len(samples) < count:
            points = 2 * self.uniform(2 * (count - len(samples))).reshape(-1, 2) - 1
            squares = points[:, 0] * points[:, 0] + points[:, 1] * points[:, 1]
            inside = np.flatnonzero((squares > 0) & (squares < 1))[: (count + 1) // 2]
            logs = np.fromiter(map(log, squares[inside].tolist()), float)
            samples = np.append(
                samples, points[inside] * np.sqrt(-2 * logs / squares[inside])[:, None]
            )
        return samples[:count]


def randn(n: Shape, arithmetic: ArithmeticLike = "fp64", *, seed: int | None = None) -> Array:
    """Return standard normal entries: n×n, or of the shape given, such as (n,) for a vector.

    The ideal entries are binary64 numbers. With no seed they are new each time.

    Examples
    --------
    >>> A, B = pl.gallery.randn(3, "fp16", seed=1), pl.gallery.randn(3, "fp64", seed=1)
    >>> bool((A == B.to("fp16")).all())
    True
    """
    shape = full_shape(n)
    sampler = Sampler(resolve_seed(seed), "randn", shape)
    return array(sampler.normal(math.prod(shape)).reshape(shape), arithmetic)


def rand(n: Shape, arithmetic: ArithmeticLike = "fp64", *, seed: int | None = None) -> Array:
    """Return entries uniform on [0, 1): n×n, or of the shape given. Rounding can reach 1.

    Examples
    --------
    >>> pl.gallery.rand((2, 3), "bf16", seed=0).shape
    (2, 3)
    """
    shape = full_shape(n)
    sampler = Sampler(resolve_seed(seed), "rand", shape)
    return array(sampler.uniform(math.prod(shape)).reshape(shape), arithmetic)
