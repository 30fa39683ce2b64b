import numpy as np
import scipy.linalg
from scipy.linalg import null_space, orth


def outer(Y):
    return Y @ Y.conj().T


def low_rank(B, A, k):
    U, s, Vh = np.linalg.svd(A)
    return B, U[:, :k] * s[:k] @ Vh[:k]


def angles(found, A, B):
    return found.angles, np.arccos(scipy.linalg.svdvals(orth(A).conj().T @ orth(B)))


def common_null(Y, A, B):
    return outer(Y), outer(null_space(np.vstack([A, B])))


def common_range(Y, A, B):
    return outer(Y), outer(orth(A @ null_space(np.hstack([A, B]))[: A.shape[1]]))


def foot(z, origin, *others):
    *directions, y = np.array(others) - origin
    return z, origin + outer(orth(np.transpose(directions))) @ y


def feet(Z, p1, p2, q1, q2):
    a, b = scipy.linalg.lstsq(np.transpose([p2 - p1, q1 - q2]), q1 - p1)[0]
    return Z, np.array([p1 + a * (p2 - p1), q1 + b * (q2 - q1)])


ORACLES = {
    "low-rank-approximation": low_rank,
    "projector-orthonormal": lambda P, A: (P, outer(orth(A))),
    "projector-range": lambda P, A: (P, outer(orth(A))),
    "projector-null": lambda P, A: (P, outer(null_space(A))),
    "projector-row": lambda P, A: (P, outer(orth(A.conj().T))),
    "projector-left-null": lambda P, A: (P, outer(null_space(A.conj().T))),
    "subspace-distance": lambda d, A, B: (d, np.sin(scipy.linalg.subspace_angles(A, B)[0])),
    "subspace-angles": lambda found, A, B: (found.angles, scipy.linalg.subspace_angles(A, B)[::-1]),
    "subspace-angles-cosine": angles,
    "orthogonal-procrustes": lambda fit, A, B: (fit.Q, scipy.linalg.orthogonal_procrustes(A, B)[0]),
    "null-space-intersection": common_null,
    "null-space-intersection-successive": common_null,
    "range-intersection": common_range,
    "cross": lambda r, p, q: (r, np.cross(p, q)),
    "cross-matrix": lambda S, v: (S, np.cross(np.eye(3), v)),
    "nearest-on-line": foot,
    "nearest-on-lines": feet,
    "nearest-on-plane": foot,
}
