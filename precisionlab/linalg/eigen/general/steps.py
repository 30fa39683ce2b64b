"""The stages on the way to the Francis step: one QR step in each form, and its iteration."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from precisionlab.arrays import Array, like, max_abs
from precisionlab.arrays.checks import check_finite, check_matrix, stop_on_overflow
from precisionlab.arrays.matrices import identity_like, magnitude
from precisionlab.arrays.rotations import rotate_rows
from precisionlab.failures import Status, Stepped
from precisionlab.linalg.eigen.general.blocks import block_eigenvalues
from precisionlab.linalg.eigen.general.reduction import Hessenberg, reduce_by_reflectors
from precisionlab.linalg.eigen.general.similarity import (
    Similarity,
    conjugated,
    epsilon,
    triangularize,
    working_exponent,
)
from precisionlab.linalg.eigen.general.sweeps import chase, first_columns
from precisionlab.linalg.orthogonal.rotations import unit_phase
from precisionlab.options import check_choice, check_count

SINGLE = ("fixed-shift", "single-shift")
DOUBLE = ("double-shift", "francis")


@dataclass(frozen=True, eq=False)
class HessenbergIteration(Hessenberg, Stepped):
    """The last iterate, ``A ≈ Q @ H @ Q.conj().T``, and how it was reached.

    `history` holds the subdiagonal of H before the first step and after each one.
    """

    status: Status
    history: tuple[Array, ...]


def qr_step_hessenberg(A: Array, method: str = "fixed-shift", *, shift: Any = None) -> Hessenberg:
    """Take one QR step on a Hessenberg matrix, in O(n²) operations: H = QᴴAQ.

    Any other matrix is reduced to Hessenberg form first. Each method is backward stable, with an
    error of a modest multiple of n·u·(‖A‖ + |μ|).

    Parameters
    ----------
    method
        "fixed-shift" factors A - μI = QR and forms RQ + μI, with μ = `shift`, by default 0.
        "single-shift" takes μ from the last diagonal entry. "double-shift" takes two such steps,
        with the eigenvalues of the last 2×2 block. If they are complex so is the result, and its
        imaginary part is roundoff, magnified as the shifts approach eigenvalues of A. "francis"
        takes the same double step implicitly, and keeps a real matrix real; it stops short at a
        zero on the subdiagonal.

    Raises
    ------
    Breakdown
        On overflow.

    References
    ----------
    Golub and Van Loan, Algorithms 7.4.1 and 7.5.1, and sections 7.5.2 to 7.5.4.

    Examples
    --------
    A shift that is an eigenvalue deflates at once.

    >>> A = pl.array([[4, 6], [4, 9]], "exact")
    >>> print(pl.linalg.qr_step_hessenberg(A, shift=1).H)
    [[12  2]
     [ 0  1]]
    """
    with stop_on_overflow("a QR step"):
        form, shift, exponent = _prepared(A, method, shift)
        form = _step(form, method, shift)
        return Hessenberg(form.T.scalb(-exponent), form.Z.copy())


def qr_iteration_hessenberg(
    A: Array, method: str = "single-shift", *, shift: Any = None, maxiter: int = 100
) -> HessenbergIteration:
    """Repeat `qr_step_hessenberg` until one eigenvalue, or two under a double shift, split off.

    With a fixed shift μ, subdiagonal entry p decays like |(λ[p+1] - μ)/(λ[p] - μ)|ᵏ, with the λ
    in order of falling distance from μ. The other methods converge quadratically, when they do:
    real shifts cannot find a complex eigenvalue, and there are no exceptional shifts. `converged`
    means that the entry is at most eps times the sum of its diagonal neighbours, or of the largest
    entry if that is more. It is left in H.

    Raises
    ------
    Breakdown
        On overflow.

    References
    ----------
    Golub and Van Loan, (7.5.2) to (7.5.4).

    Examples
    --------
    >>> result = pl.linalg.qr_iteration_hessenberg(pl.array([[3, 2], [1, 1]], "fp64"))
    >>> print(result.status, *(f"{abs(step[-1]):.0e}" for step in result.history[:5]))
    ok 1e+00 4e-01 7e-03 4e-06 2e-12
    """
    maxiter = check_count("maxiter", maxiter)
    with stop_on_overflow("the QR iteration") as check:
        form, shift, exponent = _prepared(A, method, shift)
        history = [form.T.diagonal(-1).scalb(-exponent)]
        while not (done := _has_split(form.T, 1 + (method in DOUBLE))) and len(history) <= maxiter:
            form = _step(form, method, shift)
            history.append(form.T.diagonal(-1).scalb(-exponent))
            check(len(history) - 2)
        status = Status.ok if done else Status.not_converged
        return HessenbergIteration(form.T.scalb(-exponent), form.Z.copy(), status, tuple(history))


def _prepared(A: Array, method: str, shift: Any) -> tuple[Similarity, Array, int]:
    """Return the Hessenberg form and the shift at their working scale, and its exponent."""
    check_matrix(A, square=True)
    check_choice("method", method, SINGLE + DOUBLE)
    if shift is not None and method != "fixed-shift":
        raise ValueError(f"method {method!r} chooses its own shifts, so it takes no shift")
    shift = like(A, 0 if shift is None else shift)
    if shift.ndim:
        raise ValueError(f"the shift is one number, not an array of shape {shift.shape}")
    check_finite("the shift", shift)
    exponent = working_exponent(A, beside=shift)
    return reduce_by_reflectors(A.scalb(exponent)), shift.scalb(exponent), exponent


def _has_split(H: Array, order: int) -> bool:
    if len(H) <= order:
        return True
    diagonal, below = magnitude(H.diagonal()[-order - 1 :]), magnitude(H.diagonal(-1)[-order:])
    nearby = (diagonal[:-1] + diagonal[1:]).clip(max_abs(H), None)
    return bool((below <= epsilon(H) * nearby).any())


def _step(form: Similarity, method: str, shift: Array) -> Similarity:
    H = form.T
    if method in SINGLE:
        return _explicit(form, H[-1, -1] if method == "single-shift" and len(H) else shift)
    if len(H) <= 2:  # the shifts are the eigenvalues, so the step is not determined
        return form
    x, y, w = block_eigenvalues(H[-2:, -2:])
    if method == "francis":
        chase(form, 0, len(H), [v[0] for v in first_columns(H[:3, :3], (x, y, w), double=True)])
        return form
    if w:
        x, y = x + 1j * w, y - 1j * w
    return _explicit(_explicit(form, x), y)


def _explicit(form: Similarity, shift: Array) -> Similarity:
    """Factor H - μI = QR, with R's diagonal real and not negative, and return RQ + μI."""
    shifts = shift * identity_like(form.T)
    R = form.T - shifts
    rotations = triangularize(R, 1)
    phases = like(R, [unit_phase(r) for r in R.diagonal()])
    result = Similarity.of(phases.conj()[:, None] * R, form.Z)
    for columns in (result.T, result.Z):
        rotate_rows(columns.T, conjugated(rotations))
        columns *= phases
    result.T += shifts
    return result
