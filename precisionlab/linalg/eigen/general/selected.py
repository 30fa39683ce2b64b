"""Eigenvectors for known eigenvalues, by inverse iteration on the Hessenberg form."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from precisionlab.arrays import Array, like, ones, zeros_like
from precisionlab.arrays.checks import check_finite, check_matrix, stop_on_overflow
from precisionlab.arrays.matrices import as_complex, identity_like
from precisionlab.arrays.scaling import leading_exponent
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.eigen.general.reduction import reduce_by_reflectors
from precisionlab.linalg.eigen.general.similarity import triangularize, working_exponent
from precisionlab.linalg.eigen.general.substitution import solve_scaled, unit_columns
from precisionlab.linalg.products.norms import norm

EXTRA_STEPS = 4


def selected_eigenvectors(A: Array, values: Any) -> Array:
    """Return a unit eigenvector, as a column, for each given eigenvalue.

    After one Hessenberg reduction each costs O(n²), usually in a single step of inverse iteration.
    The values should be as good as those of ``eig(A, vectors=False)``. A repeated value gets the
    same vector each time; `eig` looks for independent ones.

    Raises
    ------
    Breakdown
        If no vector brings ‖Hx - λx‖₂/‖H‖_F under 10·n·u (or 1/8), so that the value is not an
        eigenvalue to working precision. `step` is its index.

    References
    ----------
    Golub and Van Loan, section 7.6.1.

    Examples
    --------
    >>> X = pl.linalg.selected_eigenvectors(pl.array([[1, 3], [0, 5]], "fp16"), [5])
    >>> print(X[:, 0])
    [0.6 0.8]
    """
    check_matrix(A, square=True)
    with stop_on_overflow("inverse iteration"):
        values = like(A, values)
        if values.ndim != 1 or (len(values) and not len(A)):
            raise ValueError(f"expected a vector of eigenvalues of a matrix of shape {A.shape}")
        check_finite("the vector of eigenvalues", values)
        exponent = working_exponent(A, beside=values)
        form = reduce_by_reflectors(A.scalb(exponent))
        H, size = form.T, norm(form.T, summation="pairwise")
        X = zeros_like(as_complex(H) if values.is_complex else H, shape=(len(A), len(values)))
        tolerance = like(A, min(10 * len(A) * A.arithmetic.u_product, Fraction(1, 8)))
        for k, value in enumerate(values.scalb(exponent)):
            R = H - (value if value.imag else value.real) * identity_like(H)
            triangularize(R, 1)
            X[:, k], residual = _null_vector(R, size * A.arithmetic.u)
            if residual > tolerance * size:
                raise Breakdown(
                    f"{values[k]} is not an eigenvalue to the precision of {A.arithmetic}",
                    Status.not_converged,
                    k,
                )
        return unit_columns(form.Z @ X)[0]


def _null_vector(R: Array, goal: Array) -> tuple[Array, Array]:
    """Return a unit x that makes ‖Rx‖ small, and ‖Rx‖.

    A second plain step can undo the first when the eigenvalue is ill conditioned. So further steps
    solve with RᴴR, and approach the singular vector whose residual is the least there is.
    """
    b, exponent = ones(len(R), R.arithmetic), leading_exponent(R)

    def direction(U: Array, b: Array) -> Array:
        x, _ = solve_scaled(U, b.scalb(exponent))  # with b of R's size, x cannot underflow
        return unit_columns(x[:, None])[0][:, 0]

    for _ in range(1 + EXTRA_STEPS):
        x = direction(R, b)
        if (residual := norm(R @ x)) <= goal:
            break
        b = direction(R.conj().T[::-1, ::-1], x[::-1])[::-1]
    return x, residual
