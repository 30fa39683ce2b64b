from functools import partial

import numpy as np
import scipy.linalg


def full(d, e):
    return np.diag(d) + np.diag(e, -1) + np.diag(e.conj(), 1)


def joined(*arrays):
    return np.concatenate([x.ravel() for x in arrays])


def eigensystem(system, A, subset=None):
    """The eigenvalues are simple, so the vectors are unique but for their phases."""
    values, V = scipy.linalg.eigh(A, subset_by_index=subset)
    return joined(system.values, abs(system.vectors)), joined(values, abs(V))


def tridiagonal(system, d, e):
    return eigensystem(system, full(d, e))


def reduction(form, A):
    return abs(form.T), abs(scipy.linalg.hessenberg(A))


def factors(qr, d, e):
    Q, R = scipy.linalg.qr(full(d, e))
    return abs(joined(qr.Q, qr.R)), abs(joined(Q, R))


def step(ours, d, e, order):
    T, identity = full(d, e), np.eye(len(d))
    shift = min(scipy.linalg.eigvalsh(T[-order:, -order:]), key=lambda x: abs(x - d[-1]))
    Q, R = scipy.linalg.qr(T - shift * identity)
    T = R @ Q + shift * identity
    return joined(ours.d, abs(ours.e)), joined(np.diag(T), abs(np.diag(T, -1)))


def count(ours, A, shift):
    return np.atleast_1d(ours), np.searchsorted(scipy.linalg.eigvalsh(A), np.atleast_1d(shift))


def least(result, d, e, lower, upper):
    return result.value[None], scipy.linalg.eigvalsh(full(d, e))[:1]


def rank_one(system, d, z, rho):
    return eigensystem(system, np.diag(d) + rho * np.outer(z, z.conj()))


def inverse(form, values, trailing):
    T = form.T.to_numpy()
    return joined(*map(scipy.linalg.eigvalsh, (T, T[1:, 1:]))), joined(values, trailing)


def skew(system, A):
    return system.values, np.array(sorted(scipy.linalg.eigvals(A), key=np.imag))


METHODS = ("qr", "qr-rayleigh", "qr-explicit", "bisection", "divide-and-conquer")
ORACLES = {
    "tridiagonalize": reduction,
    "qr-tridiagonal": factors,
    **{
        f"qr-step-tridiagonal-{method}-{shift}": partial(step, order=order)
        for method in ("implicit", "explicit")
        for shift, order in (("wilkinson", 2), ("rayleigh", 1))
    },
    **{f"eigh-{method}": eigensystem for method in (*METHODS, "bisection-subset")},
    **{f"eigh-tridiagonal-{method}": tridiagonal for method in METHODS},
    "bisect-eigenvalue": least,
    "count-eigenvalues": count,
    "count-eigenvalues-tridiagonal": lambda ours, d, e, shifts: count(ours, full(d, e), shifts),
    "eigh-rank-one": rank_one,
    "eigh-rank-one-deflation": rank_one,
    "tridiagonal-from-eigenvalues": inverse,
    "eig-skew": skew,
}
