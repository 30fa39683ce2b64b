"""Sylvester and Lyapunov equations, continuous and discrete."""

from __future__ import annotations

from typing import Any

from precisionlab.arrays import Array, like
from precisionlab.arrays.checks import check_finite, check_matrix, stop_on_overflow
from precisionlab.arrays.matrices import adjoint
from precisionlab.arrays.scaling import leading_exponent
from precisionlab.linalg.eigen.equations.triangular import (
    solve_kronecker_form,
    solve_triangular_sylvester,
)
from precisionlab.linalg.eigen.general.schur_form import schur
from precisionlab.linalg.symmetric.hermitian import mirror_lower
from precisionlab.options import check_choice

_METHODS = ("bartels-stewart", "bartels-stewart-complex", "kronecker")


def solve_sylvester(A: Array, B: Any, C: Any, *, method: str = "bartels-stewart") -> Array:
    """Solve AX + XB = C, where A is m×m and B is n×n.

    The residual is a modest multiple of u(‖A‖ + ‖B‖)‖X‖, so the relative error is at most of
    order u(‖A‖ + ‖B‖)/sep(A, -B): see `sylvester_bound`. As with `solve`, an equation that is
    singular only to within roundoff gets a huge X, not a failure.

    Parameters
    ----------
    method
        "bartels-stewart" takes A and B to Schur form, quasi-triangular if real, in O(m³ + n³).
        "bartels-stewart-complex" takes them to triangular form in complex arithmetic. "kronecker"
        solves one system of order mn in O(m³n³), and needs no square root.

    Raises
    ------
    Breakdown
        If computed eigenvalues of A and -B coincide, on overflow, or if `schur` fails.

    References
    ----------
    Golub and Van Loan, section 7.6.3; Higham, "What Is the Sylvester Equation?".

    Examples
    --------
    >>> A = pl.array([[1, 2], [3, 4]], "exact")
    >>> print(pl.linalg.solve_sylvester(A, [[1]], [[1], [1]], method="kronecker").T)
    [[ 3/4 -1/4]]
    """
    return _solve(A, B, C, method, discrete=False)


def solve_discrete_sylvester(A: Array, B: Any, C: Any, *, method: str = "bartels-stewart") -> Array:
    """Solve X + AXB = C, by the methods of `solve_sylvester`.

    The residual is a modest multiple of u(1 + ‖A‖‖B‖)‖X‖. The equation is singular if an
    eigenvalue of A times one of B is -1.

    References
    ----------
    Higham, "What Is the Sylvester Equation?".

    Examples
    --------
    >>> print(pl.linalg.solve_discrete_sylvester(pl.array([[1, 1], [0, 3]]), [[1]], [[5], [4]]).T)
    [[2 1]]
    """
    return _solve(A, B, C, method, discrete=True)


def solve_continuous_lyapunov(A: Array, Q: Any, *, method: str = "bartels-stewart") -> Array:
    """Solve AX + XAᴴ = Q, as `solve_sylvester` does but with one Schur form.

    If Q is Hermitian, so is X, exactly.

    References
    ----------
    Higham, "What Is the Sylvester Equation?".

    Examples
    --------
    >>> print(pl.linalg.solve_continuous_lyapunov(pl.array([[-1, 2], [0, -1]]), -2 * np.eye(2)))
    [[3 1]
     [1 1]]
    """
    check_matrix(A, square=True)
    return _hermitian_if(Q, _solve(A, adjoint(A), Q, method, discrete=False))


def solve_discrete_lyapunov(A: Array, Q: Any, *, method: str = "bartels-stewart") -> Array:
    """Solve X - AXAᴴ = Q, as `solve_discrete_sylvester` does but with one Schur form.

    If Q is Hermitian, so is X, exactly.

    References
    ----------
    Higham, "What Is the Sylvester Equation?".

    Examples
    --------
    >>> print(pl.linalg.solve_discrete_lyapunov(pl.array([[0, 2], [0, 0]]), np.eye(2)).diagonal())
    [5 1]
    """
    check_matrix(A, square=True)
    return _hermitian_if(Q, _solve(A, -adjoint(A), Q, method, discrete=True))


def operand(A: Array, name: str, X: Any, shape: tuple[int, int] | None = None) -> Array:
    """Return X, checked, in the arithmetic of A. With no shape given it must be square."""
    with stop_on_overflow(f"rounding {name}"):
        matrix = like(A, X)
    if matrix.shape != (shape or matrix.shape[:1] * 2) or not matrix.ndim:
        wanted = f"have shape {shape}" if shape else "be a square matrix"
        raise ValueError(f"{name} must {wanted}, but its shape is {matrix.shape}")
    check_finite(name, matrix)
    return matrix


def common_exponent(A: Array, B: Array) -> int:
    """Return the exponent of the largest entry of either matrix."""
    return max((leading_exponent(M) for M in (A, B) if (M != 0).any()), default=0)


def _solve(A: Array, B: Any, C: Any, method: str, *, discrete: bool) -> Array:
    check_matrix(A, square=True)
    check_choice("method", method, _METHODS)
    B = operand(A, "B", B)
    X = operand(A, "the right-hand side", C, (len(A), len(B))).copy()
    if not X.size:
        return X

    # Divide the operator by base**exponent, which brings its largest term to order 1.
    if discrete:
        if not ((A != 0).any() and (B != 0).any()):
            return X
        a, b = leading_exponent(A), leading_exponent(B)
        exponent = max(a + b, 0)
        half = (a + b - exponent) // 2  # A and B share what is left of their product's size
        A, B = A.scalb(half - a), B.scalb(a - half - exponent)
        weight = like(A, 1).scalb(-exponent)
    else:
        exponent, weight = common_exponent(A, B), None
        A, B = A.scalb(-exponent), B.scalb(-exponent)
    c = leading_exponent(X)

    with stop_on_overflow("a Sylvester equation"):
        if method == "kronecker":
            X = solve_kronecker_form(A, B, X.scalb(-c), weight)
        else:
            X = _bartels_stewart(A, B, X.scalb(-c), weight, method)
        return X.scalb(c - exponent)


def _bartels_stewart(A: Array, B: Array, C: Array, weight: Array | None, method: str) -> Array:
    def reduced(M: Array) -> tuple[Array, Array]:
        form = schur(M, output="complex") if method.endswith("complex") else schur(M)
        return form.T, form.Z

    F, U = reduced(A)
    if A.shape == B.shape and (adjoint(A) == B).all():  # reversed, Fᴴ is upper triangular again
        G, V = adjoint(F)[::-1, ::-1], U[:, ::-1]
    elif A.shape == B.shape and (adjoint(A) == -B).all():
        G, V = -adjoint(F)[::-1, ::-1], U[:, ::-1]
    else:
        G, V = reduced(B)
    X: Array = U @ solve_triangular_sylvester(F, G, adjoint(U) @ C @ V, weight) @ adjoint(V)
    return X if A.is_complex or B.is_complex or C.is_complex else X.real


def _hermitian_if(Q: Any, X: Array) -> Array:
    Q = like(X, Q)
    if (adjoint(Q) != Q).any():
        return X
    # The mean keeps the residual small, which copying one triangle over the other would not.
    exponent = leading_exponent(X)
    with stop_on_overflow("a Lyapunov equation"):
        X = X.scalb(-exponent)
        X = ((X + adjoint(X)) / 2).scalb(exponent)
    mirror_lower(X)  # directed and stochastic rounding treat the two triangles differently
    return X
