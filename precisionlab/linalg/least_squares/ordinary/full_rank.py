"""Solvers that need full rank, and the test that holds them to it."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

from precisionlab.arrays import Array, zeros_like
from precisionlab.arrays.checks import stop_on_overflow
from precisionlab.arrays.matrices import adjoint
from precisionlab.arrays.scaling import leading_exponent
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.least_squares.ordinary.thin_factors import ThinFactors, by_reflectors
from precisionlab.linalg.orthogonal.numerical_rank import Tolerance, weakest_direction
from precisionlab.linalg.orthogonal.reflectors import reflector
from precisionlab.linalg.products.norms import norm

Factorize = Callable[[Array, Array], tuple[ThinFactors, Array]]


def solve_tall(factorize: Factorize, A: Array, B: Array, rtol: Tolerance) -> Array:
    with stop_on_overflow(f"the factorization in {A.arithmetic}"):
        factors, projected = factorize(A, B)
    _check_rank(A, factors, rtol)
    return factors.back_substituted(projected)


def solve_wide(factorize: Factorize, A: Array, B: Array, rtol: Tolerance) -> Array:
    """Return the shortest solution, from the factors of Aᴴ (Algorithm 5.6.2)."""
    return checked_factors(factorize, adjoint(A), rtol).minimum_norm(B)


def solve_preprocessed(A: Array, B: Array, rtol: Tolerance) -> Array:
    """Reflect each b onto the last axis. Then x is a multiple of the last column of a Q."""
    X, n = zeros_like(B), len(A)
    for j in range(B.shape[1]):
        H, reflected, last = reflector(B[::-1, j]), A.copy(), zeros_like(B, shape=(n, 1))
        H._left(reflected[::-1])
        factors = checked_factors(by_reflectors, adjoint(reflected), rtol)
        last[-1] = H.alpha / factors.R[-1, -1].conj()
        X[:, j, None] = factors.expand(last)
    return X


def checked_factors(factorize: Factorize, A: Array, rtol: Tolerance) -> ThinFactors:
    with stop_on_overflow(f"the factorization in {A.arithmetic}"):
        factors, _ = factorize(A, A[:, :0])
    _check_rank(A, factors, rtol)
    return factors


def _check_rank(A: Array, factors: ThinFactors, rtol: Tolerance) -> None:
    """Raise Breakdown unless A has full rank, with its columns counted as unit vectors.

    No fixed tolerance separates a small singular value from roundoff, which lies anywhere from u to
    mu. In that range the factors must recover from Av the direction v that they shrink most. If A
    is singular, Av holds nothing of v.
    """
    if (zero := factors.R.diagonal() == 0).any():
        raise _rank_deficient(A, int(zero.argmax()))
    u = A.arithmetic.u_product
    if not (least := min(4 * u, Fraction(1, 4)) if rtol is None else rtol):
        return
    lengths = norm(factors.R, axis=0)
    R = factors.R / lengths
    v, size = weakest_direction(R, rounds=1)
    if size > least:
        if rtol is not None or (size > (len(A) + 16) * u and not factors.is_from_gram):
            return
        v = v.scalb(-leading_exponent(v))
        x = factors.back_substituted(factors.project(A @ (v / lengths)[:, None]))
        if 2 * norm(x[:, 0] * lengths - v) < norm(v):
            return
    raise _rank_deficient(A, int(abs(R.diagonal()).argmin()))


def _rank_deficient(A: Array, step: int) -> Breakdown:
    return Breakdown(
        f"the matrix is numerically rank deficient in {A.arithmetic}, most visibly at step {step}; "
        "use a higher precision, or the method 'svd' for a minimum-norm solution",
        Status.singular,
        step,
    )
