import numpy as np
import scipy.linalg


def shortest(x, A, b):
    return x, scipy.linalg.lstsq(A, b, cond=1e-12)[0]


def basic(x, A, b):
    """The one solution that uses only the unknowns that ours does."""
    used, theirs = np.flatnonzero(x != 0), np.zeros(len(x), A.dtype)
    theirs[used] = scipy.linalg.lstsq(A[:, used], b)[0]
    assert len(used) == np.linalg.matrix_rank(A)
    return x, theirs


def truncated(x, A, b):
    U, s, Vh = scipy.linalg.svd(A)
    return x, Vh[:2].conj().T @ (U[:, :2].conj().T @ b / s[:2])


def rank(ours, A):
    return ours, np.linalg.matrix_rank(A)


def projector(Q):
    return Q @ Q.conj().T


def triangle(factors, A):
    return abs(factors.R), abs(scipy.linalg.qr(A[:, factors.cols], mode="economic")[1])


def pivots(factors, A):
    return abs(factors.R.diagonal()), abs(scipy.linalg.qr(A, pivoting=True)[1].diagonal())


def singular_values(factors, A):
    ours = scipy.linalg.svdvals(factors.T.to_numpy())
    return ours, scipy.linalg.svdvals(A)[: len(ours)]


def product(factors, A):
    return factors.X * factors.d @ factors.Yh, A


SHORTEST = """
    householder givens mgs mgs-explicit normal svd svd-deficient complete-orthogonal svd-least-bound
    householder-square mgs-square svd-square preprocessed householder-wide givens-wide mgs-wide
    svd-wide
"""

ORACLES = {
    **{f"lstsq-{name}": shortest for name in SHORTEST.split()},
    **{f"lstsq-{name}": basic for name in ("pivoted", "subset", "pivoted-wide")},
    "lstsq-svd-truncated": truncated,
    "refine-lstsq": lambda result, A, b: shortest(result.x, A, b),
    **{f"rank-{name}": rank for name in ("svd", "pivoted", "chan")},
    "pinv": lambda X, A: (X, scipy.linalg.pinv(A)),
    "null-space": lambda N, A: (projector(N), projector(scipy.linalg.null_space(A))),
    "orth": lambda Q, A: (projector(Q), projector(scipy.linalg.orth(A))),
    "select-columns": lambda cols, A: (
        projector(scipy.linalg.qr(A[:, cols], mode="economic")[0]),
        projector(scipy.linalg.orth(A)),
    ),
    "qr-column-pivoting": pivots,
    "qr-column-pivoting-last-pivot": pivots,
    "qr-chan": triangle,
    "qr-strong": triangle,
    **dict.fromkeys(("zero-chasing", "urv", "ulv", "complete-orthogonal"), singular_values),
    "rank-revealing-qr": lambda f, A: (
        abs(f.d),
        abs(scipy.linalg.qr(A, pivoting=True)[1].diagonal()),
    ),
    "rank-revealing-lu": product,
    "rank-revealing-svd": lambda f, A: (f.d, scipy.linalg.svdvals(A)),
}
