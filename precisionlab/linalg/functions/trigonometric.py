"""The sine and cosine of a matrix."""

from __future__ import annotations

from fractions import Fraction

from precisionlab.arrays import Array, block, zeros_like
from precisionlab.arrays.checks import check_matrix, in_range
from precisionlab.linalg.functions.exponential import expm
from precisionlab.linalg.functions.scalars import NAMED, check_unused, taylor_series
from precisionlab.linalg.functions.sizes import halvings, shifted, size, times
from precisionlab.options import check_choice


def cosm(A: Array, method: str = "exponential", *, degree: int | None = None) -> Array:
    """Return the cosine of A.

    Parameters
    ----------
    method
        "exponential" reads it from `expm` of iA, or of [0 A; -A 0] if A is complex, and has that
        function's error beside the larger of cos A and sin A. "double-angle" sums the series at
        A/2ᵏ, of norm at most 1, and each of its k steps can multiply the error by 4. "taylor" sums
        the series at A, and cancels if A is large.
    degree
        That of the series. By default it is summed until its terms are negligible.

    Raises
    ------
    Breakdown
        On overflow, or if the series does not converge.

    References
    ----------
    Golub and Van Loan, section 9.2.3.

    Examples
    --------
    >>> print(pl.linalg.cosm(pl.array([[0, 1, 0], [0, 0, 1], [0, 0, 0]]), "taylor")[0, 2])
    -0.5
    """
    return _wave("cos", A, method, degree)


def sinm(A: Array, method: str = "exponential", *, degree: int | None = None) -> Array:
    """Return the sine of A, with the methods, errors and failures of `cosm`.

    References
    ----------
    Golub and Van Loan, section 9.2.3.

    Examples
    --------
    >>> print(pl.linalg.sinm(pl.array([[0, 3], [0, 0]]))[0, 1])
    3
    """
    return _wave("sin", A, method, degree)


def _wave(name: str, A: Array, method: str, degree: int | None) -> Array:
    check_matrix(A, square=True)
    check_choice("method", method, ("exponential", "double-angle", "taylor"))
    check_unused(method, ("double-angle", "taylor"), degree=degree)
    with in_range(f"the matrix {name}"):
        if method == "taylor":
            return taylor_series(A, NAMED[name], 0, degree)
        C, S = _by_exponential(A) if method == "exponential" else _by_double_angles(A, degree)
    return (C if name == "cos" else S).copy()


def _by_exponential(A: Array) -> tuple[Array, Array]:
    if not A.is_complex:
        F = expm(1j * A)
        return F.real, F.imag
    # The difference of exp(iA) and exp(-iA) would cancel if A is small.
    n, zero = len(A), zeros_like(A)
    F = expm(block([[zero, A], [-A, zero]]))
    return F[:n, :n], F[:n, n:]


def _by_double_angles(A: Array, degree: int | None) -> tuple[Array, Array]:
    k = halvings(size(A), 1)
    B = times(A, Fraction(1, 2**k))
    C, S = (taylor_series(B, NAMED[name], 0, degree) for name in ("cos", "sin"))
    with in_range("the double-angle steps") as check:
        for step in range(k):
            C, S = shifted(2 * (C @ C), -1), 2 * (S @ C)
            check(step)
    return C, S
