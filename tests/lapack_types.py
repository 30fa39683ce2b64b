"""LAPACK's types of test matrix, rounded once into an arithmetic."""

import math

import numpy as np

import precisionlab as pl


def _gaussian(rng, shape, is_complex):
    return rng.standard_normal(shape) + (1j * rng.standard_normal(shape) if is_complex else 0)


def _unitary(rng, rows, columns, is_complex):
    return np.linalg.qr(_gaussian(rng, (rows, columns), is_complex))[0]


def _spectra(n, a):
    u = max(float(a.u), 2.0**-53)  # binary64 builds the matrices
    return {
        "cond 2": np.linspace(1, 0.5, n),
        "cond 1/sqrt(u)": np.geomspace(1, u**0.5, n),
        "cond 0.1/u": np.geomspace(1, 10 * u, n),
        "one large": np.r_[1, np.full(n - 1, u)],
        "clustered": 1 + 4 * u * np.arange(n),
        "two clusters": np.where(np.arange(n) % 2, 1, 0.25),
    }


def _rounded(matrices, a):
    """Round them, and add copies of the random one near underflow and overflow."""
    result = {name: pl.array(A, a) for name, A in matrices.items()}
    A = result["random"]
    if a.emax is not None and a.emax < 10**5:
        top = int(A.logb().max())
        room = math.ceil(math.log(2 * max(A.shape), a.base)) + 1  # the norm must fit
        result["near overflow"] = A.scalb(a.emax - room - top)
        result["near underflow"] = A.scalb(a.emin + a.t - top)
    return result


def general(n, spec, is_complex=False, columns=None):
    a, rng = pl.arithmetic(spec), np.random.default_rng(n)
    shape = (n, n if columns is None else columns)
    k, G = min(shape), _gaussian(rng, shape, is_complex)
    U, V = (_unitary(rng, rows, k, is_complex) for rows in shape)
    identity = np.eye(*shape, dtype=G.dtype)
    matrices = {
        "zero": 0 * identity,
        "identity": identity,
        "diagonal": G * identity,
        "upper triangular": np.triu(G),
        "lower triangular": np.tril(G),
        "Jordan block": identity + np.eye(*shape, 1),
        "transposed Jordan block": identity + np.eye(*shape, -1),
        "hidden Jordan block": U
        @ (np.eye(k) + np.eye(k, k=1))
        @ (U if V.shape == U.shape else V).conj().T,
        "first column zero": G * (np.arange(shape[1]) > 0),
        "last columns zero": G * (np.arange(shape[1]) < shape[1] / 2),
        "random": G,
    }
    matrices |= {name: U * s @ V.conj().T for name, s in _spectra(k, a).items()}
    return _rounded(matrices, a)


def hermitian(n, spec, is_complex=False):
    a, rng = pl.arithmetic(spec), np.random.default_rng(n)
    G, Q = _gaussian(rng, (n, n), is_complex), _unitary(rng, n, n, is_complex)
    signs = rng.choice([-1, 1], n)
    matrices = {
        "zero": np.zeros_like(G),
        "identity": np.eye(n, dtype=G.dtype),
        "diagonal": G * np.eye(n),
        "tridiagonal": np.triu(np.tril(G, 1), -1),
        "random": G,
    }
    for name, s in _spectra(n, a).items():
        matrices[name] = Q * (signs * s) @ Q.conj().T
        matrices[f"definite, {name}"] = Q * s @ Q.conj().T
    return _rounded({name: (A + A.conj().T) / 2 for name, A in matrices.items()}, a)
