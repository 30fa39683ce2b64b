"""Restarted eigensolvers, eigenpair corrections, and the CUR approximation."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from precisionlab import measure
from precisionlab.arithmetics.real_results import Real
from precisionlab.arrays import Array, block, eye, triu
from precisionlab.arrays.sparse import SparseMatrix
from precisionlab.catalog.entry import Entry, Standard
from precisionlab.catalog.families.matrix_equations import (
    exact_unitary,
    ratio,
    reference_bits,
    size,
)
from precisionlab.catalog.samples import Sample
from precisionlab.catalog.standards import exactly
from precisionlab.sparse.eigen.corrections import correct_eigenpair
from precisionlab.sparse.eigen.results import PartialEigensystem, PartialSVD
from precisionlab.sparse.eigen.sampling import CUR, cur
from precisionlab.sparse.eigen.singular import svds
from precisionlab.sparse.eigen.solvers import eigs, eigsh


def _two_apart(s: Sample, hermitian: bool) -> Array:
    """Return an exact matrix with the eigenvalues 1 and -2/3, and the others under 1/64."""
    values = [1, Fraction(-2, 3), *(Fraction((-1) ** i, 32 * i) for i in range(2, s.n))][: s.n]
    Q, T = exact_unitary(s), eye(s.n, "exact")
    if not hermitian:
        T = T + triu(exactly(s.random(s.n, s.n)), 1) / 8
    return Q @ (exactly(values)[:, None] * T) @ Q.conj().T


def _two_of(solver: Callable[..., Any], A: Array) -> Any:
    """A basis smaller than the matrix forces restarts."""
    return solver(SparseMatrix(A), min(2, *A.shape), ncv=4)


def _pairs_error(result: PartialEigensystem, A: Array, *, hermitian: bool) -> Real:
    if not len(A):
        return result.values.size
    truth = exactly(measure.eigenvalues(A, bits=reference_bits(A)))
    order = sorted(range(len(A)), key=lambda i: size(truth[i]), reverse=True)[:2]
    A, X, values = map(exactly, (A, result.vectors, result.values))
    gram = X.conj().T @ X - eye(len(values), "exact")
    return max(
        ratio(A @ X - X * values, size(A)),
        ratio(values - truth[sorted(order) if hermitian else order], size(A)),
        ratio(gram if hermitian else gram.diagonal(), Fraction(1)),
    )


def _eigensolver(function: Callable[..., Any], method: str, summary: str, *cited: str) -> Entry:
    hermitian = function is eigsh
    standard = Standard(
        problem=lambda s: (s.rounded(_two_apart(s, hermitian)),),
        run=_two_of,
        error=lambda result, A: _pairs_error(result, A, hermitian=hermitian),
        bound=lambda result, A: 8 * len(A),
        statement=(
            f"residuals, loss of {'orthonormality' if hermitian else 'unit length'} and errors of"
            " the two largest eigenvalues ≤ 8nu after a few restarts, empirical"
        ),
        sizes=(7,),
    )
    name = f"{function.__name__}-{method}"
    return Entry(name, summary, function, cited, {"method": method}, standard)


def _triplets_error(result: PartialSVD, A: Array) -> Real:
    if not A.size:
        return result.s.size
    truth = exactly(measure.singular_values(A, bits=reference_bits(A)))[:2]
    A, U, s, V = map(exactly, (A, result.U, result.s, result.Vh.conj().T))
    return max(
        ratio(block([[A @ V - U * s], [A.conj().T @ U - V * s]]), size(A)),
        ratio(s - truth, size(A)),
        measure.orthogonality_loss(U),
        measure.orthogonality_loss(V),
    )


_TRIPLETS = Standard(
    problem=lambda s: (s.rounded(_two_apart(s, False)[:, : max(s.n - 1, 1)]),),
    run=_two_of,
    error=_triplets_error,
    bound=lambda result, A: 8 * len(A),
    statement=(
        "residuals, loss of orthonormality and errors of the two largest singular values ≤ 8nu"
        " after a few restarts, empirical"
    ),
    sizes=(7,),
)


def _dominant(s: Sample) -> tuple[Array]:
    B = exactly(s.random(s.n, s.n))
    return (s.rounded((B + B.conj().T) / 32 + eye(s.n, "exact") * (np.arange(s.n) ** 2 + 1)),)


def _corrected_error(result: PartialEigensystem, A: Array) -> Real:
    truth = exactly(measure.eigenvalues(A, bits=reference_bits(A)))[-1:]
    A, X, values = map(exactly, (A, result.vectors, result.values))
    return max(
        ratio(A @ X - X * values, size(A)),
        ratio(values - truth, size(A)),
        measure.orthogonality_loss(X),
    )


def _correction(method: str, summary: str, reference: str) -> Entry:
    standard = Standard(
        problem=_dominant,
        run=lambda correct, A: correct(SparseMatrix(A)),
        error=_corrected_error,
        bound=lambda result, A: 4 * len(A) + 4,
        statement=(
            "residual, loss of unit length and error of the largest eigenvalue ≤ 4(n + 1)u for a"
            " dominant diagonal, empirical"
        ),
        sizes=(4,),
    )
    name = f"correct-eigenpair-{method}"
    return Entry(name, summary, correct_eigenpair, (reference,), {"method": method}, standard)


def _sample_error(sample: Array, A: Array, chosen: Any) -> tuple[Real, Array]:
    """Each column must be a multiple of A's, with a squared norm of ‖A‖²/c. Give the multiples."""
    picked, total = A[:, chosen], (A.conj() * A).real.sum()
    scales = (picked.conj() * sample).real.sum(0) / (picked.conj() * picked).real.sum(0)
    squares = (sample.conj() * sample).real.sum(0) * len(chosen)
    error = max(ratio(sample - picked * scales, size(sample)), ratio(squares - total, size(total)))
    return error, scales


