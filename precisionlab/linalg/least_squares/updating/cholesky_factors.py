"""The Cholesky factor of A ± zzᴴ, from that of A."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from precisionlab.arrays import Array, like, sqrt, triu, zeros_like
from precisionlab.arrays.checks import check_matrix, stop_on_overflow
from precisionlab.arrays.matrices import working_copies
from precisionlab.arrays.rotations import rotate
from precisionlab.linalg.least_squares.updating.hyperbolic_rotations import (
    not_definite,
    rotation_for,
)
from precisionlab.linalg.least_squares.updating.operands import as_rows
from precisionlab.linalg.orthogonal.rotations import plane_rotation, unit_phase
from precisionlab.linalg.symmetric.cholesky import Cholesky
from precisionlab.linalg.systems.triangular import substitute
from precisionlab.options import check_choice


def cholesky_update(L: Array, z: Any) -> Cholesky:
    """Return the Cholesky factorization of LLᴴ + zzᴴ, by plane rotations.

    z is a vector or a matrix, and each column costs 3n² flops. The residual is a modest multiple
    of u‖LLᴴ + zzᴴ‖. L may be singular, so a factor can be built up from zero; the diagonal is then
    only nonnegative. Raises Breakdown on overflow.

    References
    ----------
    Golub and Van Loan, (6.5.7).

    Examples
    --------
    >>> print(pl.linalg.cholesky_update(pl.array([[3, 0], [1, 0]], "exact"), [4, 3]).L)
    [[5 0]
     [3 1]]
    """
    R, rows = _operands(L, z)
    with stop_on_overflow("a Cholesky update") as check:
        for w in rows:
            for k in range(len(R)):
                c, s, R[k, k] = plane_rotation(R[k, k], w[k])
                rotate(R[k, k + 1 :], w[k + 1 :], c, s)
                check(k)
        return _with_positive_diagonal(R)


def cholesky_downdate(L: Array, z: Any, method: str = "mixed") -> Cholesky:
    """Return the Cholesky factorization of LLᴴ - zzᴴ, in O(n²) flops for each column of z.

    The residual of a stable method is a modest multiple of u‖LLᴴ‖, which is large beside the new
    matrix if zzᴴ cancels much of the old one.

    Parameters
    ----------
    method
        "mixed" applies hyperbolic rotations in a stable form. "hyperbolic" multiplies by them as
        they stand, and its residual grows with their norms. "orthogonal" is LINPACK's stable
        method: a triangular solve, and then plane rotations.

    Raises
    ------
    Breakdown
        If the new matrix is not numerically positive definite, or on overflow.

    References
    ----------
    Golub and Van Loan, section 6.5.4.

    Examples
    --------
    >>> print(pl.linalg.cholesky_downdate(pl.array([[5, 0], [4, 5]], "exact"), [4, 5]).L)
    [[3 0]
     [0 4]]
    """
    check_choice("method", method, _DOWNDATES)
    R, rows = _operands(L, z)
    with stop_on_overflow("a Cholesky downdate"):
        for w in rows:
            _DOWNDATES[method](R, w)
        return _with_positive_diagonal(R)


def _by_hyperbolic_rotations(R: Array, w: Array, *, mixed: bool) -> None:
    with stop_on_overflow("a Cholesky downdate") as check:
        for k in range(len(R)):
            if (H := rotation_for(R[k, k], w[k])) is None:
                raise not_definite("LLᴴ - zzᴴ", R, k)
            R[k, k] = H.r
            H._apply(R[k, k + 1 :], w[k + 1 :], mixed=mixed)
            check(k)


def _by_plane_rotations(R: Array, w: Array) -> None:
    """Rotate the unit vector [α; L⁻¹z] onto its first axis, which takes [0; R] to [zᴴ; new R]."""
    if (singular := R.diagonal() == 0).any():
        raise not_definite("LLᴴ - zzᴴ", R, int(singular.argmax()))
    a, remainder = w.conj().copy(), like(R, 1)
    substitute(R.conj().T, a, lower=True)
    for k, size in enumerate(abs(a)):
        if size >= 1 or (remainder := remainder - size * size) <= 0:
            raise not_definite("LLᴴ - zzᴴ", R, k)
    alpha, removed = sqrt(remainder), zeros_like(w)
    for k in reversed(range(len(R))):
        c, s, alpha = plane_rotation(alpha, a[k])
        rotate(removed[k:], R[k, k:], c, s)
        if not R[k, k]:
            raise not_definite("LLᴴ - zzᴴ", R, k)


def _operands(L: Array, z: Any) -> list[Array]:
    """Return copies of Lᴴ and zᴴ."""
    check_matrix(L, square=True)
    if (triu(L, 1) != 0).any():
        raise ValueError("L is not lower triangular")
    return working_copies(L.conj().T, as_rows(L, z, "z", len(L)).conj())


def _with_positive_diagonal(R: Array) -> Cholesky:
    for k in range(len(R)):
        if (phase := unit_phase(R[k, k])) != 1:
            R[k, k + 1 :] *= phase.conj()
            R[k, k] = abs(R[k, k])
    return Cholesky(R.conj().T)


_DOWNDATES: dict[str, Callable[[Array, Array], None]] = {
    "mixed": partial(_by_hyperbolic_rotations, mixed=True),
    "hyperbolic": partial(_by_hyperbolic_rotations, mixed=False),
    "orthogonal": _by_plane_rotations,
}
