"""The matrices of Poisson's equation on a uniform grid."""

from __future__ import annotations

from typing import Any, Literal, overload

import numpy as np

from precisionlab.arithmetics.arithmetic import ArithmeticLike
from precisionlab.arrays import Array, array, sqrt
from precisionlab.arrays.sparse import SparseMatrix
from precisionlab.options import check_choice, check_count


@overload
def second_difference(
    n: int,
    arithmetic: ArithmeticLike = ...,
    *,
    boundary: str = ...,
    symmetric: bool = ...,
    sparse: Literal[False] = ...,
) -> Array: ...
@overload
def second_difference(
    n: int,
    arithmetic: ArithmeticLike = ...,
    *,
    boundary: str = ...,
    symmetric: bool = ...,
    sparse: Literal[True],
) -> SparseMatrix: ...
def second_difference(
    n: int,
    arithmetic: ArithmeticLike = "fp64",
    *,
    boundary: str = "dirichlet",
    symmetric: bool = False,
    sparse: bool = False,
) -> Array | SparseMatrix:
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
    sparse
        Return a `SparseMatrix`.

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
    values = array(entries.data if sparse else entries.toarray(), arithmetic)
    mirrored = entries.T.tocsr()  # which has the same pattern
    unequal = entries.data != mirrored.data if sparse else (entries != mirrored).toarray()
    if symmetric and unequal.any():
        values[unequal] = -sqrt(array(2, values.arithmetic))
    return SparseMatrix(entries).with_data(values) if sparse else values


@overload
def poisson(n: int, arithmetic: ArithmeticLike = ..., *, sparse: Literal[False] = ...) -> Array: ...
@overload
def poisson(n: int, arithmetic: ArithmeticLike = ..., *, sparse: Literal[True]) -> SparseMatrix: ...
def poisson(
    n: int, arithmetic: ArithmeticLike = "fp64", *, sparse: bool = False
) -> Array | SparseMatrix:
    """Return the five-point Laplacian on an n×n grid: I ⊗ T + T ⊗ I, of order n².

    T is the Dirichlet `second_difference`. The matrix is positive definite, with κ₂ about 0.4n².
    With `sparse` it is a `SparseMatrix`.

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
    from scipy.sparse import kronsum

    T = _stencil(check_count("n", n), "dirichlet")
    entries = kronsum(T, T, format="csr")
    entries.eliminate_zeros()
    return SparseMatrix(entries, arithmetic) if sparse else array(entries, arithmetic)


def _stencil(n: int, boundary: str) -> Any:
    """Return the integer matrix in SciPy's compressed rows. Each row lists its two neighbours."""
    from scipy.sparse import csr_array

    rows = np.arange(n)
    left, right = rows - 1, rows + 1
    if boundary == "periodic" and n > 0:
        left[0], right[-1] = n - 1, 0
    if boundary in ("mixed", "neumann") and n > 1:
        right[-1] = n - 2
    if boundary == "neumann":
        left[0] = 1
    rows, cols = np.tile(rows, 3), np.concatenate([left, rows, right])
    values, inside = np.repeat([-1, 2, -1], n), (cols >= 0) & (cols < n)
    return csr_array((values[inside], (rows[inside], cols[inside])), (n, n))
