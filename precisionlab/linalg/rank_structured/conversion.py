"""Toeplitz-like and Hankel-like systems, made Cauchy-like by fast transforms."""

from __future__ import annotations

from typing import Any

from precisionlab.arrays import Array
from precisionlab.arrays.checks import right_hand_side, stop_on_overflow
from precisionlab.arrays.matrices import as_columns
from precisionlab.arrays.scaling import leading_exponents
from precisionlab.fft.constants import cosines, roots_of_unity
from precisionlab.fft.fourier import fft, ifft
from precisionlab.fft.trigonometric import dct, idst
from precisionlab.linalg.rank_structured.cauchy import lu_cauchy_like
from precisionlab.linalg.rank_structured.displacement import STRUCTURES, toeplitz_hankel_generators
from precisionlab.linalg.rank_structured.operands import Borders, generator_pair
from precisionlab.options import check_choice

TRANSFORMS = ("fourier", "trigonometric")


def solve_displacement(R: Array, S: Any, b: Any, *, structure: str = "toeplitz") -> Array:
    """Solve Ax = b given n×r generators of A, in O(rn²) operations and O(n²) storage, for any n.

    Fast transforms of R, S and b give a Cauchy-like system, which `lu_cauchy_like` solves with
    partial pivoting. The leading blocks of A do not matter. The backward error is usually about
    n·u by Fourier transforms and n²·u by trigonometric ones, whose nodes are closer, but growth in
    the generators can make it larger.

    Parameters
    ----------
    structure
        The displacement that RSᵀ is, as in `toeplitz_hankel_generators`. "toeplitz" and "hankel"
        use Fourier transforms, and eliminate in complex arithmetic. "toeplitz-plus-hankel" uses
        sine and cosine transforms, and eliminates in real arithmetic if the data are real.

    Raises
    ------
    Breakdown
        For a zero pivot, on overflow, or if n is so large that two nodes round alike.
    ValueError
        In exact arithmetic, if a node is irrational.

    References
    ----------
    Golub and Van Loan, section 12.1.8.

    Examples
    --------
    >>> found = pl.linalg.toeplitz_hankel_generators((pl.array([0, 1], "exact"), [0, 2]))
    >>> print(pl.linalg.solve_displacement(found.R, found.S, [6, 5]))
    [5 3]
    """
    R, S = generator_pair(R=R, S=S)
    check_choice("structure", structure, STRUCTURES)
    x = right_hand_side(R, b)
    if not x.size:
        return x
    B = as_columns(x)
    if structure == "hankel":  # with its rows reversed, the system is Toeplitz-like
        R, B = R[::-1], B[::-1]
    convert = _by_sines_and_cosines if structure == "toeplitz-plus-hankel" else _by_fourier
    with stop_on_overflow("a solve in Cauchy-like form"):
        R, S, exponent = _balanced(R, S)
        exponents = leading_exponents(B, 0)
        X = convert(R, S, B.scalb(-exponents))
        as_columns(x)[...] = (X if x.is_complex else X.real).scalb(exponents - exponent)
    return x


def solve_hankel(c_or_cr: Borders, b: Any, *, method: str = "fourier") -> Array:
    """Solve Hx = b for a Hankel matrix H in O(n²) operations, by `solve_displacement`.

    Parameters
    ----------
    c_or_cr
        The first column c, or a tuple (c, r) with the last row. As in SciPy's `hankel`, r[0] is
        ignored, and r is zero by default.
    method
        "fourier", or "trigonometric", which keeps a real elimination real but is less accurate.

    References
    ----------
    Golub and Van Loan, (12.1.10), (12.1.11) and section 12.1.8.

    Examples
    --------
    >>> print(pl.linalg.solve_hankel((pl.array([0, 1], "exact"), [1, 2]), [3, 11]))
    [5 3]
    """
    check_choice("method", method, TRANSFORMS)
    return solve_by_conversion(None, c_or_cr, b, method)


def solve_toeplitz_plus_hankel(toeplitz: Borders, hankel: Borders, b: Any) -> Array:
    """Solve (T + H)x = b in O(n²) operations, by `solve_displacement`.

    T and H are given as to `solve_toeplitz` and `solve_hankel`. The backward error is usually
    about n²·u beside ‖T‖ + ‖H‖.

    References
    ----------
    Golub and Van Loan, (12.1.12), (12.1.13) and section 12.1.8.

    Examples
    --------
    >>> t, h = pl.array([4, 1, 0], "fp64"), pl.array([0, 0, 1], "fp64")
    >>> print(pl.linalg.solve_toeplitz_plus_hankel(t, h, [9, 14, 15]).to("fp32"))
    [1 2 3]
    """
    return solve_by_conversion(toeplitz, hankel, b, "trigonometric")


def solve_by_conversion(
    toeplitz: Borders | None, hankel: Borders | None, b: Any, transform: str
) -> Array:
    alone = "hankel" if toeplitz is None else "toeplitz"
    structure = alone if transform == "fourier" else "toeplitz-plus-hankel"
    found = toeplitz_hankel_generators(toeplitz, hankel, structure=structure)
    return solve_displacement(found.R, found.S, b, structure=structure)


def _balanced(R: Array, S: Array) -> tuple[Array, Array, int]:
    """Return generators of order 1 for A·base^(-e), and e."""
    matter = (R != 0).any(axis=0) & (S != 0).any(axis=0)
    if not matter.any():
        return R, S, 0
    R, S = R[:, matter], S[:, matter]
    shifts = leading_exponents(S, 0)
    exponent = int((leading_exponents(R, 0) + shifts).max())
    return R.scalb(shifts - exponent), S.scalb(-shifts), exponent


def _by_fourier(R: Array, S: Array, B: Array) -> Array:
    """F diagonalizes Z(1), and F·D does Z(-1), where D = diag(exp(-πik/n)). Solve with FAD⁻¹F⁻¹."""
    n = len(R)
    nodes = roots_of_unity(range(2 * n), 2 * n, R.arithmetic)
    twist = nodes[:n, None].conj()
    factors = lu_cauchy_like(nodes[::2], nodes[1::2], fft(R, axis=0), ifft(twist * S, axis=0))
    return twist * ifft(factors.solve(fft(B, axis=0)), axis=0)


def _by_sines_and_cosines(R: Array, S: Array, B: Array) -> Array:
    """The eigenvectors of Y(0) are those of DST-I, and of Y(1) the rows of DCT-II."""
    n = len(R)
    omega = cosines(range(1, n + 1), 2 * (n + 1), R.arithmetic, scale=2)
    lam = cosines(range(n), 2 * n, R.arithmetic, scale=2)
    factors = lu_cauchy_like(omega, lam, idst(R, type=1, axis=0), dct(S, type=2, axis=0))
    Y = factors.solve(idst(B, type=1, axis=0))
    Y[0] += Y[0]  # DCT-III is the transpose of DCT-II, but for half the weight on this row
    return dct(Y, type=3, axis=0)
