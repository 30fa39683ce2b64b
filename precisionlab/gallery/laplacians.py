"""The matrices of Poisson's equation on a uniform grid."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from precisionlab.arithmetics.arithmetic import ArithmeticLike
from precisionlab.arrays import Array, array, sqrt
from precisionlab.options import check_choice, check_count


def second_difference(
    n: int,
    arithmetic: ArithmeticLike = "fp64",
    *,
    boundary: str = "dirichlet",
    symmetric: bool = False,
) -> Array:
    """Return tridiag(-1, 2, -1), with its first and last rows set by the boundary conditions.

    `linalg.eig_second_difference` gives the eigenvalues and eigenvectors.

    Parameters
    ----------
    boundary
        "dirichlet" changes nothing. "mixed" (Dirichlet, then Neumann) ends the last row with
        -2, 2. "neumann" also starts the first with 2, -2, and needs n >= 2. "periodic" adds -1 to
        the two far corners. The last two are singular: their rows sum to zero.
    symmetric
        Return D⁻¹TD instead, where the diagonal D has √2 at a Neumann end and 1 elsewhere.

    References
    ----------
    Golub and Van Loan, (4.8.7) to (4.8.10) and section 4.8.7.

    Examples
    --------
    >>> print(pl.gallery.second_difference(3, boundary="mixed"))
    [[ 2 -1  0]
     [-1  2 -1]
     [ 0 -2  2]]
    """
    check_choice("boundary", boundary, ("dirichlet", "mixed", "neumann", "periodic"))
    entries = _stencil(check_count("n", n, 2 if boundary == "neumann" else 0), boundary)
    T = array(entries, arithmetic)
    if symmetric and (unequal := entries != entries.T).any():
        T[unequal] = -sqrt(array(2, T.arithmetic))
    return T


def poisson(n: int, arithmetic: ArithmeticLike = "fp64") -> Array:
    """Return the five-point Laplacian on an n×n grid: I ⊗ T + T ⊗ I, of order n².

    T is the Dirichlet `second_difference`. The matrix is positive definite, with κ₂ about 0.4n².

    References
    ----------
    Golub and Van Loan, section 4.8.4.

    Examples
    --------
    >>> print(pl.gallery.poisson(2))
    [[ 4 -1 -1  0]
     [-1  4  0 -1]
     [-1  0  4 -1]
     [ 0 -1 -1  4]]
    """
    T, identity = _stencil(check_count("n", n), "dirichlet"), np.eye(n, dtype=int)
    return array(np.kron(identity, T) + np.kron(T, identity), arithmetic)


def _stencil(n: int, boundary: str) -> NDArray[Any]:
    T: NDArray[Any] = (
        2 * np.eye(n, dtype=int) - np.eye(n, k=1, dtype=int) - np.eye(n, k=-1, dtype=int)
    )
    if boundary in ("mixed", "neumann") and n > 1:
        T[-1, -2] = -2
    if boundary == "neumann":
        T[0, 1] = -2
    if boundary == "periodic" and n > 0:
        T[0, -1] -= 1
        T[-1, 0] -= 1
    return T
