"""Each function returns M itself, from NumPy and SciPy."""

from itertools import product

import numpy as np
import scipy.linalg
from numpy.linalg import inv


def oracle(matrix, **options):
    def compare(z, A, r):
        M = matrix(A, **options)
        return z, np.concatenate([np.linalg.solve(M, r), np.linalg.solve(M.conj().T, r)])

    return compare


def diagonal(A):
    return np.diag(np.diag(A))


def block_jacobi(A):
    return scipy.linalg.block_diag(*(A[k : k + 4, k : k + 4] for k in range(0, len(A), 4)))


def ssor(A):
    D = diagonal(A)
    return (D + 1.25 * np.tril(A, -1)) @ inv(D) @ (D + 1.25 * np.triu(A, 1))


def chan(c):
    """The nearest circulant shares T's diagonal in the Fourier basis."""
    F = scipy.linalg.dft(len(c), "sqrtn")
    return F.conj().T @ diagonal(F @ scipy.linalg.toeplitz(c) @ F.conj().T) @ F


def strang(c):
    T = scipy.linalg.toeplitz(c)
    return scipy.linalg.circulant(np.roll(T[:, len(c) // 2], -(len(c) // 2)))


def approximate_inverse(A):
    T = np.zeros_like(A)
    for k, e in enumerate(np.eye(len(A))):
        T[A[:, k] != 0, k] = scipy.linalg.lstsq(A[:, A[:, k] != 0], e)[0]
    return inv(T)


def neumann(A):
    G = np.eye(len(A)) - A / np.diag(A)[:, None]
    return A @ inv(np.eye(len(A)) - G @ G @ G)


def incomplete_lu(A, level=0, shift=0):
    F, kept = A + shift * diagonal(A), A != 0
    if level:
        kept = kept | np.tril(kept) @ np.triu(kept)
    for i, k in product(range(len(A)), repeat=2):
        if k < i and kept[i, k]:
            F[i, k] /= F[k, k]
            F[i, k + 1 :] -= F[i, k] * F[k, k + 1 :] * kept[i, k + 1 :]
    return (np.tril(F, -1) + np.eye(len(A))) @ np.triu(F)


def by_value(A, drop_tol=None):
    """By outer products."""
    B, M = A.copy(), np.zeros_like(A)
    for j in range(len(A)):
        v = B[:, j] * (np.arange(len(A)) > j)
        if drop_tol:
            v[abs(v) <= drop_tol * np.sqrt(abs(np.diag(A) * A[j, j]))] = 0
        else:
            v[np.argsort(-abs(v))[np.count_nonzero(A[j + 1 :, j]) :]] = 0
        v[j] = B[j, j]
        update = np.outer(v, v.conj()) / B[j, j]
        B, M = B - update, M + update
    return M


def block_cholesky(A, method):
    H, T = np.zeros_like(A), A[:3, :3]
    for k in range(0, len(A), 3):
        H[k : k + 3, k : k + 3] = G = np.linalg.cholesky(T)
        if k + 3 < len(A):
            E, U = A[k + 3 : k + 6, k : k + 3], np.triu(inv(G), -1)
            H[k + 3 : k + 6, k : k + 3] = E @ inv(G).conj().T
            near = {
                "diagonal": inv(diagonal(T)),
                "tridiagonal": np.tril(np.triu(inv(T), -1), 1),
                "cholesky": U.conj().T @ U,
            }
            T = A[k + 3 : k + 6, k + 3 : k + 6] - E @ near[method] @ E.conj().T
    return H @ H.conj().T


def saddle_point(K, method, n=6):
    A, B, C = K[:n, :n], K[:n, n:], K[n:, :n]
    S = K[n:, n:] - C @ inv(diagonal(A)) @ B
    if method == "factored":
        U = np.block([[np.eye(n), inv(A) @ B], [0 * C, np.eye(len(S))]])
        return np.block([[A, 0 * B], [C, S]]) @ U
    if method == "triangular":
        return np.block([[A, B], [0 * C, S]])
    return scipy.linalg.block_diag(A, -S)


def hermitian_skew(A):
    alpha, H = A[0, 0], (A + A.conj().T) / 2
    return (alpha * np.eye(len(A)) + H) @ (alpha * np.eye(len(A)) + A - H) / (2 * alpha)


def domain_decomposition(A):
    order = [0, 3, 6, 2, 5, 8, 1, 4, 7]
    M = np.empty_like(A)
    M[np.ix_(order, order)] = saddle_point(A[np.ix_(order, order)], "factored")
    return M


def schwarz(A, starts, additive=False):
    identity, Z = np.eye(len(A)), np.zeros_like(A)
    for k in (slice(start, start + 4) for start in starts):
        Z[k] += np.linalg.solve(A[k, k], (identity if additive else identity - A @ Z)[k])
    return inv(Z)


ORACLES = {
    "jacobi-preconditioner": oracle(diagonal),
    "block-jacobi-preconditioner": oracle(block_jacobi),
    "ssor-preconditioner": oracle(ssor),
    "circulant-preconditioner-chan": oracle(chan),
    "circulant-preconditioner-strang": oracle(strang),
    "approximate-inverse": oracle(approximate_inverse),
    "neumann-preconditioner": oracle(neumann),
    "incomplete-cholesky": oracle(incomplete_lu),
    "incomplete-cholesky-shifted": oracle(incomplete_lu, shift=0.25),
    "incomplete-cholesky-drop-tolerance": oracle(by_value, drop_tol=1 / 64),
    "incomplete-cholesky-lin-more": oracle(by_value),
    "incomplete-lu-0": oracle(incomplete_lu),
    "incomplete-lu-1": oracle(incomplete_lu, level=1),
    **{
        f"incomplete-block-cholesky-{method}": oracle(block_cholesky, method=method)
        for method in ("diagonal", "tridiagonal", "cholesky")
    },
    **{
        f"saddle-point-preconditioner-{method}": oracle(saddle_point, method=method)
        for method in ("diagonal", "triangular", "factored")
    },
    "hermitian-skew-preconditioner": oracle(hermitian_skew),
    "domain-decomposition-preconditioner-diagonal": oracle(domain_decomposition),
    "domain-decomposition-preconditioner-full": oracle(np.copy),
    "schwarz-preconditioner-additive": oracle(schwarz, starts=[0, 3, 6], additive=True),
    "schwarz-preconditioner-multiplicative": oracle(schwarz, starts=[0, 3, 6]),
    "schwarz-preconditioner-symmetric": oracle(schwarz, starts=[0, 3, 6, 3, 0]),
}
