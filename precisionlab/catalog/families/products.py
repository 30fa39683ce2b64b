"""Matrix products: loop orders, blocking, fast methods and Kronecker products.

A complex multiplication errs by less than 3u, so it adds 2 to a bound's count of roundings.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from precisionlab import linalg, measure
from precisionlab.arithmetics.real_results import Real
from precisionlab.arrays import Array, triu
from precisionlab.catalog.entry import Entry, Instability, Standard
from precisionlab.catalog.samples import Sample
from precisionlab.catalog.standards import exactly


def _factors(s: Sample) -> tuple[Array, Array]:
    return s.random(s.n + 1, s.n), s.random(s.n, s.n + 2, draw=1)


def _componentwise(roundings: Callable[[int, bool], float], statement: str) -> Standard:
    return Standard(
        problem=_factors,
        error=lambda C, A, B: measure.product_error(A, B, C, "componentwise"),
        bound=lambda C, A, B: roundings(len(B), A.is_complex),
        statement=statement,
    )


_CONVENTIONAL = _componentwise(lambda n, is_complex: n + 2 * is_complex, "|E| ≤ nu|A||B|, (2.7.19)")
_TRIANGULAR = replace(
    _CONVENTIONAL, problem=lambda s: tuple(triu(s.random(s.n, s.n, draw=k)) for k in (0, 1))
)
_REAL_BLOCKS = _componentwise(lambda n, _: 8**0.5 * n, "|E| ≤ 2√2·nu|A||B|")
_THREE_PRODUCTS = _componentwise(
    lambda n, _: 10**0.5 * (n + 4), "|E| ≤ √10(n+4)u|A||B| in modulus, not in each part"
)
_OZAKI = Standard(
    problem=_factors,
    error=lambda C, A, B: measure.relative_error(C, exactly(A) @ exactly(B), "componentwise"),
    bound=lambda C, A, B: 2,
    statement="|E| ≤ 2u|AB|",
)


def _line_exponents(A: Array, axis: int) -> Any:
    """Return the exponent of the largest modulus in each row or column; 0 for a line of zeros."""
    moduli = abs(A) if A.is_complex else A
    exponents = np.max(moduli.logb(), axis, keepdims=True, initial=-np.inf)
    return np.where(np.isfinite(exponents), exponents, 0)


def _graded(s: Sample, spread: int) -> tuple[Array, Array]:
    """Return factors whose first row (of A) and last column (of B) are base^spread larger."""
    A, B = (s.random(s.n, s.n, draw=k) for k in (0, 1))
    first = spread * (np.arange(s.n) == 0)
    return (
        A.scalb(first[:, None] - _line_exponents(A, 1)),
        B.scalb(first[::-1] - _line_exponents(B, 0)),
    )


def _error_by_line(C: Array, A: Array, B: Array) -> Real:
    """Return the largest error relative to the powers of the base above its row and its column."""
    exponents = (_line_exponents(A, 1) + _line_exponents(B, 0) + 2).astype(int)
    scales = exactly(A.arithmetic.base) ** exactly(exponents)
    E = exactly(C) - exactly(A) @ exactly(B)
    return measure.relative_error(scales + E, scales, "componentwise")


def _fast(growth: int, sums: int, *, scaled: bool) -> Standard:
    """Brent's bound in the max norm for cutoff 1 (Higham 2002, Theorems 23.2 and 23.3)."""

    def bound(C: Array, A: Array, B: Array) -> int:
        levels = max(len(B) - 1, 0).bit_length()
        return int(growth**levels * (1 + sums + 2 * A.is_complex) - sums * 2**levels)

    statement = f"|e_ij| ≤ ({1 + sums}·{growth}^log₂n − {sums}n)u × sizes of row i and column j"
    swamping = Instability("one large row and column", lambda s: _graded(s, 30))
    return Standard(
        problem=lambda s: _graded(s, 3 if scaled else 0),
        error=_error_by_line,
        bound=bound,
        statement=statement if scaled else f"{statement}, if those are all alike",
        instability=None if scaled else swamping,
        sizes=(2, 3),
    )


