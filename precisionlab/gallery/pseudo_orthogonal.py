"""Random matrices that preserve an indefinite inner product."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from flint import arb, arb_mat, ctx

from precisionlab.arithmetics.arithmetic import ArithmeticLike
from precisionlab.arithmetics.arithmetic import arithmetic as make_arithmetic
from precisionlab.arithmetics.exact import to_fraction
from precisionlab.arithmetics.inputs import exact_parts
from precisionlab.arrays import Array, zeros
from precisionlab.arrays.array import round_values
from precisionlab.gallery.irrational import GUARD_BITS, bits_for, snapped
from precisionlab.gallery.random_entries import Sampler, resolve_seed
from precisionlab.gallery.reflected import haar_columns
from precisionlab.options import check_count


def random_pseudo_orthogonal(
    n: int,
    arithmetic: ArithmeticLike = "fp64",
    *,
    p: int | None = None,
    cond: Any = None,
    seed: int | None = None,
) -> Array:
    """Return a random Q with Q'ΣQ = Σ = diag(I_p, -I_q) and a given condition number.

    It is built from its hyperbolic CS decomposition, with Haar factors. The singular values come in
    min(p, q) reciprocal pairs, spaced geometrically from ‖Q‖₂ = √cond toward 1; the others are 1.
    Rounding leaves an error of order u·cond in Q'ΣQ.

    Parameters
    ----------
    p
        n // 2 by default, and q = n - p.
    cond
        100 by default. If p or q is 0, Q is orthogonal and it can only be 1.

    References
    ----------
    Higham, "J-orthogonal matrices: properties and generation", SIAM Review 45 (2003).

    Examples
    --------
    >>> pl.measure.cond(pl.gallery.random_pseudo_orthogonal(5, p=2, cond=1e4, seed=0))
    10000.0
    """
    owner, n = make_arithmetic(arithmetic), check_count("n", n)
    p = n // 2 if p is None else check_count("p", p)
    if p > n:
        raise ValueError(f"p must be at most n = {n}, not {p}")
    pairs = min(p, n - p)
    kappa = Fraction(100 if pairs else 1) if cond is None else to_fraction(exact_parts(cond)[0])
    if not (isinstance(kappa, Fraction) and kappa >= 1):
        raise ValueError(f"cond must be finite and at least 1, not {cond!r}")
    if not pairs and kappa != 1:
        raise ValueError(f"with p = {p} and n = {n} the matrix is orthogonal, so cond must be 1")
    if not n:
        return zeros((0, 0), owner)
    sampler = Sampler(resolve_seed(seed), "pseudo-orthogonal", (p, n - p))
    bits, size = bits_for(owner), int(kappa).bit_length()
    with ctx.workprec(bits + 2 * size + GUARD_BITS):
        M = arb_mat(n, n, [int(i == j) for i in range(n) for j in range(n)])
        for k in range(pairs):
            angle = (arb(kappa.numerator) / kappa.denominator).log() * (pairs - k) / (2 * pairs)
            M[k, k] = M[p + k, p + k] = angle.cosh()
            M[k, p + k] = M[p + k, k] = -angle.sinh()
        U, V = (_two_haar_blocks(p, n, sampler) for _ in range(2))
        return round_values((snapped(U * M * V.transpose(), bits + size),), owner)


def _two_haar_blocks(p: int, n: int, sampler: Sampler) -> Any:
    Q = arb_mat(n, n)
    for start, order in ((0, p), (p, n - p)):
        if order:
            for k, entry in enumerate(haar_columns(order, order, sampler).entries()):
                Q[start + k // order, start + k % order] = entry
    return Q
