import numpy as np
import scipy.linalg


def values(result, A):
    return result.s, scipy.linalg.svdvals(A)


def triplets(result, A):
    """Each σuvᴴ is unique, though u and v are not."""

    def terms(U, s, Vh):
        return np.einsum("ik,k,kj->kij", U[:, : len(s)], s, Vh[: len(s)]).ravel()

    ours = (x.to_numpy() for x in (result.U, result.s, result.Vh))
    return terms(*ours), terms(*scipy.linalg.svd(A))


def bidiagonal(result, d, e):
    return triplets(result, np.diag(d) + np.diag(e, 1))


def singular_bidiagonal(result, d, e):
    return values(result, np.diag(d) + np.diag(e, 1))


def reduction(form, A):
    """BᵀB is the tridiagonal form of the Gram matrix, which is unique up to signs."""
    B = form.B.to_numpy()
    A, B = (A, B) if len(A) >= A.shape[1] else (A.T, B.T)
    return abs(B.T @ B), abs(scipy.linalg.hessenberg(A.conj().T @ A))


def bounds(answer, A):
    m, n = A.shape
    frobenius, one, infinity = (np.linalg.norm(A, order) for order in ("fro", 1, np.inf))
    lower = max(abs(A).max(), frobenius / min(m, n) ** 0.5, one / m**0.5, infinity / n**0.5)
    return [float(x) for x in answer], [lower, min(frobenius, (one * infinity) ** 0.5)]


ORACLES = {
    "bidiagonalize-householder": reduction,
    "bidiagonalize-qr-first": reduction,
    **{f"svd-{name}": triplets for name in ("golub-kahan", "full", "r-svd", "gram", "augmented")},
    "svd-values": values,
    "svd-bidiagonal": bidiagonal,
    "svd-bidiagonal-singular": singular_bidiagonal,
    "norm-matrix-2": lambda size, A: (size, np.linalg.norm(A, 2)),
    "norm-bounds": bounds,
}
