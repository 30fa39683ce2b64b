"""Condition numbers."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb_mat, ctx

from precisionlab.arithmetics.real_results import Real
from precisionlab.arrays.rational import RationalMatrix
from precisionlab.measure.certified import CertifiedSolver, real_form, scaled_floats, to_flint
from precisionlab.measure.eight_digits import settled
from precisionlab.options import check_choice


def cond(A: Any, p: Any = 2) -> Real:
    """Return ‖A‖‖A⁻¹‖ for p = 1, 2, infinity or "fro"; infinity if A is exactly singular.

    For p = 2, A may be rectangular, and this is the ratio of its extreme singular values.

    References
    ----------
    Golub and Van Loan, section 2.6.2.

    Examples
    --------
    >>> pl.measure.cond(pl.gallery.hilbert(20, "exact"), 1)
    6.2835797e+28
    """
    p = math.inf if p == "inf" else p
    check_choice("p", p, (1, 2, math.inf, "fro"))
    A = RationalMatrix.of(A, "A")
    m, n = A.shape
    if m != n and p != 2:
        raise ValueError(f"only p = 2 is defined for a {m}×{n} matrix")
    if not m * n:
        return 1.0
    if m != n:
        A = A.conj().T @ A if m > n else A @ A.conj().T
    solver = CertifiedSolver(A.T if p == math.inf else A)
    if solver.is_singular:
        return math.inf

    identity = np.eye(A.shape[0], dtype=int).astype(object)
    columns = RationalMatrix(
        (identity if p in (2, "fro") else identity[:, solver.heavy_columns()],)
    )
    norm = {2: spectral_norm, "fro": frobenius_norm}.get(p, one_norm)

    def approximate(bits: int) -> Fraction:
        inverse = solver.solve(columns, bits + len(identity).bit_length())
        kappa = norm(solver.A, bits) * norm(inverse, bits)
        return kappa if m == n else rational_sqrt(kappa, bits)

    return settled(approximate)


def skeel_cond(A: Any) -> Real:
    """Return Skeel's ‖ |A⁻¹||A| ‖ in the ∞-norm, which scaling the rows of A does not change.

    References
    ----------
    Golub and Van Loan, section 2.6.5.

    Examples
    --------
    >>> pl.measure.skeel_cond([[1, 1], [0, 1e-9]]), pl.measure.cond([[1, 1], [0, 1e-9]], np.inf)
    (3.0, 2000000000.0)
    """
    A = RationalMatrix.of(A, "A")
    n = A.shape[0]
    if A.shape != (n, n):
        raise ValueError(f"A must be square, not of shape {A.shape}")
    solver = CertifiedSolver(A)
    if solver.is_singular:
        return math.inf

    def approximate(bits: int) -> Fraction:
        # It is ‖A⁻¹D‖, where the diagonal matrix D holds the row sums of |A|.
        moduli = A.moduli(bits)
        D = RationalMatrix((np.diag(moduli.parts[0].sum(axis=1)),), moduli.scale)
        return solver.solve(D, bits + n.bit_length()).norm(bits)

    return settled(approximate) if n else 1.0


def rational_sqrt(x: Fraction, bits: int) -> Fraction:
    return Fraction(math.isqrt(x.numerator * x.denominator << 2 * bits), x.denominator << bits)


def one_norm(A: RationalMatrix, bits: int) -> Fraction:
    return A.T.norm(bits)


def frobenius_norm(A: RationalMatrix, bits: int) -> Fraction:
    return A.scale * rational_sqrt(Fraction(sum((x * x).sum() for x in A.parts)), bits)


def spectral_norm(A: RationalMatrix, bits: int) -> Fraction:
    M = real_form(A)
    if 4 * math.sqrt(len(M)) * 2.0**-52 <= 2.0**-bits:
        # The largest singular value is perfectly conditioned, so a stable SVD has it to a few ulps.
        floats, exponent = scaled_floats(M)
        return A.scale * Fraction(float(np.linalg.norm(floats, 2))) * Fraction(2) ** exponent

    # For G = M'M and k = 2^j, its top eigenvalue to the k lies between tr G^2k / tr G^k and tr G^k.
    with ctx.workprec((bits + 16) * (len(M).bit_length() + 4)):
        G = arb_mat(to_flint(M.T)) * arb_mat(to_flint(M))
        log_upper = G.trace().log()
        for j in range(bits + 16):
            G /= G.trace()
            G *= G
            log_gap = G.trace().log() / 2**j
            if abs(log_gap) * 2**bits < 1:
                break
            log_upper += log_gap / 2
        significand, exponent = (log_upper / 2).exp().mid().man_exp()
    return A.scale * int(significand) * Fraction(2) ** int(exponent)
