import numpy as np
import scipy.linalg


def factors(ours, A):
    """Q and R are unique but for the phases on R's diagonal."""
    Q, R = scipy.linalg.qr(A, mode="economic")
    k = len(R)
    phases = ours.R.to_numpy().diagonal() / R.diagonal()
    phases /= abs(phases)
    return np.vstack([ours.Q[:, :k], ours.R[:k].T]), np.vstack([Q / phases, R.T * phases])


def hermitian_reflectors_q(A):
    """LAPACK's complex reflectors differ from Hermitian ones, so take the textbook's."""
    if np.isrealobj(A):
        return scipy.linalg.qr(A)[0]
    Q = np.eye(len(A), dtype=complex)
    for j in range(min(len(A) - 1, A.shape[1])):
        x = (Q.conj().T @ A)[j:, j]
        Q[:, j:] = Q[:, j:] @ reflection(x, -x[0] / abs(x[0]) * np.eye(len(x))[0])
    return Q


def reflection(x, direction):
    v = x - direction * np.linalg.norm(x) / np.linalg.norm(direction)
    return np.eye(len(x)) - 2 * np.outer(v, v.conj()) / np.vdot(v, v)


def safe(x):
    return hermitian_reflectors_q(x[:, None])


def positive(P, x, y=None):
    y = np.eye(len(x))[0] if y is None else y
    overlap = np.vdot(y, x)
    return P.matrix(), reflection(x, y * overlap * np.sign(overlap.real))


def principal_root(answer, x):
    values, V = scipy.linalg.eigh(safe(x))
    return answer[1], V * np.sqrt(values + 0j) @ V.conj().T


def block_reflector(P, Z):
    return P, np.eye(len(Z)) - 2 * Z @ scipy.linalg.pinv(Z)


def rotation(G, a, b):
    """A rotation is unique but for its sign."""
    c, s, r = scipy.linalg.get_lapack_funcs("lartg", (np.array([a, b]),))(a, b)
    return np.stack([G.c, G.s, G.r]), np.array([c, s, r]) * np.sign(float(G.c) * c)


def decoded(answer, a, b):
    G = answer[1]
    return G.s / G.c, b / a


def singular_values(answer, A):
    return scipy.linalg.svdvals(answer[1].to_numpy()), scipy.linalg.svdvals(A)


def formed(answer, A, C):
    return answer[1], hermitian_reflectors_q(A)


UNIQUE = """householder complete wide block recursive givens givens-diagonal givens-row hessenberg
    cgs mgs mgs-ill-conditioned cgs2 cholesky cholesky2 tsqr"""

ORACLES = {
    **{f"qr-{name}": factors for name in UNIQUE.split()},
    "qr-rank-deficient": lambda f, A: (f.R.conj().T @ f.R, A.conj().T @ A),
    "householder": lambda P, x: (P.matrix(), safe(x)),
    **{f"householder-{name}": positive for name in ("parlett", "naive", "onto")},
    "householder-rectangular": lambda answer, x: (answer[1], safe(x)[:, : (len(x) + 1) // 2]),
    "householder-sqrt": principal_root,
    "householder-sqrt-signs": lambda answer, x: (answer[1] @ answer[1], safe(x)),
    **dict.fromkeys(["block-reflector", "block-reflector-rank-deficient"], block_reflector),
    **dict.fromkeys(["givens", "givens-ratio", "givens-naive"], rotation),
    "givens-encoding": decoded,
    "orthogonal-updates": singular_values,
    "qr-factored-apply": lambda answer, A, C: (answer[1], hermitian_reflectors_q(A) @ C),
    "qr-factored-adjoint": lambda answer, A, C: (answer[1], hermitian_reflectors_q(A).conj().T @ C),
    **{f"qr-factored-{name}": formed for name in ("backward", "forward", "wy")},
}
