import numpy as np
import scipy.linalg


def qr_change(function, which=None):
    """Rows of R are unique up to their phases."""

    def oracle(factors, R, Q, *change):
        _, theirs = function(Q, R, *change, **({"which": which} if which else {}))
        return abs(factors.R), abs(theirs)

    return oracle


def cholesky(sign):
    return lambda factors, L, z: (
        factors.L,
        np.linalg.cholesky(L @ L.conj().T + sign * np.outer(z, z.conj())),
    )


def weighted_adjoint(A, p):
    return A.conj().T * np.where(np.arange(len(A)) < p, 1, -1)


def exchange(X, A, p):
    inverse = np.linalg.inv(A[:p, :p])
    top = np.hstack([inverse, -inverse @ A[:p, p:]])
    return X, np.vstack([top, A[p:, :p] @ top + np.hstack([0 * A[p:, :p], A[p:, p:]])])


def ulv(factors, A):
    b = np.arange(len(A))
    return factors.solve(b), np.linalg.pinv(A, 1e-10) @ b


QR_CHANGES = {
    "qr-update": qr_change(scipy.linalg.qr_update),
    "qr-delete-column": qr_change(scipy.linalg.qr_delete, "col"),
    "qr-insert-column": qr_change(scipy.linalg.qr_insert, "col"),
    "qr-insert-row": qr_change(scipy.linalg.qr_insert, "row"),
    "qr-delete-row": qr_change(scipy.linalg.qr_delete, "row"),
}
ORACLES = {
    **QR_CHANGES,
    **{f"{name}-complete": oracle for name, oracle in QR_CHANGES.items()},
    "cholesky-update": cholesky(1),
    "cholesky-downdate": cholesky(-1),
    "cholesky-downdate-hyperbolic": cholesky(-1),
    "cholesky-downdate-orthogonal": cholesky(-1),
    "ulv-update": ulv,
    "hyperbolic-rotation": lambda H, a, b: (H.c, np.cosh(np.arctanh(abs(b / a)))),
    "hyperbolic-qr": lambda factors, A, p: (
        abs(factors.R),
        abs(scipy.linalg.cholesky(weighted_adjoint(A, p) @ A)),
    ),
    "hyperbolic-qr-solve": lambda x, A, p, b: (
        x,
        np.linalg.solve(weighted_adjoint(A, p) @ A, weighted_adjoint(A, p) @ b),
    ),
    "exchange-operator": exchange,
    "hyperbolic-cossin": lambda form, Q, p: (form.c + form.s, scipy.linalg.svdvals(Q)[:p]),
}
