"""Tucker and CP approximations by alternating least squares."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np

from precisionlab.arrays import Array, block, like, ones, where
from precisionlab.arrays.checks import check_array, stop_on_overflow
from precisionlab.arrays.scaling import leading_exponent
from precisionlab.linalg.eigen.singular.solvers import svd
from precisionlab.linalg.kronecker.block_products import khatri_rao
from precisionlab.linalg.least_squares.ordinary.solvers import lstsq
from precisionlab.linalg.products.norms import norm
from precisionlab.linalg.symmetric.cholesky import cholesky
from precisionlab.linalg.symmetric.hermitian import mirror_lower
from precisionlab.options import check_choice, check_count
from precisionlab.tensor.checks import checked_ranks, checked_tolerance, normalized, operands
from precisionlab.tensor.contractions import multilinear_product
from precisionlab.tensor.higher_order_svd import Tucker, hosvd
from precisionlab.tensor.iteration import Iterated, iterate
from precisionlab.tensor.truncation import size_of
from precisionlab.tensor.unfoldings import fold, unfold

METHODS = ("normal", "householder")


@dataclass(frozen=True, eq=False)
class TuckerApproximation(Tucker, Iterated):
    """A `Tucker` form, and the ‖A - X‖_F of each sweep that led to it."""


@dataclass(frozen=True, eq=False)
class CPApproximation(Iterated):
    """The sum of weights[j] times the outer product of the factors' unit columns j."""

    weights: Array
    factors: tuple[Array, ...]

    def to_dense(self) -> Array:
        """Return the tensor in full."""
        with stop_on_overflow("a sum of rank-1 tensors"):
            return _rank_one_sum(self.weights, self.factors)


def tucker(
    A: Array, ranks: Any, *, rtol: float | Fraction | None = None, maxiter: int | None = None
) -> TuckerApproximation:
    """Lower ‖A - X‖_F over tensors X of the given multilinear ranks, from the truncated HOSVD.

    Each sweep makes each factor in turn the best for the others. It has converged when a sweep
    gains no more than rtol·‖A‖_F, by default u. That may be at a local minimum only.

    References
    ----------
    Golub and Van Loan, section 12.5.3.

    Examples
    --------
    >>> fit = pl.tensor.tucker(pl.gallery.randn((4, 4, 4), "fp32", seed=0), 2)
    >>> fit.core.shape, fit.converged, bool(fit.history[-1] < fit.history[0])
    ((2, 2, 2), True, True)
    """
    A, exponent = normalized(A)

    def sweep(form: Tucker) -> Tucker:
        factors = list(form.factors)
        for mode, U in enumerate(form.factors):
            others = [None if k == mode else V.conj().T for k, V in enumerate(factors)]
            M = unfold(multilinear_product(A, others), mode)
            factors[mode] = svd(M, full_matrices=M.shape[1] < U.shape[1]).U[:, : U.shape[1]]
        return Tucker(multilinear_product(A, [U.conj().T for U in factors]), tuple(factors))

    with stop_on_overflow("the Tucker approximation"):
        start: Tucker = hosvd(A, checked_ranks(ranks, A.ndim) if ranks is not None else None)
        form, status, history = iterate(
            start, sweep, lambda X: size_of(A - X.to_dense()), _no_gain(A, rtol), maxiter
        )
        sizes = tuple(size.scalb(exponent) for size in history)
        core = form.core.scalb(exponent)
    return TuckerApproximation(core, form.factors, status=status, history=sizes)


def cp(
    A: Array,
    rank: int,
    method: str = "normal",
    *,
    x0: Sequence[Any] | None = None,
    rtol: float | Fraction | None = None,
    maxiter: int | None = None,
) -> CPApproximation:
    """Lower ‖A - X‖_F over sums X of `rank` rank-1 tensors.

    Each sweep finds each factor in turn by `lstsq_khatri_rao` with this `method`, and it stops as
    `tucker` does. If those problems lose rank, as when A needs fewer terms, the status says so.
    The first factors are `x0`, or the HOSVD's, filled out with a fixed irregular pattern.

    References
    ----------
    Golub and Van Loan, section 12.5.4.

    Examples
    --------
    >>> A = pl.tensor.outer(pl.array([3, 4], "fp32"), [1, 0, 0], [0, 2])
    >>> print(f"{pl.tensor.cp(A, 1).weights[0]:.4f}")
    10.0000
    """
    A, exponent = normalized(A)
    rank = check_count("rank", rank, 1)
    check_choice("method", method, METHODS)

    def sweep(state: tuple[Array, list[Array]]) -> tuple[Array, list[Array]]:
        factors = list(state[1])
        for mode in range(A.ndim):
            others = [F for k, F in enumerate(factors) if k != mode][::-1]
            F = lstsq_khatri_rao(others, unfold(A, mode).T, method).T
            weights, factors[mode] = _unit_columns(F, factors[mode])
        return weights, factors

    with stop_on_overflow("the CP approximation"):
        start = 0 * ones(rank, A.arithmetic), _starting_factors(A, rank, x0)
        (weights, factors), status, history = iterate(
            start, sweep, lambda X: size_of(A - _rank_one_sum(*X)), _no_gain(A, rtol), maxiter
        )
        sizes = tuple(size.scalb(exponent) for size in history)
        weights = weights.scalb(exponent)
    return CPApproximation(weights, tuple(factors), status=status, history=sizes)


