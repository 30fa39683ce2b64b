"""Hyperbolic rotations."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from precisionlab.arrays import Array, like, sqrt
from precisionlab.arrays.checks import check_array, check_finite, finite_operand, stop_on_overflow
from precisionlab.arrays.scaling import leading_exponent
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.orthogonal.rotations import unit_phase


@dataclass(frozen=True, eq=False)
class HyperbolicRotation:
    """H = [c -s; -conj(s) c] with c² - |s|² = 1, which takes its [a; b] to [r; 0]."""

    c: Array
    s: Array
    r: Array

    def matrix(self) -> Array:
        """Form H."""
        return like(self.c, [[self.c, -self.s], [-self.s.conj(), self.c]])

    def _apply(self, x: Array, y: Array, *, mixed: bool = True) -> None:
        """Overwrite [x; y] with H·[x; y].

        The mixed form finds the new y from the new x. Its errors are then those of a plane
        rotation between the old and new rows, however large c is.
        """
        c, s = self.c, self.s
        top = c * x - s * y
        y[...] = (y - s.conj() * top) / c if mixed else c * y - s.conj() * x
        x[...] = top


def hyperbolic_rotation(a: Array, b: Any) -> HyperbolicRotation:
    """Return the hyperbolic rotation that takes the scalars [a; b] to [r; 0].

    For real a and b, each of c, s and r has a relative error of a few u even if |b| is close to
    |a|, because a² - b² is formed as (a - b)(a + b). The norm of the rotation is c + |s|.

    Raises
    ------
    Breakdown
        Unless |a| > |b|.

    References
    ----------
    Golub and Van Loan, (6.5.13).

    Examples
    --------
    >>> H = pl.linalg.hyperbolic_rotation(pl.array(5, "exact"), 3)
    >>> print(H.c, H.s, H.r)
    5/4 3/4 4
    """
    check_array(a)
    check_finite("a", a)
    b = finite_operand(a, b, "b")
    if a.ndim or b.ndim:
        raise ValueError(f"expected two scalars, not shapes {a.shape} and {b.shape}")
    with stop_on_overflow("a hyperbolic rotation"):
        H = rotation_for(a, b)
    if H is None:
        raise Breakdown(f"a hyperbolic rotation needs |a| > |b|, not {a} and {b}", Status.breakdown)
    return H


def rotation_for(a: Array, b: Array) -> HyperbolicRotation | None:
    """Return the rotation, or None if there is none."""
    if abs(a) <= abs(b):
        return None
    if not b:
        return HyperbolicRotation(like(a, 1), like(a, 0), a)
    shift = leading_exponent(a)  # not merely into range: the difference of squares may be u·a²
    a, b = a.scalb(-shift), b.scalb(-shift)
    larger, smaller, phase = abs(a), abs(b), unit_phase(a)
    r = sqrt((larger - smaller) * (larger + smaller)) if larger > smaller else like(a, 0)
    if not r:
        return None
    return HyperbolicRotation(larger / r, phase * (b.conj() / r), (phase * r).scalb(shift))


def not_definite(matrix: str, owner: Array, step: int) -> Breakdown:
    message = f"{matrix} is not positive definite in {owner.arithmetic}: pivot {step} vanishes"
    return Breakdown(f"{message} or is negative", Status.not_positive_definite, step)
