"""The triangular Schur form, and whether its eigenvalues lie where a function is defined."""

from __future__ import annotations

from fractions import Fraction

from precisionlab.arrays import Array, tril
from precisionlab.arrays.matrices import adjoint
from precisionlab.arrays.scaling import leading_exponents
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.eigen.general.schur_form import Schur, schur
from precisionlab.linalg.functions.sizes import shifted, size
from precisionlab.linalg.symmetric.hermitian import roundoff_level
from precisionlab.linalg.systems.lu import lu


def is_triangular(A: Array) -> bool:
    return any(not (tril(X, -1) != 0).any() for X in (A, A.T))


def triangular_form(A: Array) -> Schur:
    """Return a Schur form with a triangular T, which is real if A and its eigenvalues are."""
    form = schur(A, output="complex")
    if A.is_complex or (form.T.imag != 0).any() or (form.Z.imag != 0).any():
        return form
    return Schur(form.T.real.copy(), form.Z.real.copy(), form.values.real.copy())


def transformed_back(form: Schur, F: Array, *, real: bool) -> Array:
    """Return ZFZᴴ. Each QR sweep takes Z further from unitary, so a Newton step brings it back."""
    Z = form.Z + form.Z @ shifted(-(adjoint(form.Z) @ form.Z), 1) / 2
    X = Z @ F @ adjoint(Z)
    return X.real.copy() if real else X


def blur(A: Array) -> Fraction:
    """Return how far roundoff moves even a well-conditioned eigenvalue."""
    return Fraction(0) if is_triangular(A) else roundoff_level(A) * size(A, "max")


def is_singular_but_for_roundoff(A: Array) -> bool:
    """Whether a pivot is no more than the roundoff in what cancelled to form it, at any grading."""
    factors = lu(A.scalb(-leading_exponents(A, 1)))
    cancelled = (abs(factors.L) * abs(factors.U).T).sum(axis=1).to_fractions()
    pivots = abs(factors.U.diagonal()).to_fractions()
    return bool((pivots <= min(4 * A.arithmetic.u_product, Fraction(1, 4)) * cancelled).any())


def check_off_the_cut(A: Array, values: Array, name: str, *, allow_zero: bool = False) -> None:
    """Refuse an eigenvalue on the closed negative real axis.

    Roundoff moves a defective one far from the axis, so the matrix is tested as well.
    """
    is_exact = is_triangular(A)
    has_zero = (values == 0).any()
    if not allow_zero and (has_zero if is_exact else has_zero or is_singular_but_for_roundoff(A)):
        message = f"there is no principal {name}: the matrix is singular in {A.arithmetic}"
        raise Breakdown(message, Status.singular)
    left = values[values.real < 0]
    reach = A.arithmetic.u_product * (2 * size(A, "max")) ** 4
    split = [] if is_exact else [z.real for z in left if z.imag.to_fractions().item() ** 4 <= reach]
    if (abs(left.imag) <= blur(A)).any() or any(
        is_singular_but_for_roundoff(shifted(A, -x)) for x in split
    ):
        raise Breakdown(
            f"there is no principal {name}: in {A.arithmetic} an eigenvalue is real and negative"
        )


def middle(values: Array) -> Array:
    """Return the center of the box around the values."""

    def halfway(x: Array) -> Array:
        center: Array = x.min() + (x.max() - x.min()) / 2
        return center

    real = halfway(values.real)
    return real + 1j * halfway(values.imag) if values.is_complex else real
