"""Solvers that need full rank, and the test that holds them to it."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

from precisionlab.arrays import Array, block, zeros_like
from precisionlab.arrays.checks import stop_on_overflow
from precisionlab.arrays.scaling import leading_exponent
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.least_squares.ordinary.thin_factors import ThinFactors, by_reflectors
from precisionlab.linalg.orthogonal.numerical_rank import Tolerance, weakest_direction
from precisionlab.linalg.orthogonal.reflectors import reflector
from precisionlab.linalg.products.norms import norm
from precisionlab.linalg.symmetric.hermitian import adjoint

Factorize = Callable[[Array], ThinFactors]


def factor_and_solve(
    factorize: Factorize, A: Array, B: Array, rtol: Tolerance
) -> tuple[ThinFactors, Array]:
    """Factorize a tall A and minimize ‖AX - B‖, or raise Breakdown if A lacks full rank.

    No fixed tolerance separates a small singular value from roundoff, which lies anywhere between
    u and mu. So the factors are put to a test: they must recover from Av the direction v that they
    shrink most. If A is singular, Av holds nothing of v. The columns count as unit vectors.
    """
    with stop_on_overflow(f"the factorization in {A.arithmetic}"):
        factors = factorize(A)
    if (zero := factors.R.diagonal() == 0).any():
        raise _rank_deficient(A, int(zero.argmax()))
    least = min(4 * A.arithmetic.u_product, Fraction(1, 4)) if rtol is None else rtol
    if not least:
        return factors, factors.least_squares(B)

    lengths = norm(factors.R, axis=0)
    R = factors.R / lengths
    v, size = weakest_direction(R, rounds=1)
    if size > least:
        v = v.scalb(-leading_exponent(v))
        X = factors.least_squares(block([[B, A @ (v / lengths)[:, None]]]))
        if rtol is not None or 2 * norm(X[:, -1] * lengths - v) < norm(v):
            return factors, X[:, :-1]
    raise _rank_deficient(A, int(abs(R.diagonal()).argmin()))


def solve_tall(factorize: Factorize, A: Array, B: Array, rtol: Tolerance) -> Array:
    return factor_and_solve(factorize, A, B, rtol)[1]


def solve_wide(factorize: Factorize, A: Array, B: Array, rtol: Tolerance) -> Array:
    """Return the shortest solution, from the factors of Aᴴ (Algorithm 5.6.2)."""
    return _tested(factorize, adjoint(A), rtol).minimum_norm(B)


def solve_preprocessed(A: Array, B: Array, rtol: Tolerance) -> Array:
    """Reflect each b onto the last axis. Then x is a multiple of the last column of a Q."""
    X, n = zeros_like(B), len(A)
    for j in range(B.shape[1]):
        H, reflected, last = reflector(B[::-1, j]), A.copy(), zeros_like(B, shape=(n, 1))
        H._left(reflected[::-1])
        factors = _tested(by_reflectors, adjoint(reflected), rtol)
        last[-1] = H.alpha / factors.R[-1, -1].conj()
        X[:, j, None] = factors.expand(last)
    return X


def _tested(factorize: Factorize, A: Array, rtol: Tolerance) -> ThinFactors:
    return factor_and_solve(factorize, A, A[:, :0], rtol)[0]


def _rank_deficient(A: Array, step: int) -> Breakdown:
    return Breakdown(
        f"the matrix is numerically rank deficient in {A.arithmetic}, most visibly at step {step}; "
        "use a higher precision, or the method 'svd' for a minimum-norm solution",
        Status.singular,
        step,
    )
