"""The functions of `numpy.linalg` that `Array` supports, with results in NumPy's shapes."""

from __future__ import annotations

import importlib
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from precisionlab.arrays.array import Array
from precisionlab.options import check_choice


class QRResult(NamedTuple):
    Q: Array
    R: Array


class EigResult(NamedTuple):
    eigenvalues: Array
    eigenvectors: Array


class SVDResult(NamedTuple):
    U: Array
    S: Array
    Vh: Array


def algorithm(name: str) -> Callable[..., Any]:
    # The algorithms stand above this layer, so they are found by name when first asked for.
    return lambda *args, **kwargs: getattr(importlib.import_module("precisionlab.linalg"), name)(
        *args, **kwargs
    )


def _qr(a: Array, mode: str = "reduced") -> Any:
    check_choice("mode", mode, ("reduced", "complete", "r"))
    form = algorithm("qr")(a, mode="reduced" if mode == "r" else mode)
    return form.R if mode == "r" else QRResult(form.Q, form.R)


def _svd(a: Array, full_matrices: bool = True, compute_uv: bool = True) -> Any:
    form = algorithm("svd")(a, vectors=compute_uv, full_matrices=full_matrices)
    return SVDResult(form.U, form.s, form.Vh) if compute_uv else form.s


def _pinv(a: Array, *, rtol: Any = None) -> Any:
    return algorithm("pinv")(a, rtol=rtol)


def _matrix_rank(A: Array, tol: Any = None, *, rtol: Any = None) -> Any:
    return algorithm("matrix_rank")(A, tol=tol, rtol=rtol)


def _pairs(system: Any) -> EigResult:
    return EigResult(system.values, system.vectors)


_ALIKE = ("norm", "inv", "det", "slogdet", "matrix_power")

LINALG_FUNCTIONS: dict[Any, Callable[..., Any]] = {
    **{getattr(np.linalg, name): algorithm(name) for name in _ALIKE},
    np.linalg.cholesky: lambda a: algorithm("cholesky")(a).L,
    np.linalg.qr: _qr,
    np.linalg.svd: _svd,
    np.linalg.svdvals: lambda x: _svd(x, compute_uv=False),
    np.linalg.eig: lambda a: _pairs(algorithm("eig")(a)),
    np.linalg.eigh: lambda a: _pairs(algorithm("eigh")(a)),
    np.linalg.eigvals: lambda a: algorithm("eig")(a, vectors=False).values,
    np.linalg.eigvalsh: lambda a: algorithm("eigh")(a, vectors=False).values,
    np.linalg.pinv: _pinv,
    np.linalg.matrix_rank: _matrix_rank,
}
