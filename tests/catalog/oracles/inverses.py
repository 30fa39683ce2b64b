import numpy as np
import scipy.linalg


def updated_solve(x, A, b, U, V, W=None):
    U, V = U.reshape(len(A), -1), V.reshape(len(A), -1)
    return x, scipy.linalg.solve(A + (U if W is None else U @ W) @ V.conj().T, b)


def sensitivity(changes, A, step):
    def change(i, j):
        B = A.copy()
        B[i, j] += step
        return np.linalg.norm(scipy.linalg.inv(B) - scipy.linalg.inv(A))

    return changes, [[change(i, j) for j in range(len(A))] for i in range(len(A))]


def inverse(X, A, blocks=None):
    return X, scipy.linalg.inv(A)


def determinant(d, A):
    return d, scipy.linalg.det(A)


def column_product(A):
    return np.linalg.norm(A, axis=0).prod()


ORACLES = {
    "inv": inverse,
    "inv-neumann": inverse,
    "inv-triangular": inverse,
    "inv-block-triangular": inverse,
    "schur-complement": lambda S, A, k: (S, scipy.linalg.inv(scipy.linalg.inv(A)[k:, k:])),
    "sherman-morrison": updated_solve,
    "woodbury": updated_solve,
    "woodbury-middle-factor": updated_solve,
    "inverse-sensitivity": sensitivity,
    "det": determinant,
    "det-cofactor": determinant,
    "slogdet": lambda d, A: (np.stack(list(d)), np.array(np.linalg.slogdet(A))),
    "adjugate": lambda X, A: (X, scipy.linalg.det(A) * scipy.linalg.inv(A)),
    "solve-cramer": lambda x, A, b: (x, scipy.linalg.solve(A, b)),
    "hadamard-bound": lambda h, A: (h, column_product(A)),
    "hadamard-bound-definite": lambda h, A: (h, A.diagonal().real.prod()),
    "hadamard-ratio": lambda ratio, A: (ratio, column_product(A) / abs(scipy.linalg.det(A))),
}
