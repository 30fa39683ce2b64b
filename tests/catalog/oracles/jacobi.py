import numpy as np
import scipy.linalg


def eigensystem(result, A):
    """The values, and the moduli of the vectors, which do not depend on their phases."""
    values, V = scipy.linalg.eigh(A)
    return np.vstack([result.values, abs(result.vectors)]), np.vstack([values, abs(V)])


def eigenvalues(result, A):
    return result.values, scipy.linalg.eigvalsh(A)


def singular_system(result, A):
    U, s, Vh = scipy.linalg.svd(A, full_matrices=False)
    ours = np.vstack([abs(result.U), result.s, abs(result.Vh)])
    return ours, np.vstack([abs(U), s, abs(Vh)])


ORACLES = {
    "jacobi-rotation": lambda J, A: (np.sort(J.values), scipy.linalg.eigvalsh(A[:2, :2])),
    **{f"eigh-jacobi{name}": eigensystem for name in ("", "-classical", "-cyclic", "-block")},
    "eigh-jacobi-graded": eigenvalues,
    "svd-jacobi": singular_system,
    "svd-jacobi-two-sided": singular_system,
    "svd-jacobi-graded": lambda result, A: (result.s, scipy.linalg.svdvals(A)),
    "similarity-transform": lambda B, A, X: (B, scipy.linalg.solve(X, A @ X)),
    "gershgorin": lambda discs, A: (discs.radii, abs(A).sum(axis=1) - abs(A.diagonal())),
    "refine-eigh": eigensystem,
    "refine-eigh-clustered": eigenvalues,
}
