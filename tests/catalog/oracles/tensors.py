import numpy as np
import scipy.linalg


def einsum(subscripts):
    return lambda S, *tensors: (S.ravel(), np.einsum(subscripts, *tensors).ravel())


def unfolding(A, mode):
    return np.moveaxis(A, mode, 0).reshape(A.shape[mode], -1, order="F")


def rebuilt(form, A):
    return form.to_dense().ravel(), A.ravel()


def hosvd(form, A):
    theirs = [scipy.linalg.svdvals(unfolding(A, mode)) for mode in range(3)]
    return np.concatenate(form.singular_values), np.concatenate(theirs)


def least_squares(x, b, B, C):
    return x, scipy.linalg.lstsq(scipy.linalg.khatri_rao(B, C), b)[0]


def stationary(form, A):
    x, y, z = (v.to_numpy() for v in form.vectors)
    return float(form.value) * x, np.einsum("ijk,j,k", A, y.conj(), z.conj())


ORACLES = {
    "unfold-modal": lambda M, A: (M, unfolding(A, 1)),
    "unfold-general": lambda M, A: (M, [A[i, :, k] for i in range(len(A)) for k in range(3)]),
    "fold": lambda X, A: (X.ravel(), A.ravel()),
    "tensor-outer": einsum("i,jk,l->ijkl"),
    "tensordot": einsum("ijk,kli->jl"),
    "mode-product": einsum("ijk,lk->ijl"),
    "multilinear-product": einsum("ijk,ai,bj,ck->abc"),
    "contract-pairwise": einsum("apcq,brst,usdq,purt->abcd"),
    "contract-direct": einsum("apcq,brst,usdq,purt->abcd"),
    "hosvd": hosvd,
    "hosvd-truncated": rebuilt,
    "multilinear-rank": lambda ranks, A: (
        ranks,
        [np.linalg.matrix_rank(unfolding(A, mode)) for mode in range(3)],
    ),
    "tucker": rebuilt,
    "cp-normal": rebuilt,
    "cp-householder": rebuilt,
    "lstsq-khatri-rao-normal": least_squares,
    "lstsq-khatri-rao-householder": least_squares,
    "tensor-power": stationary,
    "tensor-power-symmetric": stationary,
    "tensor-train-evaluation": einsum("aib,bjc,cka->ijk"),
    "tensor-train": rebuilt,
    "tensor-train-truncated": rebuilt,
}
