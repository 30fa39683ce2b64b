import numpy as np
import scipy.linalg

BOUNDARIES = ("dirichlet", "mixed", "neumann", "periodic")


def second_difference(n, boundary="dirichlet"):
    """(4.8.7) to (4.8.10), and the diagonal of the D that makes D⁻¹TD symmetric."""
    T, d = scipy.linalg.toeplitz([2.0, -1] + [0] * (n - 2)), np.ones(n)
    if boundary in ("mixed", "neumann"):
        T[-1, -2], d[-1] = -2, np.sqrt(2)
    if boundary == "neumann":
        T[0, 1], d[0] = -2, np.sqrt(2)
    if boundary == "periodic":
        T[0, -1] = T[-1, 0] = -1
    return T, d


def product(boundary, symmetric=False):
    def oracle(y, x):
        T, d = second_difference(len(x), boundary)
        return y, T @ (d * x) / d if symmetric else T @ x

    return oracle


def poisson(*boundaries):
    def oracle(U, B):
        A, d = np.zeros((1, 1)), np.ones(1)
        for T, ends in map(second_difference, B.shape, boundaries):
            A, d = np.kron(A, np.eye(len(T))) + np.kron(np.eye(len(A)), T), np.kron(d, ends)
        u = d * scipy.linalg.lstsq(A * d / d[:, None], B.ravel() / d, cond=1e-10)[0]
        return U.ravel(), u

    return oracle


def cylinder(U, c, B):
    T = second_difference(B.shape[1])[0].astype(B.dtype)
    return U, scipy.linalg.solve_sylvester(scipy.linalg.circulant(c), T.T, B)


ORACLES = {
    "solve-circulant": lambda x, c, b: (x, scipy.linalg.solve(scipy.linalg.circulant(c), b)),
    "eig-circulant": lambda y, c, x: (y, scipy.linalg.circulant(c) @ x),
    **{f"eig-second-difference-{kind}": product(kind) for kind in BOUNDARIES},
    **{f"eig-second-difference-{kind}-symmetric": product(kind, True) for kind in BOUNDARIES[1:3]},
    **{f"poisson-1d-{kind}": poisson(kind) for kind in BOUNDARIES},
    "poisson-2d-dirichlet": poisson("dirichlet", "dirichlet"),
    "poisson-2d-mixed-periodic": poisson("mixed", "periodic"),
    "poisson-2d-neumann-periodic": poisson("neumann", "periodic"),
    "solve-kronecker-sum": cylinder,
}
