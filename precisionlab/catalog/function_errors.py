"""The errors of matrix functions, from FLINT's exponential and from exact products."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import flint
import numpy as np

from precisionlab import measure
from precisionlab.arithmetics.real_results import Real
from precisionlab.arrays import Array, array, block, eye, zeros_like
from precisionlab.catalog.standards import exactly

BITS = 1200
LARGEST_NORM = 2**16


def exponential(A: Array) -> Array:
    """Return exp(A) as rationals, from a ball whose radius is under 2^-BITS of its norm."""
    A = exactly(A)
    if not A.size:
        return A
    if infinity_norm(A) > LARGEST_NORM:
        raise ValueError(f"the reference exponential takes norms up to {LARGEST_NORM}")

    def ball(x: Any) -> Any:
        return flint.arb(flint.fmpq(x.numerator, x.denominator))

    def middle(x: Any) -> Fraction:
        digits, exponent = x.mid().man_exp()
        return int(digits) * Fraction(2) ** int(exponent)

    with flint.ctx.workprec(2 * BITS):
        parts = zip(A.real.to_fractions().flat, A.imag.to_fractions().flat, strict=True)
        M: Any = flint.acb_mat(len(A), len(A), [flint.acb(ball(x), ball(y)) for x, y in parts])
        entries = M.exp().entries()
    real = exactly([middle(z.real) for z in entries])
    F = real + 1j * exactly([middle(z.imag) for z in entries]) if A.is_complex else real
    if max(middle(z.rad()) for z in entries) * 2**BITS > infinity_norm(F[:, None]):
        raise ArithmeticError("the reference exponential is not accurate enough")
    return F.reshape(A.shape)


def infinity_norm(A: Array) -> Fraction:
    """Return the ∞-norm exactly, with |re| + |im| for a modulus."""
    sizes = abs(A.real.to_fractions()) + abs(A.imag.to_fractions())
    return max(sizes.sum(axis=1), default=Fraction(0))


def cosine(A: Array) -> Array:
    return _rotation(A)[: len(A), : len(A)]


def sine(A: Array) -> Array:
    return _rotation(A)[: len(A), len(A) :]


def _rotation(A: Array) -> Array:
    return exponential(block([[zeros_like(A), A], [-A, zeros_like(A)]]))


def exponential_derivative(A: Array, E: Array) -> Array:
    """A central difference, whose step is too small for any arithmetic of the tests to see."""
    A, E, h = exactly(A), exactly(E), Fraction(1, 2 ** (BITS // 3))
    return (exponential(A + h * E) - exponential(A - h * E)) / (2 * h)


def kronecker_norm(A: Array) -> Array:
    """Return the norm of the exponential's derivative, as a map in the Frobenius norm."""
    units = eye(A.size, "exact")
    rows = [[exponential_derivative(A, E.reshape(A.shape)).reshape(1, -1)] for E in units]
    return two_norm(block(rows))


def wide(x: Any) -> Array:
    return array(x, "mp:bits=400")


def two_norm(A: Array) -> Array:
    return wide(measure.singular_values(wide(A), bits=400)[0] if A.size else 0)


def frobenius_norm(A: Array) -> Array:
    root: Any = np.sqrt((abs(wide(A)) ** 2).sum())
    return wide(root)


def against(truth: Callable[..., Array]) -> Callable[..., Real]:
    """The relative error against a truth, which must be real if the answer is to be."""

    def error(F: Array, *arguments: Any) -> Real:
        expected = truth(*arguments)
        return (
            measure.relative_error(F, expected) if F.is_complex <= expected.is_complex else math.inf
        )

    return error


def _spectrum(X: Array) -> Array:
    return measure.eigenvalues(X, bits=32) if X.size else X.diagonal()


def root_error(X: Array, A: Array) -> Real:
    is_principal = (_spectrum(X).real >= 0).all() and X.is_complex == A.is_complex
    return measure.relative_error(exactly(X) @ exactly(X), A) if is_principal else math.inf


def logarithm_error(X: Array, A: Array) -> Real:
    is_principal = (abs(_spectrum(X).imag) < math.pi).all() and X.is_complex == A.is_complex
    return measure.relative_error(exponential(X), A) if is_principal else math.inf


def sign_error(S: Array, A: Array) -> Real:
    """The sign is the involution that commutes with A and turns its eigenvalues to the right."""
    S, A = exactly(S), exactly(A)
    if not (_spectrum(S @ A).real > 0).all():
        return math.inf
    return max(
        measure.relative_error(S @ S, eye(len(S), "exact")), measure.relative_error(S @ A, A @ S)
    )


def right_subspace_error(Q: Array, A: Array) -> Real:
    Q, A = exactly(Q), exactly(A)
    B = Q.conj().T @ A @ Q
    if len(B) != (_spectrum(A).real > 0).sum() or not (_spectrum(B).real > 0).all():
        return math.inf
    return max(measure.orthogonality_loss(Q), measure.relative_error(Q @ B, A @ Q)) if B.size else 0


def polar_error(factors: Any, A: Array) -> Real:
    U, H = factors
    if (H != H.conj().T).any() or (_spectrum(H).real < 0).any():
        return math.inf
    loss = measure.orthogonality_loss(U if len(U) >= len(H) else U.T)
    return max(loss, measure.factorization_error(A, U, H))
