"""Sparse products, orderings and factorizations."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import numpy as np

from precisionlab import measure, sparse
from precisionlab.arithmetics.real_results import Real
from precisionlab.arrays import Array, where
from precisionlab.arrays.sparse import SparseMatrix
from precisionlab.catalog.entry import Entry, Instability, Standard
from precisionlab.catalog.samples import Sample
from precisionlab.catalog.standards import backward_stable, exactly, factor_and_solve

_SIZES = (5, 9)


def _kept(n: int) -> Any:
    """A ring with a chord from each third node to the first."""
    i, j = np.indices((n, n))
    return np.isin(abs(i - j), (0, 1, n - 1)) | ((i * j == 0) & ((i + j) % 3 == 0))


def _general(sample: Sample) -> SparseMatrix:
    """Its large entries lie off the diagonal, so that it needs pivots."""
    return SparseMatrix(where(_kept(sample.n), sample.dominant(), 0)[::-1])


def _definite(sample: Sample) -> SparseMatrix:
    B = exactly(where(_kept(sample.n), sample.dominant(), 0))
    return SparseMatrix(sample.rounded((B + B.conj().T) / 2))


def _dense(A: SparseMatrix) -> Array:
    return exactly(A.to_dense())


def _marks(A: SparseMatrix) -> Any:
    marks = np.eye(len(A), dtype=bool)
    marks[A.triplets()[:2]] = True
    return marks | marks.T


def _filled(marks: Any) -> Any:
    """Eliminate on a dense table of marks."""
    marks = marks.copy()
    for k in range(len(marks)):
        marks[k:, k:] |= np.outer(marks[k:, k], marks[k, k:])
    return marks


def _profile(marks: Any) -> int:
    return sum(i + 1 - int(row.argmax()) for i, row in enumerate(marks))


def _is_permutation(p: Any, n: int) -> bool:
    return sorted(p) == list(range(n))


def _has_least_degrees(marks: Any) -> bool:
    marks = marks.copy()
    for k in range(len(marks)):
        if marks[k:, k:].sum(axis=1).argmin():
            return False
        marks[k:, k:] |= np.outer(marks[k:, k], marks[k, k:])
    return True


def _is_breadth_first(marks: Any) -> bool:
    """Nodes come in the order of their earliest neighbours, and only a new component has none."""
    return bool((np.diff([row.argmax() for row in marks]) >= 0).all())


def _is_dissected(marks: Any) -> bool:
    """Under half of the nodes, taken from the end, leave parts of at most two thirds."""
    from scipy.sparse.csgraph import connected_components

    n = len(marks)
    parts = (np.bincount(connected_components(marks[:k, :k])[1]) for k in range(n // 2 + 1, n))
    return n < 5 or any(len(sizes) > 1 and 3 * sizes.max() <= 2 * n for sizes in parts)


def _shuffled_ring(sample: Sample) -> tuple[SparseMatrix]:
    i, j = np.indices((sample.n, sample.n))
    p = np.random.default_rng(sample.seed).permutation(sample.n)
    ring = np.isin(abs(i - j), (0, 1, sample.n - 1))[p][:, p]
    return (SparseMatrix(ring * 1.0, sample.arithmetic),)


def _structural(statement: str, holds: Any, problem: Any = lambda s: (_definite(s),)) -> Standard:
    return Standard(
        problem=problem,
        error=lambda answer, A: 0.0 if holds(answer, _marks(A)) else math.inf,
        bound=lambda answer, A: 0,
        statement=statement,
        sizes=_SIZES,
        takes_complex=False,
    )


def _ordering(method: str, reference: str, statement: str, holds: Any, *problem: Any) -> Entry:
    def is_right(p: Any, marks: Any) -> bool:
        return _is_permutation(p, len(marks)) and holds(marks[p][:, p])

    summary = f"The {method} ordering".replace("cuthill-mckee", "Cuthill-McKee")
    standard = _structural(f"a permutation, {statement}", is_right, *problem)
    references = (reference, "Higham") if method.startswith("reverse") else (reference,)
    return Entry(method, summary, sparse.ordering, references, {"method": method}, standard)


def _is_graph(graph: Any, marks: Any) -> bool:
    edges = marks & ~np.eye(len(marks), dtype=bool)
    same = list(graph.neighbors) == [np.flatnonzero(row).tolist() for row in edges]
    return same and np.array_equal(graph.degrees, edges.sum(axis=1))


def _is_structure(found: Any, marks: Any) -> bool:
    upper = np.triu(_filled(marks[found.perm][:, found.perm]))
    parents = [row.argmax() if row.any() else -1 for row in np.triu(upper, 1)]
    truths = upper.nonzero()[1], upper.sum(axis=1), parents
    return all(map(np.array_equal, (found.indices, np.diff(found.indptr), found.parent), truths))


def _factor_error(A: Array, L: SparseMatrix, U: SparseMatrix) -> Real:
    if L.triu(1).nnz or U.tril(-1).nnz:
        return math.inf
    return measure.relative_error(_dense(L) @ _dense(U), A)


def _cholesky_error(factors: Any, A: SparseMatrix, b: Array) -> Real:
    p, L = factors.perm, factors.L
    return _factor_error(_dense(A)[p][:, p], L, L.T.conj())


def _qr_error(factors: Any, A: SparseMatrix) -> Real:
    B = _dense(A)[:, factors.cols]
    return _factor_error(B.conj().T @ B, factors.R.T.conj(), factors.R)


def _tall(sample: Sample) -> SparseMatrix:
    n = sample.n
    rows = [_general(sample).to_dense(), where(_kept(n), sample.random(n, n), 0)[: n // 2] / 4]
    return SparseMatrix(np.concatenate(rows))


def _least_squares(sample: Sample) -> tuple[SparseMatrix, Array]:
    A = _tall(sample)
    return A, sample.random(len(A))


def _tiny_pivot(sample: Sample) -> tuple[SparseMatrix, Array]:
    """One tiny pivot only: with more, A is so near singular that any huge x is a solution."""
    A = sample.rounded(np.diag([1e-9] + [1] * (sample.n - 1)))
    A[-1], A[:, -1] = sample.vector(1), sample.vector(2)
    return SparseMatrix(A), sample.vector()


def _update_error(ours: Any, start: Array, left: Array, right: Array) -> Real:
    """The error of start + left·right, as the product [I left]·[start; right]."""
    factors = np.block([exactly(np.eye(len(start))), left]), np.concatenate([start, right])
    return measure.product_error(*factors, ours, "componentwise")


def _thinned(x: Array) -> Array:
    return where(np.arange(len(x)) % 2 == 0, x, 0)


_solver = partial(backward_stable, sizes=_SIZES)
_LU = _solver(lambda s: (_general(s), s.vector()), run=factor_and_solve, multiple=10)

ENTRIES = (
    Entry(
        "sparse-gaxpy",
        "y + Ax for a sparse A",
        sparse.gaxpy,
        ("Sec 11.1.2",),
        standard=Standard(
            problem=lambda s: (_general(s), s.vector(), s.vector(1)),
            error=lambda z, A, x, y: _update_error(
                z, exactly(y)[:, None], _dense(A), exactly(x)[:, None]
            ),
            bound=lambda z, A, x, y: len(x) + 3,
            statement="|error| ≤ (n + 3)u(|y| + |A||x|)",
            sizes=_SIZES,
        ),
    ),
    Entry(
        "sparse-outer-product-update",
        "A + uvᵀ for sparse A, u and v",
        sparse.outer_update,
        ("Sec 11.1.2",),
        standard=Standard(
            problem=lambda s: (_general(s), _thinned(s.vector()), _thinned(s.vector(1))),
            error=lambda B, A, u, v: _update_error(
                B.to_dense(), _dense(A), exactly(u)[:, None], exactly(v)[None]
            ),
            bound=lambda B, A, u, v: 4,
            statement="|error| ≤ 4u(|A| + |u||v|ᵀ)",
            sizes=_SIZES,
        ),
    ),
    *(
        Entry(
            f"sparse-{name}-substitution",
            f"Sparse {name} substitution",
            sparse.solve_triangular,
            ("Sec 11.1.3",),
            {"lower": lower},
            _solver(lambda s, part=part: (part(_definite(s)), s.vector())),  # type: ignore[misc]
        )
        for name, lower, part in (
            ("forward", True, SparseMatrix.tril),
            ("back", False, SparseMatrix.triu),
        )
    ),
    Entry(
        "adjacency-graph",
        "The graph of a matrix, and its degrees",
        sparse.adjacency_graph,
        ("Sec 11.1.4",),
        standard=_structural("the edges are the entries off the diagonal", _is_graph),
    ),
    Entry(
        "profile",
        "The size of the envelope",
        sparse.profile,
        ("Sec 11.1.4",),
        standard=_structural("equals (11.1.6)", lambda size, marks: size == _profile(marks)),
    ),
    _ordering("cuthill-mckee", "Sec 11.1.5", "breadth first", _is_breadth_first),
    _ordering(
        "reverse-cuthill-mckee",
        "Sec 11.1.5",
        "breadth first from the end",
        lambda marks: _is_breadth_first(marks[::-1, ::-1]),
    ),
    _ordering("minimum-degree", "Sec 11.1.6", "each pivot of least degree", _has_least_degrees),
    _ordering(
        "nested-dissection", "Sec 11.1.7", "with a separator last", _is_dissected, _shuffled_ring
    ),
    Entry(
        "symbolic-cholesky",
        "The elimination tree and the factor's pattern",
        sparse.symbolic_cholesky,
        ("Sec 11.1.6",),
        standard=_structural("equals elimination on a table of marks", _is_structure),
    ),
    *(
        Entry(
            f"sparse-cholesky-{method}",
            f"Sparse Cholesky in the {method} order",
            sparse.cholesky,
            references,
            {"ordering": method},
            Standard(
                problem=lambda s: (_definite(s), s.vector()),
                run=lambda factorize, A, b: ((factors := factorize(A)), factors.solve(b)),
                error=lambda answer, A, b: max(
                    _cholesky_error(answer[0], A, b), measure.backward_error(A, answer[1], b)
                ),
                bound=lambda answer, A, b: 3 * len(b) + 1,
                statement="‖PAPᵀ - LLᴴ‖/‖A‖ and the backward error ≤ (3n + 1)u",
                sizes=_SIZES,
            ),
        )
        for method, references in (
            ("natural", ("Sec 11.1.3",)),
            ("minimum-degree", ("Sec 11.1.3", "Sec 11.1.6")),
        )
    ),
    Entry(
        "sparse-lu",
        "Sparse LU with Markowitz threshold pivoting",
        sparse.lu,
        ("Sec 11.1.9",),
        standard=_LU,
    ),
    Entry(
        "sparse-lu-diagonal",
        "Sparse LU that prefers diagonal pivots",
        sparse.lu,
        ("Sec 11.1.9",),
        {"pivoting": "diagonal"},
        _LU,
    ),
    Entry(
        "sparse-lu-no-threshold",
        "Sparse LU that pivots for sparsity alone",
        sparse.lu,
        ("Sec 11.1.9",),
        {"threshold": 0},
        _solver(
            lambda s: (_definite(s), s.vector()),
            run=factor_and_solve,
            instability=Instability("an arrow matrix with a tiny first pivot", _tiny_pivot),
        ),
    ),
    Entry(
        "sparse-qr",
        "Sparse QR by Givens rotations, a row at a time",
        sparse.qr,
        ("Sec 11.1.8",),
        standard=Standard(
            problem=lambda s: (_tall(s),),
            error=_qr_error,
            bound=lambda factors, A: 4 * sum(A.shape),
            statement="‖PAᴴAPᵀ - RᴴR‖/‖AᴴA‖ ≤ 4(m + n)u",
            sizes=_SIZES,
        ),
    ),
    Entry(
        "seminormal-equations",
        "Sparse least squares from R, with one correction",
        sparse.qr,
        ("Sec 11.1.8",),
        standard=Standard(
            problem=_least_squares,
            run=factor_and_solve,
            error=lambda x, A, b: measure.lstsq_backward_error(A.to_dense(), x, b),
            bound=lambda x, A, b: 2 * sum(A.shape),
            statement="backward error ≤ 2(m + n)u for a well-conditioned A (empirical)",
            sizes=_SIZES,
        ),
    ),
)
