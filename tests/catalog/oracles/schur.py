from functools import partial

import numpy as np
import scipy.linalg


def hessenberg(form, A):
    """The form is unique up to phases, given Q's first column."""
    return abs(form.H), abs(scipy.linalg.hessenberg(A))


def companion(form, A):
    return -form.C[::-1, -1], np.poly(A)[1:]


def step(form, A, shift=0, shifts=None):
    P = np.eye(len(A))
    for mu in shifts(A) if shifts else [shift]:
        P = P @ (A - mu * np.eye(len(A)))
    Q = scipy.linalg.qr(P)[0]
    return abs(form.H), abs(Q.conj().T @ A @ Q)


def nearest(values, theirs):
    return abs(values.to_numpy()[:, None] - theirs).argmin(axis=1)


def values(result, A):
    theirs = scipy.linalg.eigvals(A)
    order = nearest(result.values, theirs)
    assert len(set(order)) == len(A)
    return result.values, theirs[order]


def split_off(result, A, *shift):
    H, theirs = result.H.to_numpy(), scipy.linalg.eigvals(A)
    k = abs(H.diagonal(-1)).argmin() + 1
    ours = scipy.linalg.eigvals(H[k:, k:])
    return ours, theirs[abs(ours[:, None] - theirs).argmin(axis=1)]


def reordered(forms, A):
    """Compare the projectors on the subspace of the eigenvalues that were last."""
    before, after = forms
    k = len(A) // 2
    wanted = before.values.to_numpy()[k - bool(before.T[k, k - 1]) :]
    _, Z, count = scipy.linalg.schur(A, "complex", sort=lambda z: abs(z - wanted).min() < 1e-8)
    ours, theirs = after.Z.to_numpy()[:, : len(wanted)], Z[:, :count]
    return ours @ ours.conj().T, theirs @ theirs.conj().T


def vectors(ours, X, A):
    theirs, V = scipy.linalg.eig(A)
    V = V[:, nearest(ours, theirs)]
    return X, V * (V.conj() * X.to_numpy()).sum(axis=0)


def conditions(result, A):
    theirs, Y, X = scipy.linalg.eig(A, left=True)
    return result.rcond, abs((Y.conj() * X).sum(axis=0))[nearest(result.values, theirs)]


def balanced(result, A):
    """LAPACK may stop at another scaling, so compare what a similarity keeps."""
    return np.poly(result.B.to_numpy()), np.poly(A)


double_step = partial(step, shifts=lambda A: scipy.linalg.eigvals(A[-2:, -2:]))

ORACLES = {
    "hessenberg": hessenberg,
    "hessenberg-block": hessenberg,
    "companion-form": companion,
    "hessenberg-qr-step": step,
    "hessenberg-qr-step-fixed-shift": step,
    "hessenberg-qr-step-single-shift": partial(step, shifts=lambda A: [A[-1, -1]]),
    "hessenberg-qr-step-double-shift": double_step,
    "hessenberg-qr-step-francis": double_step,
    **{
        f"hessenberg-qr-iteration-{method}": split_off
        for method in ("fixed-shift", "single-shift", "double-shift", "francis")
    },
    **dict.fromkeys(["schur", "schur-complex", "eig-values"], values),
    **dict.fromkeys(["reorder-schur", "reorder-schur-complex"], reordered),
    **dict.fromkeys(
        ["eig", "eig-balanced"], lambda result, A: vectors(result.values, result.vectors, A)
    ),
    "eig-left": conditions,
    "balance": balanced,
    "selected-eigenvectors": lambda answer, A: vectors(*answer, A),
}
