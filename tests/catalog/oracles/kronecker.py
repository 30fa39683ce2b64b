import numpy as np
import scipy.linalg


def split(A, rows, columns):
    return [np.hsplit(strip, columns) for strip in np.vsplit(A, rows)]


def tracy_singh(P, B, C):
    pairs = [(x, y) for x in split(B, 2, 1) for y in split(C, 2, 2)]
    return P, np.block([[np.kron(X, Y) for X in x for Y in y] for x, y in pairs])


def khatri_rao_block(P, B, C):
    pairs = zip(split(B, 2, 2), split(C, 2, 2), strict=True)
    return P, np.block([list(map(np.kron, x, y)) for x, y in pairs])


def solution(answer, B, C, b):
    return answer[1], scipy.linalg.solve(np.kron(B, C), b)


def equation(X, F, G, C):
    return np.einsum("kij,jl,kml->im", F, X.to_numpy(), G), C


def kron_svd(form, A):
    return form.s, scipy.linalg.svdvals([X.ravel() for row in split(A, 2, 2) for X in row])


def product(pair, A):
    return np.kron(pair.B.to_numpy(), pair.C.to_numpy()), A


def commutator(pair, A):
    X, Y = pair.B.to_numpy(), pair.C.to_numpy()
    return np.kron(X, Y) - np.kron(Y, X), A


ORACLES = {
    "tracy-singh": tracy_singh,
    "khatri-rao": lambda P, B, C: (P, scipy.linalg.khatri_rao(B, C)),
    "khatri-rao-block": khatri_rao_block,
    "hadamard-product": lambda P, B, C: (P, B * C),
    "transpose-by-shuffles": lambda B, A: (B, A.T),
    **{f"kron-{method}-factors": solution for method in ("lu", "cholesky", "qr", "schur", "svd")},
    "solve-matrix-equation": equation,
    "kron-svd": kron_svd,
    "nearest-kron": product,
    "nearest-kron-constrained": product,
    "nearest-kron-square": product,
    "nearest-kron-commutator": commutator,
    "kron-matvec-cheapest": lambda y, x, B, C, D: (y, np.kron(np.kron(B, C), D) @ x),
}
