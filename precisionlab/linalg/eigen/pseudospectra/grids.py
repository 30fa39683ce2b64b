"""The smallest singular value of zI - A at many points z."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from precisionlab.arrays import Array, array, eye, like, where, zeros, zeros_like
from precisionlab.arrays.checks import check_finite, check_matrix, stop_on_overflow
from precisionlab.arrays.scaling import leading_exponent, leading_exponents, usable_exponents
from precisionlab.linalg.eigen.general.schur_form import schur
from precisionlab.linalg.eigen.singular.solvers import svd
from precisionlab.linalg.products.norms import norm
from precisionlab.options import check_choice, check_count


def pseudospectrum(A: Array, z: Any, method: str = "svd", *, maxiter: int = 20) -> Array:
    """Return σ_min(zI - A) at each point of z. The ε-pseudospectrum is where that is at most ε.

    Roundoff changes a value by a modest multiple of u(‖A‖ + |z|), so contours below that level
    show the arithmetic and not the matrix.

    Parameters
    ----------
    z
        Points in an array of any shape, such as the grid ``x + 1j * y[:, None]``.
    method
        "svd" takes O(n³) flops a point. "schur" finds the Schur form T once, and then estimates
        σ_min(zI - T) by inverse iteration, in O(n²) flops a step and at all points together.
        An estimate is an upper bound. It converges slowly where the two smallest singular values
        are close, and is then usually good to about two digits.
    maxiter
        For "schur", the most steps at a point. Each solves with zI - T and with its adjoint.

    Raises
    ------
    Breakdown
        On overflow, or if the SVD or the Schur form does not converge.

    References
    ----------
    Golub and Van Loan, sections 7.9.2 and 7.9.5.

    Examples
    --------
    >>> A = pl.array([[0, 8], [0, 0]])
    >>> pl.linalg.pseudospectrum(A, [0, 3, 3j], "schur").to_numpy().round(12)
    array([0., 1., 1.])
    """
    check_matrix(A, square=True)
    check_choice("method", method, ("svd", "schur"))
    maxiter = check_count("maxiter", maxiter, 1)
    if not len(A):
        raise ValueError("an empty matrix has no smallest singular value")
    with stop_on_overflow("rounding the points"):
        z = like(A, z)
    check_finite("z", z)
    points = z.reshape(-1)
    with stop_on_overflow("a pseudospectrum"):
        if method == "svd":
            values = zeros(z.size, A.arithmetic)
            for k, point in enumerate(points):
                values[k] = smallest_singular_value(A, point)
        else:
            values = _inverse_iteration(schur(A, output="complex").T, points, maxiter)
    return values.reshape(z.shape)


def smallest_singular_value(A: Array, z: Array) -> Array:
    """Return σ_min(zI - A), scaled so that only its own size can overflow."""
    exponent = max(leading_exponent(A), leading_exponent(z)) if z else leading_exponent(A)
    shifted = z.scalb(-exponent) * eye(len(A), A.arithmetic) - A.scalb(-exponent)
    return svd(shifted, vectors=False).s[-1].scalb(exponent)


def _inverse_iteration(T: Array, z: Array, maxiter: int) -> Array:
    """Each solve of (zI - T)y = d shows that σ_min ≤ ‖d‖/‖y‖. A point stops when that settles."""
    i, exponent = np.arange(len(T)), leading_exponent(T)
    scales = usable_exponents(np.maximum(z.logb(), T.logb().max()), T)
    pivots = z.scalb(-scales) - T[i, i][:, None].scalb(-scales)
    T = T.scalb(-exponent)
    reversed_adjoint = T.conj().T[::-1, ::-1]
    estimates = zeros(len(z), T.arithmetic)
    active, D = np.flatnonzero((pivots != 0).all(axis=0)), None
    for step in range(maxiter):
        if not active.size:
            break
        diagonals, shifts = pivots[:, active], exponent - scales[active]
        Y, _ = _back_substitution(T, shifts, diagonals, D)
        X, growth = _back_substitution(reversed_adjoint, shifts, diagonals.conj()[::-1], Y[::-1])
        latest = (norm(Y, axis=0) / norm(X, axis=0)).scalb(scales[active] - growth)
        falling = (latest < estimates[active]) | (step == 0)
        active, D = active[falling], X[::-1, falling]
        estimates[active] = latest[falling]
    return estimates


def _back_substitution(
    T: Array, shifts: NDArray[np.int64], diagonals: Array, D: Array | None
) -> tuple[Array, NDArray[np.int64]]:
    """Solve (diag(diagonals) - triu(T, 1)·base^shift)·y·base^growth = d for each column.

    Each y is rescaled as it grows, since 1/σ_min is often out of range. With no D, each dₖ has
    modulus 1 and the phase that makes yₖ largest.
    """
    Y, growth = zeros_like(diagonals), np.zeros(len(shifts), np.int64)
    for k in reversed(range(len(T))):
        total = (T[k, k + 1 :] @ Y[k + 1 :]).scalb(shifts)
        total += (_phases(total) if D is None else D[k]).scalb(-growth)
        excess = np.maximum(usable_exponents(total.logb() - diagonals[k].logb(), T), 0)
        if excess.any():
            Y[k + 1 :], total = Y[k + 1 :].scalb(-excess), total.scalb(-excess)
            growth += excess
        Y[k] = total / diagonals[k]
    excess = leading_exponents(Y, 0)[0]
    return Y.scalb(-excess), growth + excess


def _phases(x: Array) -> Array:
    x = where(x == 0, array(1, x.arithmetic, dtype=complex), x)
    return x / abs(x)