def _matmul(
    method: str, summary: str, *references: str, standard: Standard = _CONVENTIONAL, **options: Any
) -> Entry:
    name = f"matmul-{method}" + "-scaled" * ("scale" in options)
    return Entry(name, summary, linalg.matmul, references, {"method": method, **options}, standard)


def _kron(*factors: Array) -> Array:
    product: Array = functools.reduce(np.kron, map(exactly, factors))  # type: ignore[arg-type]
    return product


def _kron_matvec(count: int) -> Standard:
    def problem(s: Sample) -> tuple[Array, ...]:
        factors = (s.random(s.n + k - 1 if s.n else 0, s.n, draw=k + 1) for k in range(count))
        return s.random(s.n**count), *factors

    return Standard(
        problem=problem,
        run=lambda function, x, *factors: function(factors, x),
        error=lambda y, x, *factors: measure.product_error(_kron(*factors), x, y, "componentwise"),
        bound=lambda y, x, *factors: sum(F.shape[1] + 2 * F.is_complex for F in factors),
        statement=f"|E| ≤ {count}nu|K||x|, for the Kronecker product K",
        sizes=(2, 3),
    )


ENTRIES = (
    _matmul("conventional", "Matrix product on the fused kernel", "Alg 1.1.5"),
    _matmul("ijk", "Matrix product, ijk loops", "Alg 1.1.5"),
    *(
        _matmul(order, f"Matrix product, {order} loops", "Sec 1.1.11")
        for order in ("jik", "ikj", "jki", "kij", "kji")
    ),
    _matmul("dot", "Matrix product by dot products", "Alg 1.1.6"),
    _matmul("saxpy", "Matrix product by saxpys", "Alg 1.1.7"),
    _matmul("outer", "Matrix product by outer products", "Alg 1.1.8"),
    _matmul("triangular", "Upper triangular product", "Alg 1.2.1", standard=_TRIANGULAR),
    _matmul("blocked", "Block matrix product", "Sec 1.3.5", block_size=3),
    _matmul("block-outer", "Block rows times block columns", "Sec 1.3.5", block_size=3),
    replace(
        _matmul("blocked", "Product by rectangular blocks", "Sec 1.5.4", block_size=(2, 3, 4)),
        name="matmul-cache-blocked",
    ),
    _matmul("cannon", "Block product in Cannon's order", "Sec 1.6.8", block_size=2),
    _matmul("real-blocks", "Complex product by real blocks", "Sec 1.3.9", standard=_REAL_BLOCKS),
    _matmul("3m", "Complex product from three real ones", standard=_THREE_PRODUCTS),
    _matmul(
        "strassen", "Strassen's product", "Alg 1.3.1", standard=_fast(12, 5, scaled=False), cutoff=1
    ),
    _matmul(
        "strassen",
        "Strassen's product with diagonal scaling",
        standard=_fast(12, 5, scaled=True),
        cutoff=1,
        scale=True,
    ),
    _matmul(
        "strassen-winograd",
        "Winograd's form of Strassen's product",
        standard=_fast(18, 6, scaled=False),
        cutoff=1,
    ),
    _matmul(
        "strassen-winograd",
        "Winograd's form with diagonal scaling",
        standard=_fast(18, 6, scaled=True),
        cutoff=1,
        scale=True,
    ),
    _matmul("ozaki", "Accurate product by Ozaki's splitting", standard=_OZAKI),
    Entry(
        "kron",
        "Kronecker product",
        linalg.kron,
        ("Sec 1.3.6",),
        standard=Standard(
            problem=_factors,
            error=lambda K, B, C: measure.relative_error(K, _kron(B, C), "componentwise"),
            bound=lambda K, B, C: 1 + 2 * B.is_complex,
            statement="|E| ≤ u|B ⊗ C|",
            sizes=(2, 3),
        ),
    ),
    Entry(
        "kron-matvec",
        "(B ⊗ C)x by reshaping",
        linalg.kron_matvec,
        ("Sec 1.3.7",),
        standard=_kron_matvec(2),
    ),
    Entry(
        "kron-matvec-triple",
        "(B ⊗ C ⊗ D)x by reshaping",
        linalg.kron_matvec,
        ("Sec 1.3.8",),
        standard=_kron_matvec(3),
    ),
)
