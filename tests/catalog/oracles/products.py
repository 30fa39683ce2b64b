import functools

import numpy as np

METHODS = """conventional ijk jik ikj jki kij kji dot saxpy outer triangular blocked block-outer
    cache-blocked cannon real-blocks 3m strassen strassen-scaled strassen-winograd
    strassen-winograd-scaled ozaki"""


def kron_matvec(y, x, *factors):
    return y, functools.reduce(np.kron, factors) @ x


ORACLES = {
    **{f"matmul-{method}": lambda C, A, B: (C, A @ B) for method in METHODS.split()},
    "kron": lambda K, B, C: (K, np.kron(B, C)),
    "kron-matvec": kron_matvec,
    "kron-matvec-triple": kron_matvec,
}
