from functools import partial

import numpy as np
import scipy.linalg

import precisionlab as pl


def printed_bound(method, definite, scale, bound, A):
    """The formulas as Higham prints them, from the singular values."""
    n, spread = len(A), 1
    if scale:
        d = A.diagonal().real if definite else np.linalg.norm(A, axis=0)
        A, spread = A / (np.sqrt(np.outer(d, d)) if definite else d), d.max() / d.min()
    values = scipy.linalg.svdvals(A) ** (1 if definite else 2)
    q = values.prod() / values.mean() ** n
    x = np.sqrt(1 - q)
    ratio = (1 + x) / (1 - x) if method == "merikoski" else 4 / q
    return bound, spread * (ratio if definite else np.sqrt(ratio))


def lapack(p, estimate, A):
    gecon = scipy.linalg.get_lapack_funcs("gecon", (A,))
    factors, _ = scipy.linalg.lu_factor(A)
    return estimate, 1 / gecon(factors, np.linalg.norm(A, p), norm="1" if p == 1 else "I")[0]


def large_solution(T, look_ahead):
    """Choose each d[k] by solving the trailing system afresh for both candidates."""
    n, y = len(T), np.zeros(0)
    d = np.zeros(n, T.dtype)
    for k in reversed(range(n)):
        p = T[k, k + 1 :] @ y
        phase = p / abs(p) if p else 1
        candidates = []
        for d[k] in (phase, -phase) if look_ahead else (-phase,):
            y = scipy.linalg.solve_triangular(T[k:, k:], d[k:])
            candidates.append((abs(y[0]) + abs(T[:k, k:] @ y).sum(), d[k], y))
        _, d[k], y = max(candidates, key=lambda candidate: candidate[0])
    return y


def triangular(look_ahead, estimate, T):
    return estimate, np.linalg.norm(T, np.inf) * abs(large_solution(T, look_ahead)).max()


def linpack(estimate, A):
    factors = pl.linalg.lu(pl.array(A))  # LAPACK chooses complex pivots differently
    L, U = factors.L.to_numpy(), factors.U.to_numpy()
    r = scipy.linalg.solve(L.conj().T, large_solution(U.conj().T[::-1, ::-1], True)[::-1])
    z = scipy.linalg.solve(L @ U, r)
    return estimate, np.linalg.norm(A, np.inf) * abs(z).max() / abs(r).max()


def true_error_in_roundoffs(estimate, A):
    n = len(A)
    b = [f"{(-1) ** i * 2 * (n - 1 + i)}/{3 * n * (n - 1)}" for i in range(n)]
    b = pl.array(b)
    x = pl.linalg.solve(pl.array(A), b)
    error = x.to("exact") - pl.linalg.solve(pl.array(A, "exact"), b.to("exact"))
    return estimate, abs(error.to_numpy()).max() / abs(x.to_numpy()).max() * 2.0**53


ORACLES = {
    "cond-estimate-hager": partial(lapack, np.inf),
    "cond-estimate-hager-1-norm": partial(lapack, 1),
    "cond-estimate-inverse": lambda estimate, A: (estimate, np.linalg.cond(A, np.inf).real),
    "cond-estimate-linpack": linpack,
    "cond-estimate-greedy": partial(triangular, False),
    "cond-estimate-look-ahead": partial(triangular, True),
    "cond-estimate-refinement": true_error_in_roundoffs,
    **{
        f"cond-bound-{method}{'-definite' * definite}{'-scaled' * scale}": partial(
            printed_bound, method, definite, scale
        )
        for method in ("merikoski", "guggenheimer")
        for definite in (False, True)
        for scale in (False, True)
    },
}
