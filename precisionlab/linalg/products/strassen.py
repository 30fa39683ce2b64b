"""Strassen's multiplication (Golub and Van Loan, Algorithm 1.3.1)."""

from __future__ import annotations

from precisionlab.arrays import Array, block, zeros_like


def strassen(A: Array, B: Array, cutoff: int) -> Array:
    if A.ndim == 1 or B.ndim == 1 or min(*A.shape, *B.shape) <= cutoff:
        return A @ B
    A11, A12, A21, A22 = _quarters(A)
    B11, B12, B21, B22 = _quarters(B)

    P1 = strassen(A11 + A22, B11 + B22, cutoff)
    P2 = strassen(A21 + A22, B11, cutoff)
    P3 = strassen(A11, B12 - B22, cutoff)
    P4 = strassen(A22, B21 - B11, cutoff)
    P5 = strassen(A11 + A12, B22, cutoff)
    P6 = strassen(A21 - A11, B11 + B12, cutoff)
    P7 = strassen(A12 - A22, B21 + B22, cutoff)

    C = block([[P1 + P4 - P5 + P7, P3 + P5], [P2 + P4, P1 + P3 - P2 + P6]])
    return C[: len(A), : B.shape[1]]


def _quarters(A: Array) -> tuple[Array, Array, Array, Array]:
    """Split into four blocks of one shape, bordering an odd dimension with zeros."""
    rows, columns = A.shape
    m, n = (rows + 1) // 2, (columns + 1) // 2
    if (2 * m, 2 * n) != A.shape:
        bordered = zeros_like(A, shape=(2 * m, 2 * n))
        bordered[:rows, :columns] = A
        A = bordered
    return A[:m, :n], A[:m, n:], A[m:, :n], A[m:, n:]
