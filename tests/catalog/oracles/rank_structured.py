import numpy as np
import scipy.linalg
from scipy.linalg import hankel, toeplitz

SUM = "toeplitz-plus-hankel"


def cauchy(R, S, omega, lam):
    return scipy.linalg.solve_sylvester(np.diag(omega) + 0 * R[0, 0], -np.diag(lam), R @ S.T)


def cauchy_lu(f, *form):
    return f.U, scipy.linalg.lu(cauchy(*form))[2]


def dense(matrix, V):
    return toeplitz(*V[:2]) * (matrix != "hankel") + hankel(*V[2:]) * (matrix != "toeplitz")


def undisplaced(R, S, structure):
    down = np.eye(len(R), k=-1, dtype=R.dtype)
    F, G = down.copy(), down.copy()
    F[0, -1], G[0, -1] = 1, -1
    if structure == SUM:
        F, G = down + down.T, down + down.T
        G[0, 0] = G[-1, -1] = 1
    return scipy.linalg.solve_sylvester(F.T if structure == "hankel" else F, -G, R @ S.T)


def generators(matrix, structure):
    return lambda f, V: (undisplaced(f.R.to_numpy(), f.S.to_numpy(), structure), dense(matrix, V))


def solution(matrix):
    return lambda x, V, b: (x, scipy.linalg.solve(dense(matrix, V), b))


def upper(p, q, r=1):
    B = np.eye(len(p)) - np.diag(r * np.ones(len(p) - 1), 1)
    return np.outer(p, q) * scipy.linalg.inv(B)


def quasiseparable(u, v, p, q, t=1, r=1):
    return upper(v, u, t).T + np.triu(upper(p, q, r), 1)


def product_and_solution(answer, A, b):
    return np.stack(answer), np.stack([A @ b, scipy.linalg.solve(A, b)])


def same_triangle(R, A):
    return abs(R), abs(scipy.linalg.qr(A)[1])


def eigenvalues(found, H):
    return found.angles, np.sort(np.angle(scipy.linalg.eigvals(H)))


ORACLES = {
    "displacement-generators": lambda f, A, F, G: (f.R @ f.S.T, F @ A - A @ G),
    "cauchy-like": lambda A, *form: (A, cauchy(*form)),
    "cauchy-like-lu-none": cauchy_lu,
    "cauchy-like-lu-partial": cauchy_lu,
    **{f"generators-{m}": generators(m, m) for m in ("toeplitz", "hankel", SUM)},
    **{f"generators-{m}-tridiagonal": generators(m, SUM) for m in ("toeplitz", "hankel")},
    **{f"{m}-fourier": solution(m) for m in ("toeplitz", "hankel")},
    **{f"{m}-trigonometric": solution(m) for m in ("toeplitz", "hankel", SUM)},
    "toeplitz-like": lambda x, R, S, b: (x, scipy.linalg.solve(undisplaced(R, S, "toeplitz"), b)),
    "quasiseparable-generator": lambda A, *form: (A, quasiseparable(*form)),
    "quasiseparable-general": lambda A, *form: (A, quasiseparable(*form)),
    "semiseparable-upper": lambda y, p, q, r, b: product_and_solution(y, upper(p, q, r), b),
    "semiseparable-lower": lambda y, p, q, r, b: product_and_solution(y, upper(q, p, r).T, b),
    "semiseparable-lu": lambda f, *form: (
        f.U.to_dense(),
        scipy.linalg.lu(quasiseparable(*form))[2],
    ),
    "givens-vector": lambda f, u, v, t: same_triangle(f[2], upper(v, u, t).T),
    "semiseparable-qr-givens-vector": lambda f, *form: same_triangle(f[1], quasiseparable(*form)),
    "semiseparable-qr-generators": lambda f, *form: same_triangle(f[1], quasiseparable(*form)),
    "triangular-low-rank": lambda x, P, Q, b: (x, scipy.linalg.solve_triangular(P @ Q.T, b)),
    "orthogonal-hessenberg": eigenvalues,
}
