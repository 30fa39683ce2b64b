"""The triangular Schur form, and whether its eigenvalues lie where a function is defined."""

from __future__ import annotations

from fractions import Fraction

from precisionlab.arrays import Array, tril
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.eigen.general.schur_form import Schur, schur
from precisionlab.linalg.functions.sizes import shifted, size
from precisionlab.linalg.symmetric.hermitian import adjoint, roundoff_level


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


def check_off_the_cut(A: Array, values: Array, name: str, *, allow_zero: bool = False) -> None:
    if ((values.real < 0) & (abs(values.imag) <= blur(A))).any():
        raise Breakdown(
            f"there is no principal {name}: in {A.arithmetic} an eigenvalue is real and negative"
        )
    if not allow_zero and (values == 0).any():
        raise Breakdown(
            f"there is no principal {name}: the matrix is singular in {A.arithmetic}",
            Status.singular,
        )


def middle(values: Array) -> Array:
    """Return the center of the box around the values."""

    def halfway(x: Array) -> Array:
        center: Array = x.min() + (x.max() - x.min()) / 2
        return center

    real = halfway(values.real)
    return real + 1j * halfway(values.imag) if values.is_complex else real
