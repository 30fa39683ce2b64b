"""What is known about each matrix with its default parameters: properties, inverse, eigenvalues."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from flint import arb

from precisionlab.arithmetics.arithmetic import ArithmeticLike
from precisionlab.arrays import Array
from precisionlab.gallery.formulas import from_formula
from precisionlab.gallery.irrational import evaluated
from precisionlab.gallery.symmetric import inverse_hilbert
from precisionlab.options import check_choice, check_count

_DEFINITE = "symmetric positive-definite"
_PROPERTIES = {
    "cauchy": f"{_DEFINITE} hankel totally-nonnegative ill-conditioned",
    "chow": "toeplitz hessenberg integer singular",
    "circulant": "toeplitz integer normal",
    "clement": "tridiagonal integer",
    "confluent_vandermonde": "",
    "cyclic_shift": "orthogonal toeplitz integer normal",
    "exchange": "symmetric orthogonal hankel integer",
    "fiedler": "symmetric indefinite toeplitz integer",
    "forsythe": "toeplitz",
    "frank": "hessenberg integer unimodular ill-conditioned",
    "gcd": f"{_DEFINITE} integer",
    "grcar": "toeplitz hessenberg integer",
    "hadamard": "symmetric indefinite integer",
    "helmert": "orthogonal normal",
    "hilbert": f"{_DEFINITE} hankel totally-nonnegative ill-conditioned",
    "inverse_hilbert": f"{_DEFINITE} integer ill-conditioned",
    "jordan_block": "triangular tridiagonal toeplitz integer unimodular defective",
    "kahan": "triangular",
    "kms": f"{_DEFINITE} toeplitz totally-nonnegative",
    "lauchli": "rectangular",
    "lehmer": f"{_DEFINITE} totally-nonnegative",
    "lesp": "tridiagonal diagonally-dominant",
    "lotkin": "ill-conditioned",
    "minij": f"{_DEFINITE} integer unimodular totally-nonnegative",
    "moler": f"{_DEFINITE} integer unimodular ill-conditioned",
    "parter": "toeplitz",
    "pascal": f"{_DEFINITE} integer unimodular totally-nonnegative ill-conditioned",
    "pei": f"{_DEFINITE} toeplitz integer",
    "poisson": f"{_DEFINITE} integer diagonally-dominant",
    "prolate": f"{_DEFINITE} toeplitz ill-conditioned",
    "rand": "random",
    "randn": "random",
    "random_orthogonal": "random orthogonal normal",
    "random_pseudo_orthogonal": "random",
    "randsvd": "random",
    "redheffer": "integer",
    "riemann": "integer",
    "ris": "symmetric indefinite hankel",
    "rosser": "symmetric indefinite integer singular fixed-size",
    "second_difference": f"{_DEFINITE} tridiagonal toeplitz integer diagonally-dominant",
    "sine": "symmetric orthogonal",
    "triw": "triangular toeplitz integer unimodular ill-conditioned",
    "vandermonde": "totally-nonnegative ill-conditioned",
    "vandermonde_like": "",
    "wilkinson": "symmetric tridiagonal",
    "wilkinson_growth": "integer",
    "wilson": f"{_DEFINITE} integer unimodular fixed-size",
    "wilson_search": "symmetric integer random fixed-size",
}


def _lehmer_inverse(n: int, i: int, j: int) -> Fraction | int:
    k = min(i, j)
    if i == j:
        return Fraction(n * n, 2 * n - 1) if i == n else Fraction(4 * i**3, 4 * i * i - 1)
    return Fraction(-k * (k + 1), 2 * k + 1) if abs(i - j) == 1 else 0


def _pascal_inverse(n: int, i: int, j: int) -> int:
    total = sum(math.comb(k, i - 1) * math.comb(k, j - 1) for k in range(n))
    return -total if (i + j) % 2 else total


def _kms_inverse(n: int, i: int, j: int) -> Fraction:
    return Fraction(5 - (i == 1) - (i == n) if i == j else -2 * (abs(i - j) == 1), 3)


_INVERSES: dict[str, Callable[[int, int, int], Any]] = {
    "cyclic_shift": lambda n, i, j: int((j - i - 1) % n == 0),
    "exchange": lambda n, i, j: int(i + j == n + 1),
    "inverse_hilbert": lambda n, i, j: Fraction(1, i + j - 1),
    "jordan_block": lambda n, i, j: (-1) ** (j - i) if j >= i else 0,
    "kms": _kms_inverse,
    "lehmer": _lehmer_inverse,
    "minij": lambda n, i, j: 2 - (i == n) if i == j else -(abs(i - j) == 1),
    "pascal": _pascal_inverse,
    "pei": lambda n, i, j: (i == j) - Fraction(1, n + 1),
    "second_difference": lambda n, i, j: Fraction(min(i, j) * (n + 1 - max(i, j)), n + 1),
    "triw": lambda n, i, j: 2 ** (j - i - 1) if j > i else int(i == j),
}

# The k-th smallest, counting from 1.
_EIGENVALUES: dict[str, Callable[[int, int], Any]] = {
    "clement": lambda n, k: 2 * k - n - 1,
    "exchange": lambda n, k: -1 if 2 * k <= n else 1,
    "jordan_block": lambda n, k: 1,
    "minij": lambda n, k: 1 / (2 * (arb(2 * (n - k) + 1) / (4 * n + 2)).sin_pi()) ** 2,
    "pei": lambda n, k: n + 1 if k == n else 1,
    "second_difference": lambda n, k: (2 * (arb(k) / (2 * n + 2)).sin_pi()) ** 2,
    "sine": lambda n, k: -1 if 2 * k <= n else 1,
    "triw": lambda n, k: 1,
}


def properties(name: str) -> frozenset[str]:
    """Return the properties of a gallery matrix with its default parameters, before rounding.

    Examples
    --------
    >>> sorted(pl.gallery.properties("clement"))
    ['integer', 'known-eigenvalues', 'tridiagonal']
    """
    check_choice("name", name, _PROPERTIES)
    known = {
        "known-inverse": name in (*_INVERSES, "hilbert"),
        "known-eigenvalues": name in _EIGENVALUES,
    }
    return frozenset([*_PROPERTIES[name].split(), *(word for word in known if known[word])])


def search(*wanted: str) -> list[str]:
    """Return the names of the matrices that have all these properties.

    Examples
    --------
    >>> pl.gallery.search("positive-definite", "hankel")
    ['cauchy', 'hilbert']
    """
    for word in wanted:
        check_choice("a property", word, sorted(frozenset().union(*map(properties, _PROPERTIES))))
    return [name for name in _PROPERTIES if properties(name).issuperset(wanted)]


def inverse(name: str, n: int, arithmetic: ArithmeticLike = "fp64") -> Array:
    """Return the inverse of the ideal matrix, from its closed form, rounded once.

    Examples
    --------
    >>> print(pl.gallery.inverse("minij", 2))
    [[ 2 -1]
     [-1  1]]
    """
    check_choice("name", name, search("known-inverse"))
    if name == "hilbert":
        return inverse_hilbert(n, arithmetic)
    return from_formula(n, lambda i, j: _INVERSES[name](n, i, j), arithmetic)


def eigenvalues(name: str, n: int, arithmetic: ArithmeticLike = "fp64") -> Array:
    """Return the eigenvalues of the ideal matrix, ascending, from their closed form, rounded once.

    Examples
    --------
    >>> print(pl.gallery.eigenvalues("second_difference", 3, "fp16"))
    [0.586     2 3.414]
    """
    check_choice("name", name, _EIGENVALUES)
    return evaluated((1, check_count("n", n)), lambda _, k: _EIGENVALUES[name](n, k), arithmetic)[0]
