"""Eigenvalues of a pencil, their vectors and condition, and the metric that goes with them."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from precisionlab.arrays import Array, like, ones, where, zeros, zeros_like
from precisionlab.arrays.checks import stop_on_overflow
from precisionlab.arrays.creation import first_array
from precisionlab.arrays.matrices import adjoint, identity_like
from precisionlab.arrays.scaling import leading_exponents, split_exponent, usable_exponents
from precisionlab.linalg.eigen.general.schur_form import schur
from precisionlab.linalg.eigen.pencils.common import matching, unit_columns
from precisionlab.linalg.eigen.pencils.iteration import Triangularized, iterate
from precisionlab.linalg.eigen.pencils.pencil import Pencil
from precisionlab.linalg.eigen.pencils.results import PencilEigensystem
from precisionlab.linalg.products.norms import norm
from precisionlab.linalg.systems.solve import solve
from precisionlab.options import check_choice


def eig_pencil(
    A: Array, B: Array, method: str = "qz", *, vectors: bool = True
) -> PencilEigensystem:
    """Solve Ax = λBx, with each λ as a pair alpha/beta, so that it may be infinite.

    The eigenvalues are in the order of the Schur form. For a real pencil, complex ones come in
    exactly conjugate pairs, and if there are none the result is real. A pair with alpha and beta
    both at roundoff level shows a singular pencil, and then no eigenvalue can be trusted.

    Parameters
    ----------
    method
        "qz" gives ‖βAx - αBx‖ within a modest multiple of u(|β|‖A‖ + |α|‖B‖). "inverse" solves the
        ordinary problem for B⁻¹A, which commits errors of u‖A‖‖B⁻¹‖ even in eigenvalues that are
        well conditioned.
    vectors
        Whether to find right and left eigenvectors, and from them the condition numbers.

    Raises
    ------
    Breakdown
        If the iteration does not converge, on overflow, and for "inverse" if B is singular.

    References
    ----------
    Golub and Van Loan, sections 7.7.1, 7.7.3 and 7.7.7.

    Examples
    --------
    >>> A = pl.array([["1.746", ".940"], ["1.246", "1.898"]], "fp32")
    >>> B = pl.array([[".780", ".563"], [".913", ".659"]], "fp32")
    >>> print(f"{pl.linalg.eig_pencil(A, B).values.min():.5f}")
    2.00000
    """
    check_choice("method", method, ("qz", "inverse"))
    A, B = matching(A, B)
    with stop_on_overflow("a generalized eigenproblem") as check:
        if method == "qz":
            pencil = Pencil.of(A, B, vectors=vectors)
            pencil.reduce()
            iterate(pencil, check)
        else:
            pencil = _by_inversion(A, B)
        form = Triangularized(pencil, check)
        if not vectors or not len(A):
            none = zeros_like(form.alpha, shape=(len(A), 0))
            return PencilEigensystem(form.alpha, form.beta, none, none, zeros(0, A.arithmetic))

        S, T, Q, Z = form.pencil.A, form.pencil.B, adjoint(form.pencil.Qh), form.pencil.Z
        X = Z @ _triangular_vectors(S, T)
        Y = Q @ _triangular_vectors(adjoint(S)[::-1, ::-1], adjoint(T)[::-1, ::-1])[::-1, ::-1]
        if method == "inverse":
            Y = solve(adjoint(split_exponent(B)[0]), Y)
        X, Y = _finished(X, form), _finished(Y, form)
        return PencilEigensystem(form.alpha, form.beta, X, Y, _reciprocal_condition(A, B, X, Y))


def _by_inversion(A: Array, B: Array) -> Pencil:
    """Return the Schur form of the pencil B⁻¹A - λI."""
    (A, a), (B, b) = split_exponent(A), split_exponent(B)
    form = schur(solve(B, A))
    pencil = Pencil.of(form.T, identity_like(form.T))
    return replace(pencil, Qh=adjoint(form.Z), Z=form.Z, exponents=(pencil.exponents[0] + a, b))


def _triangular_vectors(S: Array, T: Array) -> Array:
    """Solve (βS - αT)x = 0 for all pairs on the diagonals at once, by back substitution.

    S and T have entries of order 1. A column that would grow is scaled down first.
    """
    pairs = _stacked(S.diagonal(), T.diagonal())
    alpha, beta = pairs.scalb(-leading_exponents(pairs, 0))
    X, floor = identity_like(S), like(S, S.arithmetic.u)
    for i in reversed(range(len(S) - 1)):
        later = slice(i + 1, None)
        a, b, known = alpha[later], beta[later], X[later, later]
        remainder = a * (T[i, later] @ known) - b * (S[i, later] @ known)
        pivot = b * S[i, i] - a * T[i, i]
        pivot = where(abs(pivot) < floor, floor, pivot)
        growth = np.maximum(usable_exponents(remainder.logb() - pivot.logb(), S), 0)
        known[...] = known.scalb(-growth)
        X[i, later] = remainder.scalb(-growth) / pivot
    return X


def _finished(X: Array, form: Triangularized) -> Array:
    """Normalize eigenvectors, and give those of a real pencil their symmetry."""
    if len(form.pairs):
        # For a real eigenvalue both parts are eigenvectors, and the larger one is accurate.
        real = np.setdiff1d(np.arange(len(X)), [form.pairs, form.pairs + 1])
        x, y = X[:, real].real, X[:, real].imag
        X[:, real] = where(norm(x, axis=0) >= norm(y, axis=0), x, y)
    return form.paired(unit_columns(X))


def _reciprocal_condition(A: Array, B: Array, X: Array, Y: Array) -> Array:
    def forms(M: Array) -> Array:
        M, exponent = split_exponent(M)
        return abs((Y.conj() * (M @ X)).sum(axis=0)).scalb(exponent)

    return norm(_stacked(forms(A), forms(B)), axis=0)


def _stacked(x: Array, y: Array) -> Array:
    both = zeros_like(x, shape=(2, *x.shape))
    both[0], both[1] = x, y
    return both


def chordal_distance(a: Any, b: Any) -> Array:
    """Return |a - b| / (sqrt(1 + |a|²)·sqrt(1 + |b|²)), entry by entry, with broadcasting.

    It is the distance on the Riemann sphere of diameter 1, where all infinities are one point and
    1/a is as far from 1/b as a is from b. At least one argument is an `Array`. Nothing overflows,
    and barring underflow the relative error is under 12u. NaN gives NaN.

    References
    ----------
    Golub and Van Loan, section 7.7.3.

    Examples
    --------
    >>> print(pl.linalg.chordal_distance(pl.array([0, 0.75, np.inf], "fp16"), np.inf))
    [  1 0.8   0]
    """
    owner = first_array(a, b)
    with stop_on_overflow("a chordal distance"):
        a, b = like(owner, a), like(owner, b)
        if any(
            m != n and 1 not in (m, n) for m, n in zip(a.shape[::-1], b.shape[::-1], strict=False)
        ):
            raise ValueError(f"shapes {a.shape} and {b.shape} do not broadcast")
        (a, c, first), (b, d, second) = _homogeneous(a), _homogeneous(b)
        distances: Array = abs(a * d - b * c) / (first * second)
    return distances


def _homogeneous(z: Array) -> tuple[Array, Array, Array]:
    """Return α and β of order 1 with z = α/β exactly, and the length of (α, β)."""
    infinite = np.isinf(z)
    z = where(infinite, 1, z)
    exponents = np.maximum(usable_exponents(z.logb(), z), 0)
    alpha, beta = z.scalb(-exponents), where(infinite, 0, ones(z.shape, z.arithmetic))
    beta = beta.scalb(-exponents)
    return alpha, beta, like(z, np.hypot(abs(alpha), beta))
