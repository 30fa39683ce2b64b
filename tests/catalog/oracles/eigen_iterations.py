from functools import partial

import numpy as np
import scipy.linalg


def sought(result, A, B, shift, any_one=False):
    ours, values = result.values.to_numpy(), scipy.linalg.eigvals(A, B)
    centre = ours[0] if any_one else shift
    order = np.argsort(-abs(values) if centre is None else abs(values - centre))
    return ours, values[order][: len(ours)]


def ritz_values(pairs, A, X):
    return pairs.values, scipy.linalg.eigvalsh(X.conj().T @ A @ X, X.conj().T @ X)


VARIANTS = {
    "power-iteration": ["", "-hermitian", "-generalized"],
    "inverse-iteration": ["-shifted", "-hermitian", "-generalized"],
    "orthogonal-iteration": [
        *("", "-hermitian", "-generalized-hermitian", "-ritz", "-generalized-ritz"),
    ],
    "qr-iteration": ["", "-hermitian"],
    "treppeniteration": ["", "-none"],
    "lr-iteration": ["", "-partial", "-none"],
}

ORACLES = {
    **{name + variant: sought for name, variants in VARIANTS.items() for variant in variants},
    "rayleigh-quotient-iteration-hermitian": partial(sought, any_one=True),
    "rayleigh-quotient-iteration-generalized-hermitian": partial(sought, any_one=True),
    "rayleigh-ritz": ritz_values,
    "rayleigh-ritz-given-basis": ritz_values,
}
