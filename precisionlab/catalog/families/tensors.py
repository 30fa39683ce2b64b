"""Tensor unfoldings, contractions and decompositions."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np

from precisionlab import gallery, measure, tensor
from precisionlab.arithmetics.real_results import Real
from precisionlab.arrays import Array
from precisionlab.catalog.entry import Entry, Instability, Problem, Standard
from precisionlab.catalog.samples import Sample
from precisionlab.catalog.standards import exactly

NETWORK = "apcq,brst,usdq,purt->abcd"  # the book's four tensors, with its misprint corrected


def _einsum(subscripts: str, *tensors: Any) -> Array:
    """Contract in exact arithmetic, by broadcasting every product."""
    inputs, result = subscripts.split("->")
    every = sorted(set(inputs) - {","}, key=lambda x: (result + inputs).index(x))
    views = []
    for letters, T in zip(inputs.split(","), map(exactly, tensors), strict=True):
        T = T.transpose([letters.index(x) for x in every if x in letters])
        views.append(T[tuple(slice(None) if x in letters else None for x in every)])
    return reduce(lambda X, Y: X * Y, views).sum(tuple(range(len(result), len(every))))


def _moduli(T: Array) -> Array:
    return abs(T.real) + abs(T.imag)


def _distance(X: Array, A: Array) -> Real:
    return measure.factorization_error(A.reshape(A.size, 1), X.reshape(X.size, 1), p="fro")


def _contraction(
    subscripts: str, problem: Problem, run: Callable[..., Any], sizes: tuple[int, ...] = (2, 3)
) -> Standard:
    def error(S: Array, *tensors: Array) -> Real:
        scale = _einsum(subscripts, *(_moduli(exactly(T)) for T in tensors)).ravel()
        deviation = _moduli(exactly(S) - _einsum(subscripts, *tensors)).ravel()
        return measure.relative_error(scale + deviation, scale, "componentwise")

    def bound(S: Array, *tensors: Array) -> int:
        inputs, result = subscripts.split("->")
        lengths = dict(
            zip(inputs.replace(",", ""), sum((T.shape for T in tensors), ()), strict=True)
        )
        terms = math.prod(n for letter, n in lengths.items() if letter not in result)
        return terms + 2 * len(tensors)

    return Standard(
        problem=problem,
        run=run,
        error=error,
        bound=bound,
        statement="|E| ≤ (N + 2k)u × the contraction of the moduli, for N terms and k tensors",
        sizes=sizes,
    )


def _general(s: Sample) -> tuple[Array]:
    return (s.random(s.n, 2, 3),)


def _unfolding(run: Callable[..., Any], truth: Callable[[Array], Array]) -> Standard:
    return Standard(
        problem=_general,
        run=run,
        error=lambda M, A: measure.relative_error(M.ravel(), truth(A).ravel()),
        bound=lambda M, A: 0,
        statement="exact",
    )


def _rank_two(s: Sample) -> tuple[Array]:
    """The sum of two rank-1 tensors that are far from parallel."""
    factors = (
        np.eye(n, 2) + exactly(s.random(n, 2, draw=k)) / 16 for k, n in enumerate([s.n, 3, 3])
    )
    return (s.rounded(_einsum("r,ir,jr,kr->ijk", [1, Fraction(1, 2)], *factors)),)


def _symmetric(s: Sample) -> tuple[Array]:
    F = s.real(s.n, 2)
    return (s.rounded(_einsum("ir,jr,kr->ijk", F, F, F)),)


def _decomposition(
    problem: Problem, error: Callable[..., Real], statement: str, **details: Any
) -> Standard:
    return Standard(
        problem=problem,
        error=error,
        bound=lambda form, A: 10 * sum(A.shape),
        statement=f"{statement} ≤ 10(n₁ + n₂ + n₃)u, empirical",
        sizes=(3, 4),
        **details,
    )


def _tucker_error(form: Any, A: Array) -> Real:
    X = _einsum("abc,ia,jb,kc->ijk", form.core, *form.factors)
    return max(_distance(X, A), *map(measure.orthogonality_loss, form.factors))


def _hosvd_error(form: Any, A: Array) -> Real:
    errors = [_tucker_error(form, A)]
    for mode, s in enumerate(form.singular_values):
        slices = exactly(form.core).swapaxes(0, mode).reshape(len(s), -1)
        errors.append(measure.factorization_error(slices @ slices.conj().T, s, s))
    return max(errors)


def _truncated_error(form: Any, A: Array) -> Real:
    return _tucker_error(form, A) if max(form.core.shape) <= 2 else math.inf


def _cp_error(form: Any, A: Array) -> Real:
    return _distance(_einsum("r,ir,jr,kr->ijk", form.weights, *form.factors), A)


def _train_error(train: Any, A: Array) -> Real:
    return _distance(_einsum("aib,bjc,cka->ijk", *train.cores), A)


def _triplet_error(form: Any, A: Array) -> Real:
    """How far each vector is from a unit one, and its image from σ times it."""
    errors = [measure.orthogonality_loss(x) for x in form.vectors]
    for mode, x in enumerate(form.vectors):
        others = [y.conj() for k, y in enumerate(form.vectors) if k != mode]
        letters = ",".join("ijk".replace("ijk"[mode], ""))
        residual = _einsum(f"ijk,{letters}->{'ijk'[mode]}", A, *others)
        residual = residual - exactly(form.value) * exactly(x)
        moved = exactly(A).ravel() + np.concatenate([residual, np.zeros(A.size - len(x))])
        errors.append(_distance(moved, A))
    return max(errors)


def _khatri_rao(B: Array, C: Array) -> Array:
    return _einsum("ir,jr->ijr", B, C).reshape(len(B) * len(C), B.shape[1])


def _least_squares(method: str) -> Standard:
    def problem(s: Sample) -> tuple[Array, ...]:
        B, C = s.random(s.n, 2), s.random(3, 2, draw=1)
        return s.rounded(_khatri_rao(B, C) @ [1, 2]), B, C

    def nearly_parallel(s: Sample) -> tuple[Array, ...]:
        B, C = (1 + gallery.randn((n, 2), s.arithmetic, seed=n) / 10**5 for n in (s.n, 3))
        return s.rounded(_khatri_rao(B, C) @ [0.3, -1.7]), B, C

    return Standard(
        problem=problem,
        run=lambda solve, b, B, C: solve([B, C], b),
        error=lambda x, b, B, C: measure.lstsq_forward_error(_khatri_rao(B, C), x, b),
        bound=lambda x, b, B, C: 20 * measure.cond(_khatri_rao(B, C)),
        statement="with a small residual, forward error ≤ 20κu, empirical",
        instability=Instability("nearly parallel columns: κ²u", nearly_parallel)
        if method == "normal"
        else None,
        sizes=(3, 4),
    )


def _four_tensors(s: Sample) -> tuple[Array, ...]:
    lengths = dict.fromkeys("abcdpqrstu", 1) | dict.fromkeys("adpqs", 2) | {"b": s.n, "u": s.n}
    terms = NETWORK.split("->")[0].split(",")
    return tuple(s.random(*map(lengths.__getitem__, x), draw=k) for k, x in enumerate(terms))


ENTRIES = (
    Entry(
        "unfold-modal",
        "Modal unfolding",
        tensor.unfold,
        ("Sec 12.4.5",),
        standard=_unfolding(lambda f, A: f(A, 1), lambda A: A.transpose(1, 2, 0)),
    ),
    Entry(
        "unfold-general",
        "General unfolding",
        tensor.unfold,
        ("Sec 12.4.6",),
        standard=_unfolding(lambda f, A: f(A, (2, 0), 1), lambda A: A.transpose(0, 2, 1)),
    ),
    Entry(
        "fold",
        "A tensor from its unfolding",
        tensor.fold,
        ("Sec 12.4.6",),
        standard=_unfolding(lambda f, A: f(tensor.unfold(A, (2, 0)), A.shape, (2, 0)), lambda A: A),
    ),
    Entry(
        "tensor-outer",
        "Outer product and rank-1 tensors",
        tensor.outer,
        ("Sec 12.4.7",),
        standard=_contraction(
            "i,jk,l->ijkl",
            lambda s: (s.vector(), s.random(2, 3), s.vector(draw=1)),
            lambda f, *tensors: f(*tensors),
        ),
    ),
    Entry(
        "tensordot",
        "Contraction as a product of unfoldings",
        tensor.tensordot,
        ("Sec 12.4.9",),
        standard=_contraction(
            "ijk,kli->jl",
            lambda s: (*_general(s), s.random(3, 2, s.n, draw=1)),
            lambda f, A, B: f(A, B, ([0, 2], [2, 0])),
        ),
    ),
    Entry(
        "mode-product",
        "Modal product",
        tensor.mode_product,
        ("Sec 12.4.10",),
        standard=_contraction(
            "ijk,lk->ijl", lambda s: (*_general(s), s.random(4, 3)), lambda f, A, M: f(A, M, 2)
        ),
    ),
    Entry(
        "multilinear-product",
        "Multilinear product",
        tensor.multilinear_product,
        ("Sec 12.4.11",),
        standard=_contraction(
            "ijk,ai,bj,ck->abc",
            lambda s: (*_general(s), s.random(2, s.n), s.random(3, 2), s.random(2, 3, draw=1)),
            lambda f, A, *matrices: f(A, matrices),
        ),
    ),
    *(
        Entry(
            f"contract-{method}",
            summary,
            tensor.contract,
            ("Sec 12.4.12",),
            {"method": method},
            _contraction(NETWORK, _four_tensors, lambda f, *tensors: f(NETWORK, *tensors)),
        )
        for method, summary in [
            ("pairwise", "Four-tensor contraction, factored"),
            ("direct", "Four-tensor contraction as one sum"),
        ]
    ),
    Entry(
        "hosvd",
        "Higher-order SVD",
        tensor.hosvd,
        ("Sec 12.5.1",),
        standard=_decomposition(_general, _hosvd_error, "residual and all-orthogonality"),
    ),
    Entry(
        "hosvd-truncated",
        "Truncated higher-order SVD",
        tensor.hosvd,
        ("Sec 12.5.2",),
        {"ranks": 2},
        _decomposition(_rank_two, _truncated_error, "at the true ranks, residual"),
    ),
    Entry(
        "multilinear-rank",
        "Multilinear rank",
        tensor.multilinear_rank,
        ("Sec 12.5.2",),
        standard=Standard(
            problem=_rank_two,
            error=lambda ranks, A: float(
                ranks != tuple(min(2, n, A.size) * bool((A != 0).any()) for n in A.shape)
            ),
            # The threshold is at most √u·σ₁, and σ₂ is near σ₁/2.
            bound=lambda ranks, A: 0 if A.arithmetic.u < Fraction(1, 16) else math.inf,
            statement="finds the ranks of a rounded sum of two rank-1 tensors, if u < 1/16",
            sizes=(3, 4),
        ),
    ),
    Entry(
        "tucker",
        "Tucker approximation by alternating least squares",
        tensor.tucker,
        ("Sec 12.5.3",),
        {"ranks": 2},
        _decomposition(_rank_two, _truncated_error, "at the true ranks, residual"),
    ),
    *(
        entry
        for method, route in [("normal", "normal equations"), ("householder", "Householder QR")]
        for entry in (
            Entry(
                f"cp-{method}",
                f"CP approximation by alternating {route}",
                tensor.cp,
                ("Sec 12.5.4",),
                {"rank": 2, "method": method},
                _decomposition(_rank_two, _cp_error, "at the true rank, residual"),
            ),
            Entry(
                f"lstsq-khatri-rao-{method}",
                f"Khatri-Rao least squares by {route}",
                tensor.lstsq_khatri_rao,
                ("Sec 12.5.4",),
                {"method": method},
                _least_squares(method),
            ),
        )
    ),
    Entry(
        "tensor-power",
        "Higher-order power method",
        tensor.power_iteration,
        ("Sec 12.5.6",),
        standard=_decomposition(_rank_two, _triplet_error, "residual"),
    ),
    Entry(
        "tensor-power-symmetric",
        "Shifted symmetric higher-order power method",
        tensor.symmetric_power_iteration,
        ("Sec 12.5.7",),
        standard=_decomposition(_symmetric, _triplet_error, "residual", takes_complex=False),
    ),
    Entry(
        "tensor-train-evaluation",
        "A tensor from its train",
        tensor.TensorTrain,
        ("Sec 12.5.8",),
        standard=_contraction(
            "aib,bjc,cka->ijk",
            lambda s: (s.random(1, s.n, 2), s.random(2, 2, 3), s.random(3, 2, 1)),
            lambda train, *cores: train(cores).to_dense(),
        ),
    ),
    Entry(
        "tensor-train",
        "Tensor-train SVD",
        tensor.tensor_train,
        ("Sec 12.5.8",),
        standard=_decomposition(_general, _train_error, "residual"),
    ),
    Entry(
        "tensor-train-truncated",
        "Truncated tensor-train SVD",
        tensor.tensor_train,
        ("Sec 12.5.8",),
        {"ranks": 2},
        _decomposition(_rank_two, _train_error, "at the true ranks, residual"),
    ),
)
