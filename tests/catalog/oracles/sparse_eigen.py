"""ARPACK and LAPACK. A Krylov space is compared with the QR factors of its Krylov matrix."""

import numpy as np
import scipy.linalg
import scipy.sparse.linalg as arpack


def krylov_basis(A, X, blocks):
    K = np.hstack([np.linalg.matrix_power(A, j) @ X for j in range(blocks)])
    return np.linalg.qr(K)[0]


def projection(A, Q):
    return Q.conj().T @ A @ Q


def tridiagonal(form, A, steps):
    Q = krylov_basis(A, form.Q[:, :1].to_numpy(), steps)
    return abs(form.T), abs(projection(A, Q))


def galerkin(form, A, steps):
    Q = krylov_basis(A, form.Q[:, : form.R.shape[1]].to_numpy(), steps)
    return abs(form.H), abs(projection(A, Q))


def oblique(form, A, steps):
    p = form.R.shape[1]
    Q = krylov_basis(A, form.Q[:, :p].to_numpy(), steps)
    W = krylov_basis(A.conj().T, form.W[:, :p].to_numpy(), steps).conj().T
    return np.poly(form.H.to_numpy()), np.poly(np.linalg.solve(W @ Q, W @ A @ Q))


def bidiagonal(form, A, steps):
    A, V, B = (A.conj().T, form.U, form.B.T) if form.lower else (A, form.V, form.B)
    V = krylov_basis(A.conj().T @ A, V[:, :1].to_numpy(), steps)
    return B, abs(np.linalg.qr(A @ V)[1])


def ritz_residuals(pairs, A, steps):
    Y = pairs.vectors.to_numpy()
    values = np.linalg.eigvalsh(projection(A, Y))
    return pairs.residual_estimates, np.linalg.norm(A @ Y - Y * values, axis=0)


def brackets(intervals, A, steps):
    values, ends = np.linalg.eigvalsh(A), intervals.to_numpy()
    holds = ((ends[:, :1] <= values) & (values <= ends[:, 1:])).any(axis=1)
    return holds.astype(float), np.ones(steps - 1)


def loss_bounds(answer, A, steps):
    """The lemma's bound is the larger eigenvalue of a 2×2 matrix."""
    Q, mu = answer[0].to_numpy(), 0
    for k, q in enumerate(Q.T):
        overlap = np.linalg.norm(q.conj() @ Q[:, :k])
        mu = np.linalg.eigvalsh([[mu, overlap], [overlap, abs(1 - np.vdot(q, q).real)]])[-1]
    return 1 + answer[1][-1:], [1 + mu]


def highest_moment(rule, A, x, *node):
    degree = 3 + len(node)
    theirs = np.vdot(x, np.linalg.matrix_power(A, degree) @ x)
    return rule.integrate(lambda t: t**degree).reshape(1), [theirs.real]


def radau_bounds(answer, A, x, ends):
    Q, theirs = krylov_basis(A, x[:, None], 3), []
    for end in ends:
        T = abs(projection(A, Q))
        T[2, 2] = end + T[2, 1] ** 2 * np.linalg.inv(T[:2, :2] - end * np.eye(2))[1, 1]
        theirs.append(np.vdot(x, x).real * np.linalg.matrix_power(T / ends[1], 5)[0, 0])
    return np.stack(answer), theirs


def largest_values(result, A):
    values = arpack.eigs(A, 2, v0=np.ones(len(A)), return_eigenvectors=False)
    return np.sort_complex(result.values.to_numpy()), np.sort_complex(values)


def largest_singular_values(result, A):
    return result.s, scipy.linalg.svdvals(A)[:2]


def top_value(result, A):
    return result.values, np.linalg.eigvalsh(A)[-1:]


def middle_factor(factors, A):
    C, rows = factors.C.to_numpy(), factors.rows
    scales = np.linalg.norm(A) / np.linalg.norm(A[rows], axis=1) / np.sqrt(len(rows))
    return factors.U, np.linalg.pinv(C.conj().T @ C, 1e-12) @ (scales * C[rows].conj().T)


def spectrum(values, A, steps):
    return values, np.linalg.eigvalsh(A)


RESTARTS = ["krylov-schur", "implicit", "explicit"]
ORACLES = {
    "lanczos": tridiagonal,
    "lanczos-plain": tridiagonal,
    "lanczos-selective": lambda form, A, steps: spectrum(form.ritz().values, A, steps),
    "lanczos-ritz": ritz_residuals,
    "lanczos-brackets": brackets,
    "lanczos-loss-bounds": loss_bounds,
    "lanczos-distinct-values": spectrum,
    "gauss-quadrature": highest_moment,
    "gauss-radau-quadrature": highest_moment,
    "quadratic-form-bounds": radau_bounds,
    "block-lanczos": galerkin,
    "block-lanczos-plain": galerkin,
    **{f"golub-kahan-{kind}": bidiagonal for kind in ("upper", "plain", "lower", "lower-plain")},
    "golub-kahan-ritz": lambda t, A, steps: (
        t.s,
        scipy.linalg.svdvals(A @ t.Vh.conj().T.to_numpy()),
    ),
    **{f"arnoldi-{method}": galerkin for method in ("cgs2", "mgs", "cgs")},
    "unsymmetric-lanczos": oblique,
    "unsymmetric-lanczos-block": oblique,
    **{f"eigsh-{m}": largest_values for m in (*RESTARTS, "block", "davidson", "jacobi-davidson")},
    **{f"eigs-{method}": largest_values for method in RESTARTS},
    "svds": largest_singular_values,
    "svds-augmented": largest_singular_values,
    **{f"correct-eigenpair-{m}": top_value for m in ("newton", "approximate-newton", "jacobi")},
    "cur": middle_factor,
}
