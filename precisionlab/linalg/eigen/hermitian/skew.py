"""The skew-symmetric and skew-Hermitian eigenproblem."""

from __future__ import annotations

from precisionlab.arrays import Array, block, zeros_like
from precisionlab.arrays.checks import check_matrix
from precisionlab.linalg.eigen.hermitian.solvers import eigh
from precisionlab.linalg.eigen.results import Eigensystem
from precisionlab.linalg.products.operands import from_parts
from precisionlab.linalg.symmetric.hermitian import hermitian_copy


def eig_skew(A: Array, method: str = "auto", *, vectors: bool = True) -> Eigensystem:
    """Return the eigensystem of a matrix with Aᴴ = -A, through the Hermitian matrix -iA.

    The eigenvalues are exactly imaginary, and ascend. For a real A they come in exact conjugate
    pairs, with an exact zero if n is odd. The vectors are unitary to working precision, even for
    repeated eigenvalues. The methods, bounds and failures are those of `eigh`.

    References
    ----------
    Higham, What's New in MATLAB R2021a?

    Examples
    --------
    >>> values = pl.linalg.eig_skew(pl.array([[0, 3, 0], [-3, 0, 4], [0, -4, 0]])).values
    >>> print(*(f"{x:.12g}" for x in values.imag))
    -5 0 5
    """
    check_matrix(A, square=True)
    try:
        H = hermitian_copy(from_parts(A.imag, -A.real))
    except ValueError:
        kind = "Hermitian" if A.is_complex else "symmetric"
        raise ValueError(f"the matrix is not skew-{kind}") from None
    system = eigh(H, method, vectors=vectors)
    values = system.values
    if not A.is_complex:
        half = len(A) // 2
        low, high = -values[:half][::-1], values[len(A) - half :]
        moduli = abs(low + (high - low) / 2)
        moduli = moduli[moduli.argsort()]  # rounding may have upset the order
        values = block([-moduli[::-1], zeros_like(values, shape=len(A) % 2), moduli])
    return Eigensystem(from_parts(zeros_like(values), values), system.vectors)
