"""Random orthogonal matrices, and matrices with given singular values.

The ideal matrix is a product of exact reflectors. It is evaluated with 64 bits more than the
arithmetic and the condition number need, and rounded once.
"""

from __future__ import annotations

from fractions import Fraction
from functools import lru_cache
from typing import Any

from flint import arb, arb_mat, ctx

from precisionlab.arithmetics.arithmetic import ArithmeticLike
from precisionlab.arithmetics.arithmetic import arithmetic as make_arithmetic
from precisionlab.arithmetics.backends.reference import Values
from precisionlab.arithmetics.exact import to_fraction
from precisionlab.arithmetics.inputs import exact_parts
from precisionlab.arrays import Array, zeros
from precisionlab.arrays.array import round_values
from precisionlab.gallery.irrational import GUARD_BITS, bits_for, snapped
from precisionlab.gallery.random_entries import Sampler, Shape, full_shape, resolve_seed
from precisionlab.options import check_choice, check_count


def random_orthogonal(
    n: int, arithmetic: ArithmeticLike = "fp64", *, seed: int | None = None
) -> Array:
    """Return an n×n orthogonal matrix from the Haar distribution.

    References
    ----------
    Stewart, SIAM J. Numer. Anal. 17 (1980).

    Examples
    --------
    >>> pl.measure.cond(pl.gallery.random_orthogonal(5, seed=0))
    1.0
    """
    owner = make_arithmetic(arithmetic)
    if not check_count("n", n):
        return zeros((0, 0), owner)
    return round_values((_ideal_orthogonal(int(n), resolve_seed(seed), bits_for(owner)),), owner)


def randsvd(
    n: Shape,
    arithmetic: ArithmeticLike = "fp64",
    *,
    cond: Any,
    mode: int = 3,
    seed: int | None = None,
) -> Array:
    """Return U·diag(σ)·V' for random orthogonal U and V, with σ from 1 down to 1/cond.

    Rounding can change the condition number a lot once cond·u is not small.

    Parameters
    ----------
    n
        The order, or a shape (m, n).
    mode
        1: one large singular value. 2: one small. 3: geometric. 4: arithmetic. 5: random, with
        uniform logarithms.

    References
    ----------
    Higham, *Accuracy and Stability of Numerical Algorithms*, 2nd ed., section 28.3.

    Examples
    --------
    >>> pl.measure.cond(pl.gallery.randsvd(5, "mp:bits=200", cond=1e40, seed=0))
    1e+40
    """
    owner, shape = make_arithmetic(arithmetic), full_shape(n)
    check_choice("mode", mode, range(1, 6))
    kappa = to_fraction(exact_parts(cond)[0])
    if not (isinstance(kappa, Fraction) and kappa >= 1):
        raise ValueError(f"cond must be finite and at least 1, not {cond!r}")
    if len(shape) != 2:
        raise ValueError(f"expected an order or a shape (m, n), not {n!r}")
    if not min(shape):
        return zeros(shape, owner)
    bits = bits_for(owner) + int(kappa).bit_length()
    return round_values((_ideal_randsvd(shape, kappa, mode, resolve_seed(seed), bits),), owner)


@lru_cache(maxsize=4)
def _ideal_orthogonal(n: int, seed: int, bits: int) -> Values:
    with ctx.workprec(bits + GUARD_BITS):
        return snapped(haar_columns(n, n, Sampler(seed, "orthogonal", (n, n))), bits)


@lru_cache(maxsize=4)
def _ideal_randsvd(
    shape: tuple[int, int], kappa: Fraction, mode: int, seed: int, bits: int
) -> Values:
    sampler, rank = Sampler(seed, "randsvd", shape), min(shape)
    with ctx.workprec(bits + GUARD_BITS):
        U, V = (haar_columns(size, rank, sampler) for size in shape)
        sigma = _singular_values(rank, arb(kappa.denominator) / kappa.numerator, mode, sampler)
        return snapped(U * _diagonal(sigma, rank) * V.transpose(), bits)


def _singular_values(count: int, least: Any, mode: int, sampler: Sampler) -> list[Any]:
    fractions = [arb(k) / (count - 1) for k in range(1, count - 1)]
    if mode == 5:
        fractions = [arb(x) for x in sorted(sampler.uniform(len(fractions)).tolist())]
    between = [
        least
        if mode == 1
        else arb(1)
        if mode == 2
        else 1 - (1 - least) * f
        if mode == 4
        else least**f
        for f in fractions
    ]
    return [arb(1), *between, least][:count]


def _diagonal(entries: list[Any], rows: int) -> Any:
    D = arb_mat(rows, len(entries))
    for k, entry in enumerate(entries):
        D[k, k] = entry
    return D


def haar_columns(n: int, count: int, sampler: Sampler) -> Any:
    """Return the first columns of H_1 ... H_count·D, H_k reflecting a normal vector onto e_k."""
    vectors, signs = [], []
    for k in range(count):
        x = [arb(entry) for entry in sampler.normal(n - k).tolist()]
        sign = -1 if x[0] < 0 else 1
        x[0] += sign * sum((entry * entry for entry in x), arb(0)).sqrt()
        vectors.append([0] * k + x)
        signs.append(-sign)

    # The product of the reflectors is I - V·T⁻¹·V', where T is the upper half of V'V.
    Vt, D = arb_mat(vectors).mid(), _diagonal(signs, n)
    T = Vt * Vt.transpose()
    for k in range(count):
        T[k, k] /= 2
        for j in range(k):
            T[k, j] = 0
    return (D - Vt.transpose() * T.solve(Vt * D, algorithm="approx")).mid()
