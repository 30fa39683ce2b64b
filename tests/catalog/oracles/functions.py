import math

import numpy as np
import scipy.linalg as sl


def same_as(function):
    return lambda F, A: (getattr(F, "X", F), function(A))


def polynomial(p, A):
    return sum(b * np.linalg.matrix_power(A, k) for k, b in enumerate(p[::-1]))


def rational(numerator, denominator, X):
    return sl.solve(polynomial(denominator, X), polynomial(numerator, X))


def exp_pade(A):
    c = np.array([1, 30, 420, 3360, 15120, 30240])
    return rational(c, c * [-1, 1, -1, 1, -1, 1], A)


def sign(A):
    values, X = sl.eig(A)
    return X * np.sign(values.real) @ sl.inv(X)


def subspace(Q, A):
    _, Z, k = sl.schur(A, sort="rhp")
    return Q @ Q.conj().T, Z[:, :k] @ Z[:, :k].conj().T


def simpson(A):
    return sum(w * sl.expm(A * k / 4) for k, w in enumerate((1, 4, 2, 4, 1))) / 12


def norm_bound(T):
    x = sl.norm(np.triu(T, 1), 2)
    return np.exp(T.diagonal().real.max()) * sum(x**k / math.factorial(k) for k in range(len(T)))


def schur_bound(T):
    N = abs(np.triu(T, 1))
    return sum(sl.norm(np.linalg.matrix_power(N, r)) / math.factorial(r) for r in range(len(T)))


def jordan_bound(bound, X, J):
    growth = np.exp(J.diagonal().real)
    return bound, np.linalg.cond(X) * max(2 * growth[0], (len(J) - 2) * growth[-1])


def each(name, methods, oracle):
    return {f"{name}-{method}": oracle for method in methods.split()}


ORACLES = {
    **each("funm", "block-parlett parlett paths diagonalization cauchy", same_as(sl.expm)),
    **each(
        "expm",
        "auto scaling-squaring schur classical taylor diagonalization anti-block",
        same_as(sl.expm),
    ),
    **each("sinm", "exponential double-angle taylor", same_as(sl.sinm)),
    **each("cosm", "exponential double-angle taylor", same_as(sl.cosm)),
    **each("signm-newton-scaling", "none norm determinant spectral", same_as(sign)),
    **each("signm", "newton-schulz iteration", same_as(sign)),
    **each("sqrtm", "schur newton denman-beavers sign cholesky-svd", same_as(sl.sqrtm)),
    **each("sqrtm-iteration", "newton denman-beavers", same_as(sl.sqrtm)),
    **each("logm", "inverse-scaling-squaring maclaurin gregory", same_as(sl.logm)),
    **each("polyvalm", "horner paterson-stockmeyer", lambda F, A, p: (F, polynomial(p, A))),
    **each(
        "polar",
        "svd newton sign newton-scaling-none",
        lambda factors, A: (np.concatenate([*factors]), np.concatenate(sl.polar(A))),
    ),
    "expm-pade-degree-5": same_as(exp_pade),
    "logm-pade": same_as(lambda A: rational([11, 60, 60, 0], [3, 36, 90, 60], A - np.eye(len(A)))),
    "funm-jordan": lambda F, X, J: (F, sl.expm(X @ J @ sl.inv(X))),
    "matrix-power": same_as(lambda A: np.linalg.matrix_power(A, 13)),
    "funm-integral": same_as(simpson),
    "sign-subspace": subspace,
    "funm-frechet": lambda L, A, E: (L, sl.expm_frechet(A, E)[1]),
    "funm-frechet-sqrt": lambda L, A, E: (L, sl.solve_sylvester(sl.sqrtm(A), sl.sqrtm(A), E)),
    "funm-cond": same_as(sl.expm_cond),
    "expm-cond": same_as(lambda A: sl.norm(A, 2)),
    "expm-bound": same_as(norm_bound),
    "funm-schur-bound": same_as(schur_bound),
    "funm-jordan-bound": jordan_bound,
}