def _cur_error(factors: CUR, A: Array) -> Real:
    A, C, U, R = map(exactly, (A, factors.C, factors.U, factors.R))
    if not C.size:
        return ratio(A, size(A))
    column_error, _ = _sample_error(C, A, factors.cols)
    row_error, scales = _sample_error(R.T, A.T, factors.rows)
    residual = C.conj().T @ C @ U - (C[factors.rows] * scales[:, None]).conj().T
    return max(column_error, row_error, ratio(residual, size(C) ** 2 * size(U) + size(C)))


_CUR = Standard(
    problem=lambda s: (s.matrix(),),
    run=lambda cur, A: cur(SparseMatrix(A), 3, samples=(5, 3)),
    error=_cur_error,
    bound=lambda factors, A: 8 * len(A) + 8,
    statement=(
        "C and R are the scaled samples, and CᴴCU = Ψᴴ for k = c, each to 8(n + 1)u, empirical;"
        " the sampling error is far larger"
    ),
)

ENTRIES = (
    _eigensolver(eigsh, "krylov-schur", "Thick-restart Lanczos", "Sec 10.5.4"),
    _eigensolver(eigsh, "implicit", "Implicitly restarted Lanczos", "Sec 10.5.3"),
    _eigensolver(eigsh, "explicit", "Explicitly restarted Lanczos", "Sec 10.5.2"),
    _eigensolver(eigsh, "block", "Restarted block Lanczos", "Sec 10.3.7"),
    _eigensolver(eigsh, "davidson", "Davidson's method", "Sec 10.6.3"),
    _eigensolver(eigsh, "jacobi-davidson", "Jacobi-Davidson method", "Sec 10.6.4"),
    _eigensolver(eigs, "krylov-schur", "Arnoldi with Krylov-Schur restarts", "Sec 10.5.4"),
    _eigensolver(eigs, "implicit", "Implicitly restarted Arnoldi", "Sec 10.5.3"),
    _eigensolver(eigs, "explicit", "Arnoldi with explicit polynomial restarts", "Sec 10.5.2"),
    Entry("svds", "Restarted Golub-Kahan bidiagonalization", svds, ("Sec 10.4.2",), {}, _TRIPLETS),
    Entry(
        "svds-augmented",
        "Singular triplets by Lanczos on [0 A; Aᴴ 0]",
        svds,
        ("Sec 10.4.3",),
        {"method": "augmented"},
        _TRIPLETS,
    ),
    _correction("newton", "Newton's method for an eigenpair", "Sec 10.6.1"),
    _correction("approximate-newton", "Approximate Newton method for an eigenpair", "Sec 10.6.1"),
    _correction("jacobi", "Jacobi's orthogonal component correction", "Sec 10.6.2"),
    Entry("cur", "Randomized CUR approximation", cur, ("Sec 10.4.5",), {}, _CUR),
)
