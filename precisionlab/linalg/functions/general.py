"""Any analytic function of a matrix."""

from __future__ import annotations

from fractions import Fraction
from itertools import pairwise
from typing import Any

from precisionlab.arrays import Array, tril, triu, zeros_like
from precisionlab.arrays.checks import check_matrix, in_range
from precisionlab.arrays.matrices import as_complex
from precisionlab.linalg.eigen.equations.sylvester import operand
from precisionlab.linalg.eigen.general.eigenvectors import eig
from precisionlab.linalg.functions.contour import cauchy_integral
from precisionlab.linalg.functions.parlett import clustered, parlett, path_sums
from precisionlab.linalg.functions.scalars import (
    Analytic,
    Derivative,
    Function,
    analytic,
    check_unused,
)
from precisionlab.linalg.functions.sizes import size
from precisionlab.linalg.functions.spectra import (
    check_off_the_cut,
    transformed_back,
    triangular_form,
)
from precisionlab.linalg.systems.solve import solve
from precisionlab.options import check_choice

METHODS = ("block-parlett", "parlett", "diagonalization", "paths", "cauchy")


def funm(
    A: Array,
    f: Function,
    method: str = "block-parlett",
    *,
    derivative: Derivative | None = None,
    separation: float | Fraction | None = None,
    radius: Any = None,
    nodes: int | None = None,
) -> Array:
    """Return f(A), for a function that is analytic around the eigenvalues.

    The result is real if A is real and f takes conjugate eigenvalues to conjugate values.

    Parameters
    ----------
    f
        "exp", "log", "sqrt", "sin" or "cos", NumPy's function of that name, or a function that
        maps an Array entry by entry.
    method
        "block-parlett" sums a Taylor series for each cluster of eigenvalues in the Schur form, and
        its error is usually near u times `funm_cond`. "parlett" and "paths" divide by differences
        of eigenvalues, however small; the second sums over 2ⁿ paths. "diagonalization" has an
        error near u·κ₂(X), for the eigenvectors X. "cauchy" integrates around a circle, and has an
        error near u times the largest value of the integrand.
    derivative
        ``derivative(z, k)`` gives f⁽ᵏ⁾(z), for a function of your own. Only clusters need it.
    separation
        Eigenvalues this close join one cluster; by default 0.1. It is relative for log and sqrt.
    radius, nodes
        The circle about the middle of the spectrum, on and in which f must be analytic, and the
        number of points on it. By default they are doubled until the sum settles.

    Raises
    ------
    Breakdown
        If f is not defined at an eigenvalue, a series does not converge, the method divides by
        zero, or on overflow.

    References
    ----------
    Golub and Van Loan, sections 9.1.3 to 9.1.5 and 9.2.7.

    Examples
    --------
    >>> print(pl.linalg.funm(pl.array([[1, 1], [0, 3]]), lambda z: z**3))
    [[ 1 13]
     [ 0 27]]
    """
    check_matrix(A, square=True)
    check_choice("method", method, METHODS)
    check_unused(method, ("block-parlett",), separation=separation)
    check_unused(method, ("cauchy",), radius=radius, nodes=nodes)
    if separation is not None and not 0 <= separation < float("inf"):
        raise ValueError(f"separation must be finite and at least 0, not {separation!r}")
    function = analytic(f, derivative)
    if not A.size:
        return A.copy()

    with in_range("the matrix function"):
        if method == "diagonalization":
            system = eig(A)
            values = _in_domain(A, function, system.values)
            F = _divided(system.vectors * function(values), system.vectors)
        elif method == "cauchy":
            values = _in_domain(A, function, eig(A, vectors=False).values)
            F = cauchy_integral(A, function, values, radius, nodes)
        else:
            form, sizes = triangular_form(A), [1] * len(A)
            values = _in_domain(A, function, form.values)
            if method == "block-parlett":
                gap = Fraction(1, 10) if separation is None else Fraction(separation)
                form, sizes = clustered(form, function, gap)
            F = (
                path_sums(form.T, function)
                if method == "paths"
                else parlett(form.T, function, sizes)
            )
            F = transformed_back(form, F, real=False)
        is_real = F.is_complex and not A.is_complex and _respects_conjugation(function, values)
        return F.real.copy() if is_real else F


def funm_jordan(X: Array, J: Any, f: Function, *, derivative: Derivative | None = None) -> Array:
    """Return f(A) = X·f(J)·X⁻¹ from a given Jordan form A = XJX⁻¹, with an error near u·κ(X).

    A block of f(J) has f⁽ᵏ⁾(λ)/k! on its k-th superdiagonal. See `funm` for f and `derivative`.

    Raises
    ------
    Breakdown
        If X is singular or f is not defined at an eigenvalue, or on overflow.

    References
    ----------
    Golub and Van Loan, (9.1.3) and (9.1.4).

    Examples
    --------
    >>> print(pl.linalg.funm_jordan(pl.eye(2), [[4, 1], [0, 4]], "sqrt"))
    [[   2 0.25]
     [   0    2]]
    """
    function = analytic(f, derivative)
    with in_range("the matrix function"):
        J, blocks = jordan_blocks(X, J, function)
        F = zeros_like(J)
        for rows in blocks:
            for k in range(len(rows)):
                c = function.coefficient(J[rows[0], rows[0]], k)
                F = as_complex(F) if c.is_complex else F
                F[rows[: len(rows) - k], rows[k:]] = c
        return _divided(X @ F, X)


def jordan_blocks(X: Array, J: Any, f: Analytic) -> tuple[Array, list[range]]:
    """Check a Jordan form, and return J in X's arithmetic and the rows of each block."""
    check_matrix(X, square=True)
    J = operand(X, "J", J, (len(X), len(X)))
    values, links = J.diagonal(), J.diagonal(1)
    is_bidiagonal = not ((tril(J, -1) != 0) | (triu(J, 2) != 0)).any()
    if not is_bidiagonal or not ((links == 0) | (links == 1) & (values[1:] == values[:-1])).all():
        raise ValueError("J is not a Jordan matrix: only ones between equal eigenvalues may remain")
    _in_domain(J, f, values)
    edges = [0, *(int(k) + 1 for k in (links == 0).nonzero()[0]), len(J)]
    return J, [range(*pair) for pair in pairwise(edges) if pair[1]]


def _in_domain(A: Array, f: Analytic, values: Array) -> Array:
    if f.has_cut:
        check_off_the_cut(A, values, "logarithm" if f.name == "log" else "square root")
    return values


def _divided(B: Array, X: Array) -> Array:
    return solve(as_complex(X.T) if B.is_complex else X.T, B.T).T.copy()


def _respects_conjugation(f: Analytic, values: Array) -> bool:
    if f.name:
        return True
    for k in range(len(values) if f.factor else 1):
        y = f(values, k)
        if size(f(values.conj(), k) - y.conj()) > 4 * values.arithmetic.u * size(y):
            return False
    return True
