import math

import mpmath
import numpy as np
import scipy.linalg
import scipy.sparse

SUMMATIONS = ["pairwise", "blocked", "kahan", "doubly-compensated"]


def total(ours, x):
    return ours, complex(math.fsum(x.real), math.fsum(x.imag))


def dot(ours, x, y):
    return ours, x @ y


def gaxpy_banded(z, band, x, y):
    return z, y + scipy.sparse.dia_array((band, [2, 1, 0, -1]), shape=(len(x), len(x))) @ x


def gaxpy_packed(z, packed, x, y):
    spmv = scipy.linalg.get_blas_funcs("spmv", [packed])
    return z, y + spmv(len(x), 1, packed, x, lower=True)


def norm(order):
    return lambda size, x: (size, scipy.linalg.norm(x, order))


def forward_difference(slopes, x):
    # The quotient magnifies a sine's last bit, so the sines must be correctly rounded.
    def sine(angles):
        with mpmath.workprec(200):
            return np.array([float(mpmath.sin(angle)) for angle in angles])

    h = math.sqrt(2**-53) * np.maximum(1, abs(x))
    return slopes, (sine(x + h) - sine(x)) / h


def small_root(answer, q, ratio):
    p, roots = answer
    pairs = zip(p.to_numpy(), q, strict=True)
    return roots, [min(np.roots([1, -2 * p, -q]), key=abs) for p, q in pairs]


ORACLES = {
    **{f"sum-{method}": total for method in ["recursive", *SUMMATIONS]},
    "dot": dot,
    **{f"dot-{method}": dot for method in SUMMATIONS},
    "saxpy": lambda z, x, y, a: (z, y + a * x),
    **{
        f"gaxpy-{name}": lambda z, A, x, y: (z, y + A @ x)
        for name in ("row", "column", "block-row", "block-column")
    },
    "gaxpy-banded": gaxpy_banded,
    "gaxpy-packed": gaxpy_packed,
    **{
        f"outer-update-{method}": lambda C, A, x, y: (C, A + np.outer(x, y))
        for method in ("row", "column")
    },
    "norm-vector-1": norm(1),
    "norm-vector-2": norm(2),
    "norm-vector-2-pairwise": norm(2),
    "norm-vector-p": norm(3),
    "norm-vector-inf": norm(np.inf),
    "norm-matrix-1": norm(1),
    "norm-matrix-inf": norm(np.inf),
    "norm-matrix-frobenius": norm("fro"),
    "norm-matrix-max": lambda size, A: (size, abs(A).max()),
    "forward-difference": forward_difference,
    "quadratic-small-root-stable": small_root,
    "quadratic-small-root-cancelling": small_root,
}
