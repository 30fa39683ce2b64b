"""Orthogonal projectors."""

from __future__ import annotations

from fractions import Fraction

from precisionlab.arrays import Array, max_abs
from precisionlab.arrays.checks import check_matrix, stop_on_overflow
from precisionlab.arrays.matrices import identity_columns
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.least_squares.rank.subspaces import null_space, orth
from precisionlab.linalg.least_squares.subspaces.polar_form import hermitian_from_lower
from precisionlab.linalg.orthogonal.numerical_rank import Tolerance, exact_size
from precisionlab.options import check_choice


def projector(
    A: Array, space: str = "range", *, rtol: Tolerance = None, orthonormal: bool = False
) -> Array:
    """Return the orthogonal projector onto one of the four fundamental subspaces of A.

    It is exactly Hermitian. Its error is a modest multiple of u·σ₁/σᵣ at numerical rank r.

    Parameters
    ----------
    space
        "range" and "null" are those of A; "row" and "left-null" are the range and null space of Aᴴ.
    rtol
        Decides the rank, as in `matrix_rank`.
    orthonormal
        Whether the columns of A are orthonormal already. The projector onto their range is then
        AAᴴ, with no SVD.

    Raises
    ------
    Breakdown
        If the SVD fails, or if columns said to be orthonormal miss that by about √(nu).

    References
    ----------
    Golub and Van Loan, sections 2.5.1 and 2.5.2.

    Examples
    --------
    >>> print(25 * pl.linalg.projector(pl.array([[3], [4]], "exact")))
    [[ 9 12]
     [12 16]]
    """
    check_matrix(A)
    check_choice("space", space, ("range", "null", "row", "left-null"))
    with stop_on_overflow("a projector"):
        if orthonormal:
            if space != "range" or rtol is not None:
                raise ValueError("orthonormal=True is for the range, and takes no rtol")
            _check_orthonormal(A)
            basis = A
        else:
            find = orth if space in ("range", "row") else null_space
            basis = find(A if space in ("range", "null") else A.conj().T, rtol=rtol)
        return hermitian_from_lower(basis @ basis.conj().T)


def _check_orthonormal(Q: Array) -> None:
    with stop_on_overflow("the test of orthonormality"):
        loss = max_abs(Q.conj().T @ Q - identity_columns(Q.T, Q.shape[1]))
    if exact_size(loss) ** 2 > min(len(Q) * Q.arithmetic.u_product, Fraction(1, 4)):
        raise Breakdown(
            f"the columns are not orthonormal: QᴴQ - I reaches {loss}", Status.breakdown
        )
