"""Solves in binary64 by SciPy, from which a sparse system's measures are estimated."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph, csr_array
from scipy.sparse import linalg as scipy_linalg

_MOST_FACTOR_WORK = 1e11
_KRYLOV_RTOL, _KRYLOV_STEPS = 1e-8, 5000


class NoReferenceError(ArithmeticError):
    """Binary64 cannot solve the system well enough to judge other solutions."""


def _envelope_work(S: Any) -> float:
    """Bound the operations of a factorization, by those within a narrow envelope."""
    graph = csr_array(abs(S) + abs(S.T))
    order = csgraph.reverse_cuthill_mckee(graph, symmetric_mode=True)
    graph, n = graph[order][:, order], len(order)
    first = np.minimum(np.minimum.reduceat(graph.indices, graph.indptr[:-1]), np.arange(n))
    fronts = np.cumsum(np.bincount(first, minlength=n)) - np.arange(n)
    return float(np.square(fronts, dtype=float).sum())


class Binary64Solver:
    """SuperLU where its factors are sure to be affordable, and otherwise a Krylov solver.

    `is_definite` and `work`, the multiplications of the factorization, are None with no factors.
    """

    def __init__(self, S: Any, may_be_definite: bool):
        self._S, self._may_be_definite = S, may_be_definite
        self._factors: Any = None
        self.is_definite: bool | None = None
        self.work: float | None = None
        self.name = "CG or BiCGstab" if may_be_definite else "BiCGstab"
        if _envelope_work(S) <= _MOST_FACTOR_WORK:
            self.name = "SuperLU"
            self._factorize(S.tocsc())

    def _factorize(self, S: Any) -> None:
        try:
            if self._may_be_definite:
                F = scipy_linalg.splu(S, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
                self.is_definite = bool(
                    (F.perm_r == F.perm_c).all() and (F.U.diagonal().real > 0).all()
                )
            self._factors = F if self.is_definite else scipy_linalg.splu(S)
        except RuntimeError:
            raise NoReferenceError("A is singular in binary64") from None
        L, U = self._factors.L, self._factors.U
        self.work = float(np.diff(L.indptr).astype(float) @ np.bincount(U.indices))

    def solve(self, r: NDArray[Any], adjoint: bool = False) -> NDArray[Any]:
        if np.iscomplexobj(r) and not np.iscomplexobj(self._S):
            x: NDArray[Any] = self.solve(r.real, adjoint) + 1j * self.solve(r.imag, adjoint)
            return x
        r = r.astype(self._S.dtype)
        with np.errstate(all="ignore"):
            if self._factors is None:
                x = self._iterate(self._S.conj().T if adjoint else self._S, r)
            else:
                x = self._factors.solve(r, "H" if adjoint else "N")
        if not np.isfinite(x).all():
            raise NoReferenceError("A is singular, or its inverse overflows binary64")
        return x

    def _iterate(self, S: Any, r: NDArray[Any]) -> NDArray[Any]:
        size = np.abs(r).max() or 1.0
        for method in [scipy_linalg.cg] * self._may_be_definite + [scipy_linalg.bicgstab]:
            x: NDArray[Any] = (
                method(S, r / size, rtol=_KRYLOV_RTOL, maxiter=_KRYLOV_STEPS)[0] * size
            )
            if np.linalg.norm(r - S @ x) <= 1e3 * _KRYLOV_RTOL * np.linalg.norm(r):
                return x
        raise NoReferenceError(
            f"A is too large to factorize, and {self.name} does not converge on it in binary64"
        )

    def inverse_norm(self, left: NDArray[Any], right: NDArray[Any], adjoint: bool) -> float:
        """Estimate ‖diag(left) S⁻¹ diag(right)‖ in the 1-norm, or with `adjoint` the ∞-norm."""
        products: list[Callable[[Any], Any]] = [
            lambda v: left * self.solve(right * v.ravel()),
            lambda v: right * self.solve(left * v.ravel(), True),
        ]
        forward, backward = products[::-1] if adjoint else products
        inverse = scipy_linalg.LinearOperator(self._S.shape, forward, backward, dtype=self._S.dtype)
        # With one column the estimator draws nothing at random, and starts from ones. A start that
        # is orthogonal to what the inverse magnifies would mislead it, so try another too.
        other = np.random.RandomState(0).uniform(-1, 1, len(left))
        second = np.abs(backward(np.sign(forward(other)))).max()
        return float(max(scipy_linalg.onenormest(inverse, t=1), second))
