"""Testing for positive definiteness."""

from __future__ import annotations

from precisionlab.arrays import Array
from precisionlab.arrays.checks import check_array
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.symmetric.cholesky import cholesky
from precisionlab.linalg.symmetric.ldl import ldl


def is_positive_definite(A: Array) -> bool:
    """Whether the Cholesky factorization of a symmetric or Hermitian matrix runs to completion.

    Barring underflow, the answer is right unless A, scaled to have a unit diagonal, has an
    eigenvalue within about n(n+1)·u of zero. In `exact`, which lacks square roots, the pivots come
    from `ldl`, and the answer is always right.

    References
    ----------
    Golub and Van Loan, section 4.2.6; Higham, Accuracy and Stability of Numerical Algorithms,
    Theorem 10.7.

    Examples
    --------
    >>> [pl.linalg.is_positive_definite(pl.gallery.hilbert(8, a)) for a in ("fp16", "fp64")]
    [False, True]
    """
    check_array(A)
    if not A.arithmetic.u:
        return ldl(A).inertia.positive == len(A)
    status = _try_cholesky(A)
    if status == Status.overflow:
        # Only roundoff lifts a definite matrix's numbers above its diagonal, so leave room for it.
        status = _try_cholesky(A.scalb(-2))
    return status == Status.ok


def _try_cholesky(A: Array) -> Status:
    try:
        cholesky(A)
    except Breakdown as failure:
        return failure.status
    return Status.ok
