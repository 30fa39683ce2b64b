import numpy as np
import scipy.linalg


def discrete_sylvester(X, A, B, C):
    inverse = scipy.linalg.inv(A)
    return X, scipy.linalg.solve_sylvester(inverse, B, inverse @ C)


def sep(A, B):
    return scipy.linalg.svdvals(np.kron(np.eye(len(B)), A) - np.kron(B.T, np.eye(len(A))))[-1]


def estimate(answer, A, B):
    return answer, np.clip(float(answer), sep(A, B), 2 * sep(A, B))


def sylvester_bound(answer, A, B):
    return answer, 2 * 3**0.5 / 128 * (np.linalg.norm(A) + np.linalg.norm(B)) / sep(A, -B)


def subspace_bound(answer, A, E):
    k = len(A) // 2
    return answer, 4 * np.linalg.norm(E[k:, :k]) / sep(A[:k, :k], A[k:, k:])


def similarity(form, A):
    Y = form.Y.to_numpy()
    return form.D, scipy.linalg.solve(Y, A @ Y)


def nullities(form, A, sizes):
    powers = (np.linalg.matrix_power(A, k + 1) for k in range(max(sizes)))
    return list(form.nullities), [scipy.linalg.null_space(P, 1e-10).shape[1] for P in powers]


SOLVERS = {
    "sylvester": lambda X, *problem: (X, scipy.linalg.solve_sylvester(*problem)),
    "discrete-sylvester": discrete_sylvester,
    "continuous-lyapunov": lambda X, A, Q: (X, scipy.linalg.solve_continuous_lyapunov(A, Q)),
    "discrete-lyapunov": lambda X, A, Q: (X, scipy.linalg.solve_discrete_lyapunov(A, Q)),
}

ORACLES = {
    **{
        f"solve-{name}-{method}": oracle
        for name, oracle in SOLVERS.items()
        for method in ("bartels-stewart", "bartels-stewart-complex", "kronecker")
    },
    "sep": lambda answer, A, B: (answer, sep(A, B)),
    "sep-estimate": estimate,
    "sylvester-bound": sylvester_bound,
    "invariant-subspace-bound": subspace_bound,
    "block-diagonalize": similarity,
    "jordan-structure": nullities,
}
