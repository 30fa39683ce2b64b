"""Krylov solvers and stationary iterations."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from precisionlab import measure
from precisionlab.arrays import Array, array, block, eye
from precisionlab.arrays.sparse import SparseMatrix
from precisionlab.catalog.entry import Entry, Problem, Standard
from precisionlab.catalog.samples import Sample
from precisionlab.catalog.standards import exactly
from precisionlab.sparse import krylov, stationary

_GOAL = 64  # in units of u: a few times the u‖A‖‖x‖ that can be reached for κ up to 10


def _general(sample: Sample) -> tuple[Array, Array]:
    return sample.matrix(), sample.vector()


def _definite(sample: Sample) -> tuple[Array, Array]:
    return sample.positive_definite(), sample.vector()


def _indefinite(sample: Sample) -> tuple[Array, Array]:
    return sample.indefinite(), sample.vector()


def _dominant(sample: Sample) -> tuple[Array, Array]:
    return sample.dominant(), sample.vector()


def _near_identity(sample: Sample) -> tuple[Array, Array]:
    """Hermitian, with eigenvalues between 3/4 and 5/4."""
    A = exactly(sample.positive_definite()) / 2 + eye(sample.n, "exact") * Fraction(3, 4)
    return sample.rounded(A), sample.vector()


def _tall(sample: Sample) -> tuple[Array, Array]:
    return block([[sample.matrix()], [sample.dominant()]]), sample.random(2 * sample.n)


def _grid(sample: Sample) -> tuple[Array]:
    return (sample.random(sample.n, min(sample.n, 2)),)


def _squares(x: Array) -> Fraction:
    return sum(
        (part * part for y in (x.real, x.imag) for part in y.to_fractions().ravel().tolist()),
        Fraction(),
    )


def _ratio(top: Fraction, bottom: Fraction) -> float:
    return math.sqrt(top / bottom) if bottom else math.inf if top else 0.0


def _residual(result: Any, A: Array, b: Array) -> float:
    return _ratio(_squares(exactly(b) - exactly(A) @ exactly(result.x)), _squares(b))


def _normal_residual(result: Any, A: Array, b: Array) -> float:
    r = exactly(b) - exactly(A) @ exactly(result.x)
    normal = _ratio(_squares(exactly(A).T.conj() @ r), _squares(A) * _squares(r))
    return min(normal, _residual(result, A, b))


def _grid_residual(result: Any, F: Array) -> float:
    left, right = (
        array(2 * np.eye(n) - np.eye(n, k=1) - np.eye(n, k=-1), "exact") for n in F.shape
    )
    U = exactly(result.x)
    return _ratio(_squares(exactly(F) - left @ U - U @ right), _squares(F))


def _attainable(A: Array) -> int:
    """Rounding x alone leaves a residual of u‖A‖‖x‖, which can be κu‖b‖."""
    kappa = measure.cond(A)
    return max(_GOAL, int(6 * kappa)) if kappa < math.inf else _GOAL


def _keywords(b: Array, finite: bool, goal: int = _GOAL) -> dict[str, Any]:
    bits = math.ceil((b.arithmetic.t or 0) * math.log2(b.arithmetic.base))
    return {"rtol": goal * b.arithmetic.u, "maxiter": 4 * len(b) if finite else 3 * bits}


def _standard(problem: Problem, *, finite: bool = True, preconditioned: bool = False) -> Standard:
    def run(solver: Callable[..., Any], A: Array, b: Array) -> Any:
        keywords = _keywords(b, finite, _attainable(A))
        if preconditioned and A.shape == (len(b), len(b)):
            weights = 1 + np.arange(len(b)) % 3 / 8
            keywords["M"] = SparseMatrix(np.diag(weights), A.arithmetic)
        return solver(SparseMatrix(A), b, **keywords)

    goal = f"‖b - Ax‖₂ ≤ max({_GOAL}, 6κ₂)u‖b‖₂"
    if problem is _tall:
        goal += f" or ‖Aᴴr‖₂ ≤ max({_GOAL}, 6κ₂)u‖A‖_F‖r‖₂"
    return Standard(
        problem=problem,
        run=run,
        error=_normal_residual if problem is _tall else _residual,
        bound=lambda result, A, b: _attainable(A),
        statement=f"{goal} within {'4n steps' if finite else '3 steps a bit'} (empirical)",
        sizes=(4, 5),
        scalable=(0, 1),
    )


_DEFINITE, _INDEFINITE, _GENERAL, _TALL = map(_standard, (_definite, _indefinite, _general, _tall))
_DOMINANT = _standard(_dominant)
_PRECONDITIONED_DEFINITE = _standard(_definite, preconditioned=True)
_PRECONDITIONED = _standard(_general, preconditioned=True)
_LINEAR_DOMINANT = _standard(_dominant, finite=False)
_LINEAR_DEFINITE = _standard(_near_identity, finite=False)
_LINEAR_SPLIT = _standard(_near_identity, finite=False, preconditioned=True)
_GRID = Standard(
    problem=_grid,
    run=lambda solver, F: solver(F, **_keywords(F, False)),
    error=_grid_residual,
    bound=lambda result, F: _GOAL,
    statement=f"‖F - AU‖_F ≤ {_GOAL}u‖F‖_F within 3 steps a bit (empirical)",
    sizes=(3,),
)


def _entry(
    name: str, summary: str, solver: Any, references: str, standard: Standard, **options: Any
) -> Entry:
    return Entry(name, summary, solver, tuple(references.split(", ")), options, standard)


_OMEGA = 1.125

ENTRIES = (
    _entry(
        "jacobi-iteration", "Jacobi's iteration", stationary.jacobi, "Sec 11.2.1", _LINEAR_DOMINANT
    ),
    _entry(
        "gauss-seidel",
        "The Gauss-Seidel iteration",
        stationary.gauss_seidel,
        "Sec 11.2.1",
        _LINEAR_DOMINANT,
    ),
    _entry(
        "jacobi-iteration-block",
        "Block Jacobi",
        stationary.jacobi,
        "Sec 11.2.2",
        _LINEAR_DOMINANT,
        block_size=3,
    ),
    _entry(
        "gauss-seidel-block",
        "Block Gauss-Seidel",
        stationary.gauss_seidel,
        "Sec 11.2.2",
        _LINEAR_DOMINANT,
        block_size=3,
    ),
    _entry(
        "splitting-iteration",
        "The iteration of any splitting",
        stationary.splitting_iteration,
        "Sec 11.2.3",
        _LINEAR_SPLIT,
    ),
    *(
        _entry(
            f"relax-poisson-{method}",
            f"{title} on the Poisson grid",
            stationary.relax_poisson,
            "Sec 11.2.6",
            _GRID,
            method=method,
        )
        for method, title in [
            ("jacobi", "Jacobi"),
            ("gauss-seidel", "Gauss-Seidel"),
            ("alternating-direction", "Alternating directions"),
        ]
    ),
    *(
        _entry(
            f"sor-{sweep}",
            f"Successive over-relaxation, {sweep}",
            stationary.sor,
            "Sec 11.2.7",
            _LINEAR_DEFINITE,
            omega=_OMEGA,
            sweep=sweep,
        )
        for sweep in ("forward", "backward", "symmetric")
    ),
    _entry(
        "chebyshev-iteration",
        "The Chebyshev semi-iteration",
        stationary.chebyshev,
        "Sec 11.2.8",
        _LINEAR_DEFINITE,
        interval=(-0.25, 0.25),
    ),
    _entry(
        "steepest-descent",
        "Steepest descent",
        krylov.steepest_descent,
        "Alg 11.3.1",
        _LINEAR_DEFINITE,
    ),
    _entry("cg", "Conjugate gradients", krylov.cg, "Alg 11.3.3, Sec 11.3.8", _DEFINITE),
    _entry(
        "cg-full-basis",
        "CG from the whole Lanczos basis",
        krylov.cg,
        "Sec 11.3.4",
        _DEFINITE,
        method="full-basis",
    ),
    _entry(
        "cg-lanczos",
        "CG from the Lanczos matrix's LDLᵀ",
        krylov.cg,
        "Alg 11.3.2",
        _DEFINITE,
        method="lanczos",
    ),
    _entry(
        "cg-preconditioned", "Preconditioned CG", krylov.cg, "Alg 11.5.1", _PRECONDITIONED_DEFINITE
    ),
    _entry(
        "cg-three-term",
        "Three-term preconditioned CG",
        krylov.cg,
        "Sec 11.5.7",
        _PRECONDITIONED_DEFINITE,
        method="three-term",
    ),
    _entry("cgnr", "CG on AᴴAx = Aᴴb", krylov.cgnr, "Sec 11.3.9", _TALL),
    _entry("cgne", "Craig's method, CG on AAᴴy = b", krylov.cgne, "Sec 11.3.9", _GENERAL),
    _entry("minres", "MINRES", krylov.minres, "Sec 11.4.1", _INDEFINITE),
    _entry("symmlq", "SYMMLQ", krylov.symmlq, "Sec 11.4.1", _INDEFINITE),
    _entry("lsqr", "LSQR", krylov.lsqr, "Sec 11.4.2", _TALL),
    _entry("lsmr", "LSMR", krylov.lsmr, "Sec 11.4.2", _TALL),
    *(
        _entry(
            f"gmres-{kind}",
            f"GMRES with {title}",
            krylov.gmres,
            "Alg 11.4.2",
            _GENERAL,
            orthogonalization=kind,
        )
        for kind, title in [
            ("mgs", "modified Gram-Schmidt"),
            ("cgs", "classical Gram-Schmidt"),
            ("cgs2", "classical Gram-Schmidt twice"),
            ("householder", "Householder reflectors"),
        ]
    ),
    _entry(
        "gmres-restarted",
        "Restarted GMRES",
        krylov.gmres,
        "Sec 11.4.3",
        _LINEAR_DOMINANT,
        restart=3,
    ),
    *(
        _entry(
            f"gmres-{side}",
            f"GMRES with {side} preconditioning",
            krylov.gmres,
            "Alg 11.5.2",
            _PRECONDITIONED,
            preconditioning=side,
        )
        for side in ("left", "right", "flexible")
    ),
    _entry("bicg", "Biconjugate gradients", krylov.bicg, "Sec 11.4.5", _DOMINANT),
    _entry("cg-squared", "Conjugate gradients squared", krylov.cgs, "Sec 11.4.5", _DOMINANT),
    _entry("bicgstab", "BiCGstab", krylov.bicgstab, "Sec 11.4.5", _DOMINANT),
    _entry("qmr", "The quasi-minimal residual method", krylov.qmr, "Sec 11.4.5", _DOMINANT),
)
