from functools import partial

import numpy as np


def interpolated(values, n):
    """From the even points of a line of n, with zeros at both ends."""
    if n == 1:
        return values
    points = [0, *range(2, n + 1, 2), n + 1]
    return np.interp(np.arange(1, n + 1), points, [0, *values, 0])


def prolongation(n):
    return np.array([interpolated(e, n) for e in np.eye(max(n // 2, 1))]).T


def smoothed(A, b, x, steps=1):
    for _ in range(steps):
        x = x + 2 / 3 * (b - A @ x) / np.diag(A)
    return x


def cycle(A, b, grid, method, x=None):
    """The book's mgV, and the full multigrid around it."""
    if len(A) == 1:
        return b / A[0, 0]
    P = np.kron(*map(prolongation, grid))
    coarse = partial(cycle, P.T @ A @ P, grid=[max(n // 2, 1) for n in grid])
    if method == "full":
        return cycle(A, b, grid, "v-cycle", P @ coarse(P.T @ b, method="full"))
    x = smoothed(A, b, 0 * b if x is None else x)
    r = P.T @ (b - A @ x)
    z = np.linalg.solve(P.T @ A @ P, r) if method == "two-grid" else coarse(r, method=method)
    return smoothed(A, b, x + P @ z)


def preconditioner(z, A, r, method):
    inverse = np.array([cycle(A, e, (4, 3), method) for e in np.eye(len(A))]).T
    return z, np.concatenate([inverse @ r, inverse.conj().T @ r])


def solution(result, A, b):
    return result.x, np.linalg.solve(A, b)


METHODS = ("two-grid", "v-cycle", "full")
ORACLES = {
    "weighted-jacobi": lambda x, A, b, x0: (x, smoothed(A, b, x0, 2)),
    "restriction": lambda y, x: (y, np.convolve(x, [0.25, 0.5, 0.25], "same")[1::2]),
    "prolongation": lambda y, x: (y, interpolated([*x, 0], 2 * len(x) + 3)),
    **{f"multigrid-preconditioner-{m}": partial(preconditioner, method=m) for m in METHODS},
    **{f"solve-multigrid-{method}": solution for method in METHODS},
}
