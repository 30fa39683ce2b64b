"""Householder matrices and block reflectors."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from precisionlab.arrays import Array, array, exceeds, like
from precisionlab.arrays.checks import (
    check_array,
    check_finite,
    check_matrix,
    right_hand_side,
    stop_on_overflow,
)
from precisionlab.arrays.matrices import identity_columns
from precisionlab.arrays.scaling import leading_exponent, leading_exponents
from precisionlab.linalg.orthogonal.factored import annihilate_column
from precisionlab.linalg.orthogonal.reflectors import Reflector, accumulate, reflector
from precisionlab.linalg.orthogonal.rotations import unit_phase
from precisionlab.linalg.orthogonal.transformations import Transformation
from precisionlab.linalg.products.norms import norm
from precisionlab.linalg.symmetric.hermitian import roundoff_level
from precisionlab.options import check_choice


@dataclass(frozen=True, eq=False)
class Householder(Reflector, Transformation):
    """P = I - beta·v·vᴴ, Hermitian and unitary, with Px = alpha·y for the x it was made from.

    beta is 2/(vᴴv), or 0 if P = I. ``matrix(n)`` is the rectangular Householder matrix.
    """

    def _template(self) -> Array:
        return self.v

    def _multiply(self, C: Array, adjoint: bool) -> None:
        self._left(C)

    def sqrt(self, signs: Sequence[int] | None = None) -> Array:
        """Return a complex unitary X with X² = P: by default I - (1 - i)·(beta/2)·v·vᴴ.

        With `signs`, m numbers ±1, it is H·diag(signs)·√D·H, where the reflector H takes v to a
        multiple of e₁ and D = HPH = diag(-1, 1, ..., 1). These are 2ᵐ of the square roots (Higham,
        "What Is a Householder Matrix?").

        Examples
        --------
        >>> X = pl.linalg.householder(pl.array([3, 4], "exact")).sqrt()
        >>> print((X @ X).real)
        [[-3/5 -4/5]
         [-4/5  3/5]]
        """
        v = array(self.v, self.v.arithmetic, dtype=complex)
        X = identity_columns(v, len(v))
        with stop_on_overflow("the square root of a reflector"):
            if signs is None:
                X.subtract_product((self.beta / 2 * v * (1 - 1j))[:, None], v.conj()[None])
                return X
            if np.shape(signs) != v.shape or any(sign not in (1, -1) for sign in signs):
                raise ValueError(f"signs must be {len(v)} numbers, each 1 or -1")
            X *= signs
            if self.beta:
                X[0, 0] *= 1j
            H = reflector(v)
            H._left(X)
            H._right(X)
        return X


def householder(x: Array, y: Any = None, *, method: str = "safe") -> Householder:
    """Return the reflector P = I - beta·v·vᴴ with Px = alpha·y, where y is e₁ unless given.

    Except by the naive method, P is within a modest multiple of u of a unitary matrix that does so
    for a vector as close to x. v[0] is 1 if y is not given, unless beta would then underflow.

    Parameters
    ----------
    y
        A nonzero vector. Then Re alpha ≥ 0, so that Px = y if the norms agree and yᴴx is real.
    method
        "safe" chooses the sign of alpha so that x[0] - alpha does not cancel, as LAPACK does; if y
        fixes the sign it is "parlett". "parlett" makes Re alpha ≥ 0 and rewrites that difference
        as a quotient. "naive" subtracts, and fails for x close to a positive multiple of y.

    Raises
    ------
    Breakdown
        On overflow.

    References
    ----------
    Golub and Van Loan, Algorithm 5.1.1, and sections 5.1.3 and 5.1.13.

    Examples
    --------
    >>> x = pl.array([3, 4], "exact")
    >>> P = pl.linalg.householder(x, method="parlett")
    >>> print(P.v, P.beta, P.alpha)
    [ 1 -2] 2/5 5
    >>> print(pl.linalg.householder(x, [4, 3]).apply(x))
    [4 3]
    """
    check_array(x)
    check_choice("method", method, ("safe", "parlett", "naive"))
    if x.ndim != 1 or not len(x):
        raise ValueError(f"expected a vector with entries, not an array of shape {x.shape}")
    check_finite("x", x)
    with stop_on_overflow(f"a Householder vector in {x.arithmetic}"):
        if y is not None:
            P = _onto(x, _checked_target(x, y), cancels=method == "naive")
        elif method == "safe":
            P = reflector(x.copy())
        else:
            P = _onto_positive_axis(x, cancels=method == "naive")
    return Householder(P.v, P.beta, P.alpha)


def _checked_target(x: Array, y: Any) -> Array:
    y = like(x, y)
    if y.shape != x.shape:
        raise ValueError(f"x has shape {x.shape}, but y has shape {y.shape}")
    check_finite("y", y)
    if not (y != 0).any():
        raise ValueError("y must not be zero")
    return right_hand_side(x, y)


def _onto_positive_axis(x: Array, cancels: bool) -> Reflector:
    shift, is_negative = leading_exponent(x), x[0].real < 0
    v = x.scalb(-shift)
    length = norm(v)
    phase, first = unit_phase(-x[0] if is_negative else x[0]), abs(v[0])
    if is_negative:
        v[0] = -(first + length) * phase
    elif cancels:
        v[0] = (first - length) * phase
    elif (v[1:] != 0).any():
        small = leading_exponent(v[1:])  # the squares of a small tail would underflow
        v[1:] = v[1:].scalb(-small)
        v[0] = -(_squared_norm(v[1:]) / (first + length)).scalb(small) * phase
    else:
        v[0] = 0
    alpha = (phase * length).scalb(shift)
    if not (v != 0).any():
        v[0] = 1
        return Reflector(v, like(x, 0), alpha)
    v, emin = v.scalb(-leading_exponent(v)), x.arithmetic.emin
    if v[0] and (emin is None or 2 * v[0].logb() > emin + _squared_norm(v).logb() + 1):
        v[1:] /= v[0]
        v[0] = 1
    return Reflector(v, 2 / _squared_norm(v), alpha)


def _onto(x: Array, y: Array, cancels: bool) -> Reflector:
    """Work in a basis whose first vector lies along y: v = x - y is unstable if x is near y."""
    up, down = leading_exponent(x), leading_exponent(y)
    H, z = reflector(y.scalb(-down)), right_hand_side(y, x).scalb(-up)
    H._left(z)
    z *= unit_phase(H.alpha).conj()
    if z.is_complex and not exceeds(z[0].imag, norm(z) * (roundoff_level(z) / 2)):
        z[0] = z[0].real  # or roundoff would decide the phase of alpha when yᴴx is small
    P = _onto_positive_axis(z, cancels)
    v = P.v.scalb(-leading_exponent(P.v))
    H._left(v)
    beta = 2 / _squared_norm(v) if P.beta else P.beta
    return Reflector(v, beta, (P.alpha / abs(H.alpha)).scalb(up - down))


def _squared_norm(v: Array) -> Array:
    square: Array = (v.conj() @ v).real
    return square


@dataclass(frozen=True, eq=False)
class BlockReflector(Transformation):
    """P = I - 2·V·Vᴴ, Hermitian and unitary, where V has orthonormal columns."""

    V: Array

    def _template(self) -> Array:
        return self.V

    def _multiply(self, C: Array, adjoint: bool) -> None:
        coefficients = self.V.conj().T @ C
        C.subtract_product(self.V, coefficients + coefficients)


def block_reflector(Z: Array, *, rtol: float | Fraction | None = None) -> BlockReflector:
    """Return P = I - 2ZZ⁺, which reverses the range of Z and keeps its orthogonal complement.

    For a vector Z it is the Householder matrix of that vector. The basis V comes from Householder
    QR with column pivoting, so it spans the range of a matrix close to Z, column by column.

    Parameters
    ----------
    rtol
        A column counts as dependent once its distance from the span of the chosen ones is at most
        `rtol` times its norm. The default is 2mu for m rows, but no more than 1/16.

    Raises
    ------
    Breakdown
        On overflow.

    References
    ----------
    Golub and Van Loan, section 5.1.7; Higham, "What Is a Householder Matrix?".

    Examples
    --------
    >>> Z = pl.array([[1, 5], [2, 6], [3, 7], [4, 8]], "fp64")
    >>> print(np.rint(5 * pl.linalg.block_reflector(Z).matrix()[0]))
    [-2 -4 -1  2]
    """
    check_array(Z)
    Z = Z[:, None] if Z.ndim == 1 else Z
    check_matrix(Z)
    if rtol is None:
        rtol = roundoff_level(Z)
    elif not 0 <= rtol < 1:
        raise ValueError(f"rtol must be at least 0 and less than 1, not {rtol!r}")
    reflectors = []
    with stop_on_overflow(f"a block reflector in {Z.arithmetic}") as check:
        Z = Z[:, (Z != 0).any(axis=0)]
        Z = Z.scalb(-leading_exponents(Z, 0))
        lengths = norm(Z, axis=0)
        for j in range(min(Z.shape)):
            distances = norm(Z[j:, j:], axis=0) / lengths[j:]
            k = j + int(distances.argmax())
            if distances[k - j] <= rtol:
                break
            Z[:, [j, k]], lengths[[j, k]] = Z[:, [k, j]], lengths[[k, j]]
            reflectors.append(annihilate_column(Z[j:, j:]))
            check(j)
        V = accumulate(reflectors, identity_columns(Z, len(reflectors)))
    return BlockReflector(V)