def lstsq_khatri_rao(factors: Sequence[Any], b: Array, method: str = "normal") -> Array:
    """Minimize ‖(B ⊙ C ⊙ ⋯)x - b‖₂, where ⊙ takes the Kronecker product of matching columns.

    "normal" never forms that product: its Gram matrix is BᴴB ∗ CᴴC ∗ ⋯, entry by entry. The error
    is then about κ²u. "householder" forms it and calls `lstsq`. Dependent columns raise Breakdown.

    References
    ----------
    Golub and Van Loan, (12.5.20).

    Examples
    --------
    >>> print(pl.tensor.lstsq_khatri_rao([[[1], [1]], [[1], [-1]]], pl.array([4, 0, 4, 0])))
    [2]
    """
    check_array(b)
    check_choice("method", method, METHODS)
    with stop_on_overflow("a Khatri-Rao least-squares problem"):
        *matrices, b = operands(b, [*factors, b])
        shapes = [F.shape for F in matrices]
        if {len(shape) for shape in shapes} != {2} or len({n for _, n in shapes}) > 1:
            raise ValueError(f"expected matrices with one number of columns, not shapes {shapes}")
        if b.ndim not in (1, 2) or len(b) != math.prod(map(len, matrices)):
            raise ValueError(f"b of shape {b.shape} does not fit factors of shapes {shapes}")
        if method == "householder":
            return lstsq(reduce(khatri_rao, matrices), b)
        exponents = [leading_exponent(x) for x in (b, *matrices)]
        b, *matrices = (x.scalb(-e) for x, e in zip((b, *matrices), exponents, strict=True))
        gram = reduce(lambda X, Y: X * Y, (F.conj().T @ F for F in matrices))
        mirror_lower(gram)
        y = b.reshape(1, *map(len, matrices), math.prod(b.shape[1:]))
        for F in matrices:
            y = (F.conj().T[..., *[None] * (y.ndim - 2)] * y).sum(1)
        x = cholesky(gram).solve(y.reshape(len(y), *b.shape[1:]))
        return x.scalb(exponents[0] - sum(exponents[1:]))


def _no_gain(A: Array, rtol: Any) -> Callable[[list[Array]], Any]:
    least = size_of(A) * min(checked_tolerance("rtol", rtol, A.arithmetic.u), 1)
    return lambda sizes: not sizes[-1] or (len(sizes) > 1 and sizes[-2] - sizes[-1] <= least)


def _rank_one_sum(weights: Array, factors: Sequence[Array]) -> Array:
    first, *others = factors
    M = (first * weights) @ reduce(khatri_rao, others[::-1]).T
    return fold(M, [len(F) for F in factors], 0)


def _unit_columns(F: Array, spare: Array) -> tuple[Array, Array]:
    """Return the lengths and directions of the columns. A zero one takes its spare's direction."""
    lengths = norm(F, axis=0, summation="pairwise")
    return lengths, where(lengths == 0, spare, F / where(lengths == 0, 1, lengths))


def _starting_factors(A: Array, rank: int, x0: Sequence[Any] | None) -> list[Array]:
    if x0 is None:
        draws, x0 = np.random.PCG64(0), []
        for U in hosvd(A, rank).factors:
            pattern = draws.random_raw((len(U), rank - U.shape[1])) >> np.uint64(56)
            x0.append(block([U, like(A, (pattern - 127.5) / 128)]))
    factors = operands(A, x0)
    if [F.shape for F in factors] != [(n, rank) for n in A.shape]:
        raise ValueError(f"x0 must hold a matrix of {rank} columns for each mode of {A.shape}")
    return [_unit_columns(F, F)[1] for F in factors]
