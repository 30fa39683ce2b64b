import numpy as np
import scipy.linalg
import scipy.sparse


def dense(bandwidths, bands):
    lower, upper = bandwidths
    offsets, n = range(upper, -lower - 1, -1), bands.shape[1]
    return scipy.sparse.dia_array((bands, offsets), shape=(n, n)).toarray()


def hermitian(bandwidths, bands):
    L = dense(bandwidths, bands)
    return L + np.tril(L, -1).conj().T


def band_solve(x, bandwidths, bands, b):
    return x, scipy.linalg.solve_banded(bandwidths, bands, b)


def factors_solve(factors, A):
    b = np.arange(1.0, len(A) + 1)
    return factors.solve(b), scipy.linalg.solve(A, b)


def band_lu(factors, bandwidths, bands):
    return factors_solve(factors, dense(bandwidths, bands))


def unit_forward(x, bandwidths, bands, b):
    L = dense(bandwidths, bands)
    return x, scipy.linalg.solve_triangular(L, b, lower=True, unit_diagonal=True)


def bidiagonal(X, E, B):
    systems = (np.eye(len(B)) + np.diag(e, -1) for e in E.T)
    return X, np.column_stack(list(map(scipy.linalg.solve, systems, B.T)))


def block_tridiagonal(x, E, D, F, b):
    A, q = scipy.linalg.block_diag(*D), D.shape[1]
    A[q:, :-q] += scipy.linalg.block_diag(*E)
    A[:-q, q:] += scipy.linalg.block_diag(*F)
    return x, scipy.linalg.solve(A, b)


def cyclic(x, D, F, b):
    N = len(b) // len(D)
    A = np.kron(np.eye(N), D) + np.kron(np.eye(N, k=1) + np.eye(N, k=-1), F)
    return x, scipy.linalg.solve(A, b)


ORACLES = {
    "lu-banded-none": band_lu,
    "lu-banded-partial": band_lu,
    "solve-banded": band_solve,
    "solve-banded-none": band_solve,
    "solve-banded-spike": band_solve,
    "solve-triangular-banded-forward": unit_forward,
    "solve-triangular-banded-back": band_solve,
    "lu-hessenberg": factors_solve,
    "cholesky-banded": lambda f, _, bands: (f.L, scipy.linalg.cholesky_banded(bands, lower=True)),
    "ldl-banded": lambda f, widths, bands: factors_solve(f, hermitian(widths, bands)),
    "solveh-banded": lambda x, _, bands, b: (x, scipy.linalg.solveh_banded(bands, b, lower=True)),
    "solve-bidiagonal-batch": bidiagonal,
    "lu-block-tridiagonal": block_tridiagonal,
    "solve-cyclic-reduction": cyclic,
    "cond-tridiagonal": lambda kappa, bands: (kappa, np.linalg.cond(dense((1, 1), bands), np.inf)),
}
