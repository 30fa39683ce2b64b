from functools import partial

import numpy as np
import scipy.linalg


def triangular(x, T, b, lower):
    return x, scipy.linalg.solve_triangular(T, b, lower=lower)


def solution(x, A, b, *scaling):
    return x, scipy.linalg.solve(A, b)


def basic_solution(x, A, b):
    """The one solution that uses only the unknowns that ours does."""
    used, theirs = np.flatnonzero(x != 0), np.zeros(len(x), A.dtype)
    theirs[used] = scipy.linalg.solve(A[:, used], b)
    return x, theirs


def product(factors, A):
    return factors.L @ factors.U, A[factors.rows][:, factors.cols]


def lapack_factors(factors, A):
    """LAPACK compares complex pivots by |re| + |im|, so it may choose other rows."""
    if np.iscomplexobj(A):
        return product(factors, A)
    _, L, U = scipy.linalg.lu(A)
    return np.concatenate([factors.L, factors.U.T]), np.concatenate([L, U.T])


def perturbation(answer, A, dA):
    """Solve dL·U + L·dU = dA as one linear system in the entries of dL + dU."""
    _, change = answer
    P, L, U = scipy.linalg.lu(A)
    units = np.eye(A.size).reshape(-1, *A.shape)
    images = np.tril(units, -1) @ U + L @ np.triu(units)
    theirs = scipy.linalg.solve(images.reshape(A.size, -1).T, (P.T @ dA).ravel())
    return (change.dL + change.dU).ravel(), theirs


def equilibrated(result, A, axes):
    for axis in axes:
        largest = np.maximum(abs(A.real), abs(A.imag)).max(axis, keepdims=True)
        A = A / 2.0 ** np.frexp(largest)[1]
    return result.scaled, A


# The unpivoted entries have dominant matrices, on which LAPACK makes no interchanges either.
SAME_PIVOTS = """none partial gaxpy gaxpy-partial doolittle kij kji ikj ijk jik jki tall wide
    recursive blocked right-looking left-looking dominant"""
SOLVERS = """solve solve-complete solve-scaled solve-scaled-row solve-scaled-row-column block-lu
    lu-none-solve lu-growth lu-positive-definite lu-many-right-hand-sides"""

ORACLES = {
    **{
        f"{direction}-substitution-{method}": partial(triangular, lower=direction == "forward")
        for direction in ("forward", "back")
        for method in ("row", "column", "block")
    },
    **{f"lu-{name}": lapack_factors for name in SAME_PIVOTS.split()},
    **dict.fromkeys(["lu-rook", "lu-complete", "lu-tournament"], product),
    **dict.fromkeys(SOLVERS.split(), solution),
    "solve-triangular-tall": lambda x, T, b: (x, scipy.linalg.lstsq(T, b)[0]),
    "solve-triangular-wide": basic_solution,
    "solve-underdetermined-rook": basic_solution,
    "solve-underdetermined-complete": basic_solution,
    "lu-rank": lambda factors, A: (len(factors.U), np.linalg.matrix_rank(A)),
    "lu-transposed": lambda x, A, b: solution(x, A.T, b),
    "lu-power": lambda x, A, b: solution(x, A @ A @ A, b),
    "lu-inverse-form": lambda s, A, c, d: (s, c @ scipy.linalg.inv(A) @ d),
    "lu-perturbation": perturbation,
    "equilibrate-row": partial(equilibrated, axes=[1]),
    "equilibrate-row-column": partial(equilibrated, axes=[1, 0]),
}
