"""The principal logarithm of a matrix."""

from __future__ import annotations

from fractions import Fraction

from precisionlab.arrays import Array
from precisionlab.arrays.checks import check_matrix, in_range
from precisionlab.arrays.matrices import identity_like
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.functions.scalars import NAMED, check_unused, taylor_series
from precisionlab.linalg.functions.sizes import bits, roundoff, set_diagonal, shifted, size, times
from precisionlab.linalg.functions.spectra import (
    check_off_the_cut,
    transformed_back,
    triangular_form,
)
from precisionlab.linalg.functions.square_root import triangular_root
from precisionlab.linalg.systems.solve import solve
from precisionlab.linalg.systems.triangular import solve_triangular
from precisionlab.options import check_choice, check_count

APPROXIMANTS = ("maclaurin", "gregory", "pade")
MOST_ROOTS = 5000


def logm(A: Array, method: str = "inverse-scaling-squaring", *, degree: int | None = None) -> Array:
    """Return the X with exp(X) = A whose eigenvalues have imaginary parts in (-π, π).

    It is real if A is. The default's error is near u times `funm_cond`.

    Parameters
    ----------
    method
        "inverse-scaling-squaring" takes square roots of the Schur form until it is within 1/4 of
        I, and then a Padé approximant whose degree comes from u. The others work on A as it is:
        "maclaurin" is the series in A - I, for a spectral radius under 1; "gregory" is that in
        (A - I)(A + I)⁻¹, for eigenvalues with positive real parts; "pade" is good only near I.
    degree
        The highest power in a series, which by default is summed until its terms are negligible;
        or the q of the (q, q) Padé approximant, by default 3.

    Raises
    ------
    Breakdown
        If there is no principal logarithm: the status is `breakdown` for an eigenvalue within
        roundoff of the negative real axis, and `singular` for one at zero. Also on overflow, or if
        a series of no given degree does not converge.

    References
    ----------
    Golub and Van Loan, section 9.4.4.

    Examples
    --------
    >>> print(pl.linalg.logm(pl.array([[1, 6], [0, 1]], "fp16")))
    [[0 6]
     [0 0]]
    """
    check_matrix(A, square=True)
    check_choice("method", method, ("inverse-scaling-squaring", *APPROXIMANTS))
    check_unused(method, APPROXIMANTS, degree=degree)
    degree = None if degree is None else check_count("degree", degree, 1)
    if not A.size:
        return A.copy()
    with in_range("the logarithm"):
        if A.arithmetic._format.scales_exactly or method not in APPROXIMANTS:
            form = triangular_form(A)
            check_off_the_cut(A, form.values, "logarithm")
            if method not in APPROXIMANTS:
                return transformed_back(form, _triangular_log(form.T), real=not A.is_complex)
            if method != "pade" and degree is None:
                _check_convergence(form.values, method)
        if method == "maclaurin":
            return taylor_series(A, NAMED["log"], 1, degree)
        Z = solve(shifted(A, 1), shifted(A, -1))
        return _gregory(Z, degree) if method == "gregory" else _pade(Z, degree or 3)


def _check_convergence(values: Array, method: str) -> None:
    if not (abs(values - 1) < 1 if method == "maclaurin" else values.real > 0).all():
        raise Breakdown(f"the {method.title()} series diverges at an eigenvalue", Status.diverged)


def _triangular_log(T: Array) -> Array:
    R, X, roots = T, shifted(T, -1), 0
    with in_range("the square roots") as check:
        while size(X) > Fraction(1, 4):
            if roots == MOST_ROOTS:
                raise Breakdown("the square roots do not approach I", Status.not_converged, roots)
            R, roots = triangular_root(R), roots + 1
            # √z - 1 = (z - 1)/(√z + 1) does not cancel, however many roots are taken.
            diagonal, X = X.diagonal() / (R.diagonal() + 1), R.copy()
            set_diagonal(X, diagonal)
            check(roots)
    Z = solve_triangular(shifted(X, 2), X)
    F = times(_pade(Z, _pade_degree(Z), triangular=True), 2**roots)
    set_diagonal(F, NAMED["log"](T.diagonal()))
    return F


def _pade_degree(Z: Array) -> int:
    """For ‖Z‖ ≤ 1/7 the relative error of degree q is under 2(‖Z²‖/3.9)^q."""
    ratio = min(size(Z @ Z), Fraction(1, 49)) / Fraction(39, 10)
    q, bound = 1, 2 * ratio
    while bound > roundoff(Z):
        q, bound = q + 1, bound * ratio
    return q


def _pade(Z: Array, q: int, *, triangular: bool = False) -> Array:
    """Return the (q, q) approximant as the continued fraction of 2·artanh Z, from the bottom up.

    Its coefficients all lie between 1/4 and 1/3, where those of the polynomials leave any range.
    """
    divide = solve_triangular if triangular else solve
    square, D = Z @ Z, identity_like(Z)
    for k in range(q - 1, 0, -1):
        D = shifted(divide(D, square) * Fraction(-k * k, 4 * k * k - 1), 1)
    return 2 * divide(D, Z)


def _gregory(Z: Array, degree: int | None) -> Array:
    square, power, F = Z @ Z, Z, Z
    last = degree or 400 + 40 * bits(Z)
    with in_range("the Gregory series") as check:
        for k in range(3, last + 1, 2):
            power = square @ power
            F = F + power / k
            check(k)
            if degree is None and size(power) <= roundoff(Z) * size(F):
                return 2 * F
    if degree is None:
        raise Breakdown(f"the Gregory series needs a degree over {last}", Status.not_converged)
    return 2 * F
