"""Gaussian elimination."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from precisionlab import gallery, linalg, measure
from precisionlab.arithmetics.real_results import Real
from precisionlab.arrays import Array, block
from precisionlab.arrays.rational import RationalMatrix
from precisionlab.catalog.entry import Entry, Instability, Problem, Standard
from precisionlab.catalog.samples import Sample
from precisionlab.catalog.standards import backward_stable, exactly, factor_and_solve
from precisionlab.measure.certified import CertifiedSolver
from precisionlab.measure.pivot_safety import dominance_margin, skew_ratio


def _system(s: Sample) -> tuple[Array, Array]:
    return s.matrix(), s.vector()


def _dominant_system(s: Sample) -> tuple[Array, Array]:
    return s.dominant(), s.vector()


def _small_pivots(s: Sample) -> tuple[Array, Array]:
    A = s.matrix()
    A[:2, :2] *= Fraction(1, 10**9)
    return A, s.vector()


_SMALL_PIVOTS = Instability("a well-conditioned matrix with a tiny leading block", _small_pivots)
_solver = partial(backward_stable, scalable=(0, 1))

# The factorization


def _factors(problem: Problem) -> Standard:
    return Standard(
        problem=problem,
        error=lambda factors, A: measure.lu_error(A, factors, "componentwise"),
        bound=lambda factors, A: 2 * max(min(A.shape[0] - 1, A.shape[1]), 0),
        statement="|LU − A| ≤ 2su(|A| + |L||U|) after s = min(m−1, n) steps, (3.3.2)",
    )


_LU = _factors(lambda s: (s.matrix(),))
_UNPIVOTED_LU = _factors(lambda s: (s.dominant(),))


def _lu(name: str, summary: str, where: str, standard: Standard, **options: Any) -> Entry:
    return Entry(f"lu-{name}", summary, linalg.lu, tuple(where.split(", ")), options, standard)


_unpivoted = partial(_lu, pivoting="none")
_blocked = partial(_lu, method="right-looking", block_size=2)

_FACTORIZATIONS = (
    _unpivoted("none", "Outer-product LU without pivoting", "Alg 3.2.1", _UNPIVOTED_LU),
    _lu("partial", "LU with partial pivoting", "Alg 3.4.1, Sec 3.4.5", _LU, pivoting="partial"),
    _lu("rook", "LU with rook pivoting", "Sec 3.4.7", _LU, pivoting="rook"),
    _lu("complete", "LU with complete pivoting", "Alg 3.4.3", _LU, pivoting="complete"),
    _unpivoted("gaxpy", "Gaxpy LU without pivoting", "Alg 3.2.2", _UNPIVOTED_LU, method="gaxpy"),
    _lu("gaxpy-partial", "Gaxpy LU with partial pivoting", "Alg 3.4.2", _LU, method="gaxpy"),
    _lu("doolittle", "Doolittle's LU, by inner products", "Higham", _LU, method="doolittle"),
    *(
        _unpivoted(order, f"LU in the loop order {order}", "Sec 3.2.9", _UNPIVOTED_LU, method=order)
        for order in ("kij", "kji", "ikj", "ijk", "jik", "jki")
    ),
    _lu("tall", "LU of a tall matrix", "Sec 3.2.10", _factors(lambda s: (s.random(s.n + 2, s.n),))),
    _lu("wide", "LU of a wide matrix", "Sec 3.2.10", _factors(lambda s: (s.random(s.n, s.n + 2),))),
    _blocked("recursive", "Recursive block LU", "Alg 3.2.3", _LU, method="recursive"),
    _blocked("blocked", "Block LU without pivoting", "Alg 3.2.4", _UNPIVOTED_LU, pivoting="none"),
    _blocked("right-looking", "Right-looking block LU", "Sec 3.6.1, Higham", _LU),
    _blocked("left-looking", "Left-looking block LU", "Higham", _LU, method="left-looking"),
    _blocked("tournament", "LU with tournament pivoting", "Sec 3.6.3", _LU, pivoting="tournament"),
)

# Solving with the factors


def _solves(problem: Problem, **details: Any) -> Standard:
    return _solver(problem, run=factor_and_solve, **details)


def _worst_growth(s: Sample) -> tuple[Array, Array]:
    return gallery.wilkinson_growth(50, s.arithmetic), s.random(50)


def _positive_definite(s: Sample, skewness: Fraction) -> tuple[Array, Array]:
    B = exactly(s.random(s.n, s.n))
    return s.rounded(exactly(s.positive_definite()) + skewness * (B - B.conj().T)), s.vector()


def _low_rank(s: Sample) -> tuple[Array]:
    rank = (s.n + 1) // 2
    return (s.rounded(exactly(s.random(s.n, rank)) @ exactly(s.random(rank, s.n, draw=1))),)


def _truncated(lu: Callable[..., linalg.LU], A: Array) -> linalg.LU:
    factors = lu(A)
    rank = factors.rank()
    return replace(factors, L=factors.L[:, :rank], U=factors.U[:rank])


def _form_error(s: Array, A: Array, c: Array, d: Array) -> Real:
    solver = CertifiedSolver(RationalMatrix.of(A))
    x = solver.solve(RationalMatrix.of(d), 16 + A.arithmetic.u.denominator.bit_length())
    return measure.product_error(c[None], x, s.reshape(1))


def _perturbation_error(answer: tuple[linalg.LU, Any], A: Array, dA: Array) -> Real:
    factors, change = answer
    left, right = block([[change.dL, factors.L]]), block([[factors.U], [change.dU]])
    return measure.product_error(left, right, dA[factors.rows])


_USES = (
    Entry("solve", "Linear system by LU", linalg.solve, ("Alg 3.4.1",), {}, _solver(_system)),
    Entry(
        "solve-complete",
        "Linear system by LU with complete pivoting",
        linalg.solve,
        ("Alg 3.4.3",),
        {"pivoting": "complete"},
        _solver(_system),
    ),
    *(
        Entry(
            f"solve-underdetermined-{pivoting}",
            f"Underdetermined system by LU with {pivoting} pivoting",
            linalg.solve,
            ("Sec 3.4.8",),
            {"pivoting": pivoting},
            _solver(lambda s: (s.random(s.n, s.n + 2), s.vector())),
        )
        for pivoting in ("rook", "complete")
    ),
    _unpivoted(
        "none-solve",
        "Linear system by LU without pivoting",
        "Sec 3.3.2",
        _solves(_dominant_system, instability=_SMALL_PIVOTS),
    ),
    _lu(
        "growth",
        "Partial pivoting, which is stable unless the entries grow",
        "Sec 3.4.5",
        _solves(_system, instability=Instability("Wilkinson's matrix of order 50", _worst_growth)),
    ),
    _unpivoted(
        "dominant",
        "LU without pivoting, for a diagonally dominant matrix",
        "Sec 4.1.1",
        Standard(
            problem=lambda s: (s.dominant(),),
            error=lambda factors, A: measure.lu_error(A, factors),
            bound=lambda factors, A: 4 * len(A) ** 2,
            statement="‖LU − A‖ ≤ 4n²u‖A‖, from (3.3.2) and ‖|L||U|‖ ≤ (2n−1)‖A‖",
        ),
    ),
    _unpivoted(
        "positive-definite",
        "LU without pivoting, for an unsymmetric positive definite matrix",
        "Sec 4.2.2",
        _solves(
            partial(_positive_definite, skewness=Fraction(1, 10)),
            instability=Instability(
                "a skew part 10⁶ times the symmetric part, so that Ω is large",
                partial(_positive_definite, skewness=Fraction(10**6)),
            ),
        ),
    ),
    _lu(
        "rank",
        "Rank estimate by complete pivoting",
        "Sec 3.4.6",
        Standard(
            problem=_low_rank,
            run=_truncated,
            error=lambda factors, A: measure.lu_error(A, factors),
            bound=lambda factors, A: 4 * len(A) ** 2,
            statement="‖LU − A‖ ≤ 4n²u‖A‖ for the factors cut to the rank (empirical)",
        ),
        pivoting="complete",
    ),
    _lu(
        "many-right-hand-sides",
        "AX = B from one factorization",
        "Sec 3.4.9",
        _solves(lambda s: (s.matrix(), s.random(s.n, 3))),
    ),
    _lu(
        "transposed",
        "Aᵀx = b from the factors of A",
        "Higham",
        replace(
            _solver(_system),
            run=lambda lu, A, b: lu(A).solve(b, transposed=True),
            error=lambda x, A, b: measure.backward_error(A.T, x, b),
        ),
    ),
    _lu(
        "power",
        "Aᵏx = b from one factorization",
        "Sec 3.4.9",
        Standard(
            problem=_dominant_system,
            run=lambda lu, A, b: lu(A).solve(b, power=3),
            error=lambda x, A, b: measure.backward_error(
                exactly(A) @ exactly(A) @ exactly(A), x, b
            ),
            bound=lambda x, A, b: 6 * len(A),
            statement="backward error ≤ 2knu for k = 3, if ‖Aᵏ‖ is near ‖A‖ᵏ (empirical)",
            scalable=(1,),
        ),
    ),
    _lu(
        "inverse-form",
        "cᵀA⁻¹d without the inverse",
        "Sec 3.4.9",
        Standard(
            problem=lambda s: (s.dominant(), s.vector(1), s.vector()),
            run=lambda lu, A, c, d: lu(A).inverse_form(c, d),
            error=_form_error,
            bound=lambda s, A, c, d: len(A) * (1 + 2 * measure.cond(A, np.inf)),
            statement="error ≤ nu(1 + 2κ)‖c‖₁‖A⁻¹d‖∞ (empirical)",
            scalable=(0, 2),
        ),
    ),
    _lu(
        "perturbation",
        "First-order perturbation of the LU factors",
        "Higham",
        Standard(
            problem=lambda s: (s.dominant(), s.random(s.n, s.n)),
            run=lambda lu, A, dA: (factors := lu(A), factors.perturbation(dA)),
            error=_perturbation_error,
            bound=lambda answer, A, dA: 2 * len(A),
            statement="‖dL·U + L·dU − dA‖ ≤ 2nu‖[dL L]‖‖[U; dU]‖ (empirical)",
            scalable=(0, 1),
        ),
    ),
    Entry(
        "block-lu",
        "Block LU with identity diagonal blocks in L",
        linalg.block_lu,
        ("Higham",),
        {"block_size": 2},
        _solves(_dominant_system, instability=_SMALL_PIVOTS),
    ),
)

ENTRIES = (
    *_FACTORIZATIONS,
    *_USES,
    Entry("dominance-margin", "Margin of diagonal dominance", dominance_margin, ("Sec 4.1.1",)),
    Entry("skew-ratio", "Safety ratio Ω of LU without pivoting", skew_ratio, ("Sec 4.2.2",)),
)
