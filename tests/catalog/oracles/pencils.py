import numpy as np
import scipy.linalg
from scipy.optimize import linear_sum_assignment


def matched(ours, theirs):
    """Pair each eigenvalue of ours with one of theirs."""
    _, order = linear_sum_assignment(abs(ours[:, None] - theirs))
    return ours, theirs[order]


def spectrum(result, A, B):
    return matched(result.values.to_numpy(), scipy.linalg.eigvals(A, B))


def reciprocal_spectrum(result, A, B):
    return matched(result.beta.to_numpy() / result.alpha.to_numpy(), scipy.linalg.eigvals(B, A))


def same_spectrum(form, A, B):
    ours = scipy.linalg.eigvals(form.H.to_numpy(), form.T.to_numpy())
    return matched(ours, scipy.linalg.eigvals(A, B))


def explicit_step(form, H, T):
    """By the implicit Q theorem, Q is that of the shift polynomial, but for signs."""
    M, identity = H @ np.linalg.inv(T), np.eye(len(H))
    a, b = scipy.linalg.eigvals(H[-2:, -2:], T[-2:, -2:])
    return abs(form.Q), abs(np.linalg.qr((M - a * identity) @ (M - b * identity))[0])


def spectrum_and_condition(system, A, B):
    values, Y, X = scipy.linalg.eig(A, B, left=True)
    X, Y = (V / np.linalg.norm(V, axis=0) for V in (X, Y))
    condition = 1 / np.hypot(*(abs(np.diag(Y.conj().T @ M @ X)) for M in (A, B)))
    ours, theirs = matched(system.values.to_numpy(), values)
    return np.r_[ours, np.sort(system.condition.to_numpy())], np.r_[theirs, np.sort(condition)]


def chord(distances, a, b):
    def on_sphere(z):
        return np.array([z.real, z.imag, abs(z) ** 2]) / (1 + abs(z) ** 2)

    return distances, np.linalg.norm(on_sphere(a) - on_sphere(b), axis=0)


def roots(*coefficients):
    *lower, leading = coefficients
    n = len(leading)
    C = np.eye(n * len(lower), k=n, dtype=leading.dtype)
    C[-n:] = -np.linalg.solve(leading, np.hstack(lower))
    return np.linalg.eigvals(C)


def polynomial(system, *coefficients):
    return matched(system.values.to_numpy(), roots(*coefficients))


def linearized(pencil, *coefficients):
    return matched(scipy.linalg.eigvals(*(X.to_numpy() for X in pencil)), roots(*coefficients))


def definite(system, A, B):
    values, X = scipy.linalg.eigh(A, B)
    return np.vstack([system.values, abs(system.vectors)]), np.vstack([values, abs(X)])


def riccati(X, A, F, G):
    return X, scipy.linalg.solve_continuous_are(A, np.linalg.cholesky(F), G, np.eye(len(A)))


def product(form, *factors):
    H = np.linalg.multi_dot([T.to_numpy() for T in form.T])
    return abs(H), abs(scipy.linalg.hessenberg(np.linalg.multi_dot(factors)))


LINEARIZATIONS = ("companion", "general", "general-reversed", "damped", "gyroscopic", "palindromic")

ORACLES = {
    "hessenberg-triangular": same_spectrum,
    "qz-step": explicit_step,
    "qz": spectrum,
    "qz-complex": spectrum,
    "qz-infinite": reciprocal_spectrum,
    "eig-pencil": spectrum_and_condition,
    "eig-pencil-inverse": spectrum_and_condition,
    "chordal-distance": chord,
    "linearize": linearized,
    **{f"polyeig-{name}": polynomial for name in LINEARIZATIONS},
    "eigh-pencil-cholesky": definite,
    "eigh-pencil-schur": definite,
    "eigh-pencil-combination": spectrum,
    "symplectic-reduction": lambda r, x: (abs(r.Q[:, 0]), abs(x) / np.linalg.norm(x)),
    "skew-hamiltonian-schur": lambda form, N: matched(
        np.tile(form.values.to_numpy(), 2), np.linalg.eigvals(N)
    ),
    "eigvals-hamiltonian": lambda values, M: matched(values.to_numpy(), np.linalg.eigvals(M)),
    "solve-riccati": riccati,
    "product-hessenberg": product,
}
