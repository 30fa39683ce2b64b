"""Sylvester equations in the two forms that can be solved at once: Kronecker and triangular.

Each is AX + XB = C, or, given a `weight` w, the discrete equation wX + AXB = C. Nothing here checks
or scales its input, and the caller watches for overflow.
"""

from __future__ import annotations

from itertools import pairwise

from precisionlab.arrays import Array, array
from precisionlab.arrays.matrices import identity_like
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.products.kronecker import kron
from precisionlab.linalg.systems.lu import lu


def kronecker_form(A: Array, B: Array, weight: Array | None = None) -> Array:
    """Return the matrix of the equation for the entries of X, taken row by row."""
    if weight is None:
        return kron(A, identity_like(B)) + kron(identity_like(A), B.T)
    K = kron(A, B.T)
    K[range(len(K)), range(len(K))] += weight
    return K


def solve_kronecker_form(A: Array, B: Array, C: Array, weight: Array | None = None) -> Array:
    """Solve the equation as one linear system, by LU with partial pivoting."""
    if C.size == 1:
        pivot = A + B if weight is None else weight + A * B
        if pivot[0, 0]:
            return C / pivot
    else:
        factors = lu(kronecker_form(A, B, weight))
        if (factors.U.diagonal() != 0).all():
            X: Array = factors.solve(C.reshape(-1)).reshape(C.shape)
            return X
    relation = "sum to 0" if weight is None else "have the product -1"
    raise Breakdown(
        f"the equation is singular in {A.arithmetic}: eigenvalues of its two matrices {relation}",
        Status.singular,
    )


def diagonal_blocks(T: Array) -> list[slice]:
    """Return the places of the 1×1 and 2×2 diagonal blocks of an upper quasi-triangular matrix."""
    starts = [0, *(int(i) + 1 for i in (T.diagonal(-1) == 0).nonzero()[0])]
    return [slice(start, stop) for start, stop in pairwise([*starts, len(T)]) if stop]


def solve_triangular_sylvester(F: Array, G: Array, C: Array, weight: Array | None = None) -> Array:
    """Solve the equation for upper triangular or quasi-triangular F and G.

    This is Algorithm 7.6.2 of Golub and Van Loan with -G for G, and (7.6.5) at a 2×2 block. For
    a p×r matrix C it takes pr(p + r) flops. If it is singular, the Breakdown's step is the column.
    """
    X = array(C, C.arithmetic, dtype=complex) if F.is_complex or G.is_complex else C.copy()
    row_blocks = diagonal_blocks(F)[::-1]
    for j in diagonal_blocks(G):
        Z, solved, above, corner = X[:, j], X[:, : j.start], G[: j.start, j], G[j, j]
        if weight is None:
            Z.subtract_product(solved, above)
        else:
            Z.subtract_product(F, solved @ above)
        for i in row_blocks:
            try:
                Z[i] = solve_kronecker_form(F[i, i], corner, Z[i], weight)
            except Breakdown as failure:
                raise Breakdown(str(failure), failure.status, j.start) from None
            known = Z[i] if weight is None else Z[i] @ corner
            Z[: i.start].subtract_product(F[: i.start, i], known)
    return X
