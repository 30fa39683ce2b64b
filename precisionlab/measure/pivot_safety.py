"""Properties of a matrix that make elimination without pivoting safe."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from precisionlab.arithmetics.backends.reference import build
from precisionlab.arithmetics.real_results import Real
from precisionlab.arrays.rational import RationalMatrix
from precisionlab.failures import Breakdown, Status
from precisionlab.measure.certified import real_form, to_flint
from precisionlab.measure.conditioning import spectral_norm
from precisionlab.measure.eight_digits import settled


def dominance_margin(A: Any) -> Real:
    """Return δ, the least excess of a diagonal entry's modulus over the rest of its column.

    If δ >= 0, elimination needs no pivoting and its multipliers are at most 1. If δ > 0, then
    ‖A⁻¹‖₁ <= 1/δ. For dominance by rows, pass the transpose. A complex column that balances to
    4096 bits counts as balanced.

    References
    ----------
    Golub and Van Loan, Theorems 4.1.1 and 4.1.2.

    Examples
    --------
    >>> pl.measure.dominance_margin([[4, 1], [-2, 1.5]])
    0.5
    """
    A = _square(A)

    def margin(j: int, bits: int) -> Fraction:
        for spare in (64, 4096):  # bits that the subtraction may cancel
            moduli = A[:, j, None].moduli(bits + spare)
            total = int(moduli.parts[0].sum())
            excess = 2 * int(moduli.parts[0][j, 0]) - total
            if not A.is_complex or abs(excess) << spare >= total:
                return Fraction(moduli.scale * excess)
        return Fraction(0)

    return settled(lambda bits: min(margin(j, bits) for j in range(A.shape[0])))


def skew_ratio(A: Any) -> Real:
    """Return Ω = ‖S·T⁻¹·S‖₂ / ‖A‖₂, for a positive definite A with Hermitian part T = A - S.

    Elimination without pivoting has ‖|L||U|‖_F <= n·(1 + Ω)·‖A‖₂, so it is safe if Ω is modest.

    Raises
    ------
    Breakdown
        If T is not positive definite, which is decided exactly.

    References
    ----------
    Golub and Van Loan, Theorem 4.2.6 and (4.2.8).

    Examples
    --------
    >>> pl.measure.skew_ratio([[3, 4], [-4, 3]])
    1.0666667
    """
    M = real_form(_square(A))
    T, S = to_flint(M + M.T), to_flint(M - M.T)  # each is doubled
    # The eigenvalues of -T are real, so they are negative just if these coefficients are positive.
    if not all(c > 0 for c in (-T).charpoly().coeffs()):
        raise Breakdown("A is not positive definite", Status.not_positive_definite)
    numerators, denominator = (S * T.solve(S)).numer_denom()
    integers = build(map(int, numerators.entries()), M.shape)
    if not integers.any():
        return 0.0
    product = RationalMatrix((integers,), Fraction(1, 2 * int(denominator)))
    return settled(
        lambda bits: spectral_norm(product, bits) / spectral_norm(RationalMatrix((M,)), bits)
    )


def _square(A: Any) -> RationalMatrix:
    matrix = RationalMatrix.of(A, "A")
    if not matrix.shape[0] == matrix.shape[1] > 0:
        raise ValueError(f"A must be square and not empty, but has shape {matrix.shape}")
    return matrix
