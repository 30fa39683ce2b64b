import numpy as np
import scipy.linalg
import scipy.optimize


def lstsq(A, b):
    return scipy.linalg.lstsq(A, b)[0]


def weighted(x, A, b, d):
    return x, lstsq(d[:, None] * A, d * b)


def generalized(x, A, b, B):
    return x, lstsq(scipy.linalg.solve(B, A), scipy.linalg.solve(B, b))


def tikhonov(x, A, b, B, lam):
    return x, lstsq(np.vstack([A, np.sqrt(lam) * B]), np.r_[b, np.zeros(len(B))])


def ridge(x, A, b, lam):
    return tikhonov(x, A, b, np.eye(A.shape[1]), lam)


def score(A, b, lam, weights=1):
    hat = A @ scipy.linalg.solve(A.conj().T @ A + lam * np.eye(A.shape[1]), A.conj().T)
    return np.mean(weights * abs((b - hat @ b) / (1 - hat.diagonal())) ** 2)


def least_score(lam, A, b):
    grid = np.geomspace(1e-6, 1e3, 200)
    k = np.argmin([score(A, b, x) for x in grid])
    best = scipy.optimize.minimize_scalar(lambda x: score(A, b, x), tuple(grid[k - 1 : k + 2]))
    return score(A, b, float(lam)), best.fun


def sphere(x, A, b, radius):
    def solution(lam):
        return ridge(x, A, b, lam)[1]

    return x, solution(
        scipy.optimize.brentq(
            lambda lam: np.linalg.norm(solution(lam)) - radius, 0, 1e3, xtol=1e-15
        )
    )


def constrained(x, A, b, B, d):
    (gglse,) = scipy.linalg.get_lapack_funcs(["gglse"], [A])
    return x, gglse(A, B, b, d)[3]


def total(fit, A, b, d=1, t=None, rank=None):
    n, data = A.shape[1], np.c_[A, b]
    t = np.ones(data.shape[1]) if t is None else t
    V = scipy.linalg.svd((d * data.T).T * t)[2].conj().T[:, n if rank is None else rank :]
    return fit.x, (-t[:n, None] * (V[:n] @ scipy.linalg.pinv(V[n:])) / t[n:]).reshape(fit.x.shape)


def nongeneric(fit, A, b):
    """The first unknown belongs to the column that has nothing to do with b."""
    v = scipy.linalg.svd(np.c_[A[:, 1:], b])[2][-1].conj()
    return fit.x, np.r_[0, -v[:-1] / v[-1]]


def objective(psi, A, b, x, d, t):
    return psi, np.linalg.norm(d * (A @ x - b)) ** 2 / np.linalg.norm(np.r_[x, 1] / t) ** 2


def cosines_and_sines(answer, A, p):
    _, result = answer
    theirs = np.r_[scipy.linalg.svdvals(A[:p]), scipy.linalg.svdvals(A[p:])[::-1]]
    return np.concatenate([result.c, result.s]), theirs


def pencil(A, B):
    F = A.conj().T @ A
    squares, X = scipy.linalg.eigh(F, F + B.conj().T @ B)
    return squares[::-1], X[:, ::-1]


def squared_cosines(result, A, B):
    return result.c**2, pencil(A[:, : len(A)], B[:, : len(A)])[0]


def subspace(Z, A, B, k):
    Q = scipy.linalg.orth(pencil(A, B)[1][:, :k])
    return Z @ Z.conj().T, Q @ Q.conj().T


ORACLES = {
    **{f"lstsq-weighted-{m}": weighted for m in ("householder", "normal", "augmented", "columns")},
    "lstsq-weighted-svd": lambda x, A, b, g: (x, lstsq(A / g, b) / g),
    **{f"lstsq-generalized-{m}": generalized for m in ("paige", "inverse")},
    **{f"ridge-{m}": ridge for m in ("stacked", "normal", "svd")},
    "ridge-cross-validation": lambda ours, *problem: (ours, score(*problem)),
    "ridge-parameter": least_score,
    **{f"tikhonov-{m}": tikhonov for m in ("stacked", "normal", "gsvd")},
    "lstsq-sphere": sphere,
    **{
        f"lstsq-constrained-{m}": constrained
        for m in ("nullspace", "augmented", "gsvd", "weighting")
    },
    "lstsq-total": total,
    "lstsq-total-several": total,
    "lstsq-total-nongeneric": nongeneric,
    "lstsq-total-truncated": lambda fit, A, b: total(fit, A, b, rank=A.shape[1] // 2),
    "orthogonal-regression-objective": objective,
    "cossin": cosines_and_sines,
    "cossin-naive": cosines_and_sines,
    "gsvd": squared_cosines,
    "gsvd-svd": squared_cosines,
    "gsvd-subspace": subspace,
}
