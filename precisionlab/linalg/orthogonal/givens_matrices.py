"""Givens rotations, and Stewart's encoding of them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

from precisionlab.arithmetics.flags import attempt, watch_overflow
from precisionlab.arrays import Array, exceeds, like, sqrt, zeros_like
from precisionlab.arrays.checks import check_array, check_finite, stop_on_overflow
from precisionlab.arrays.rotations import rotate
from precisionlab.arrays.scaling import exponent_for_squares
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.orthogonal.rotations import plane_rotation
from precisionlab.linalg.orthogonal.transformations import Transformation
from precisionlab.options import check_choice

Rotation: TypeAlias = tuple[Array, Array, Array]


@dataclass(frozen=True, eq=False)
class Givens(Transformation):
    """G = [c s; -conj(s) c], with c real, which takes the [a; b] it was made from to [r; 0].

    `r` is None for a decoded rotation.
    """

    c: Array
    s: Array
    r: Array | None = None

    def _template(self) -> Array:
        return zeros_like(self.s, shape=2)

    def _multiply(self, C: Array, adjoint: bool) -> None:
        rotate(C[0], C[1], self.c, -self.s if adjoint else self.s)

    def encode(self) -> Array:
        """Return Stewart's one number for a real rotation, by (5.1.9) of Golub and Van Loan.

        It keeps the smaller of c and s, as ±s/2 or ±2/c, because √(1 - x²) is inaccurate for x near
        1. A c so small that 2/c overflows counts as zero; if it exceeds u, that is a Breakdown.

        Examples
        --------
        >>> print(pl.linalg.givens(*pl.array([4, 3], "exact")).encode())
        3/10
        """
        c, s = self.c, self.s
        if s.is_complex:
            raise TypeError("one real number cannot encode a complex rotation")
        if not c:
            return like(c, 1)
        if exceeds(c, s):
            return (s if c > 0 else -s) / 2
        with attempt(), watch_overflow() as watch:
            rho = (2 if s > 0 else -2) / c
        if not watch.overflow:
            return rho
        if abs(c) > c.arithmetic.u:
            raise Breakdown(f"overflow in encoding a rotation in {c.arithmetic}", Status.overflow)
        return like(c, 1)

    @classmethod
    def decode(cls, rho: Array) -> Givens:
        """Return G or -G from ``G.encode()``, by (5.1.10) of Golub and Van Loan.

        Examples
        --------
        >>> G = pl.linalg.Givens.decode(pl.array("3/10", "exact"))
        >>> print(G.c, G.s)
        4/5 3/5
        """
        _check_scalar("rho", rho)
        if rho.is_complex or (0.5 < abs(rho) < 2 and rho != 1):
            raise ValueError(f"{rho} is not the code of a rotation")
        if rho == 1:
            return cls(like(rho, 0), like(rho, 1))
        if abs(rho) < 1:
            s = 2 * rho
            return cls(sqrt(1 - s * s), s)
        c = 2 / rho
        return cls(c, sqrt(1 - c * c))


def givens(a: Array, b: Any, *, method: str = "safe") -> Givens:
    """Return the rotation with [c s; -conj(s) c]·[a; b] = [r; 0], for two scalars.

    c and s have relative errors of a few u, barring underflow. The convention is LAPACK's; the
    book's s is the negative of this one.

    Parameters
    ----------
    method
        "safe" divides by √(|a|² + |b|²), after scaling by a power of the base. "naive" does not
        scale, so the squares can overflow or underflow. "ratio" works with the smaller of a/b and
        b/a. The last two build a complex rotation from three real ones.

    Raises
    ------
    Breakdown
        On overflow, and from "naive" if both squares underflow to zero.

    References
    ----------
    Golub and Van Loan, (5.1.8), Algorithm 5.1.3 and (5.1.12).

    Examples
    --------
    >>> G = pl.linalg.givens(*pl.array([300, 400], "fp16"))
    >>> print(G.c, G.s, G.r)
    0.6 0.8 500
    """
    _check_scalar("a", a)
    check_choice("method", method, _METHODS)
    with stop_on_overflow(f"a Givens rotation in {a.arithmetic}"):
        b = like(a, b)
        _check_scalar("b", b)
        a, b = a.copy(), b.copy()
        if method == "safe" or not (a.is_complex or b.is_complex):
            c, s, r = _METHODS[method](a, b)
        else:
            shift = 0 if method == "naive" else exponent_for_squares(a, b)
            c, s, r = _from_three_real(_METHODS[method], a.scalb(-shift), b.scalb(-shift))
            r = r.scalb(shift)
    return Givens(c, s, r)


def _check_scalar(name: str, x: Array) -> None:
    check_array(x)
    if x.ndim:
        raise ValueError(f"{name} must be a scalar, not an array of shape {x.shape}")
    check_finite(name, x)


def _naive(a: Array, b: Array) -> Rotation:
    if not b:
        return like(a, 1), like(a, 0), a
    if not (r := sqrt(a * a + b * b)):
        raise Breakdown(f"the squares of {a} and {b} underflow to zero in {a.arithmetic}")
    return a / r, b / r, r


def _by_ratio(a: Array, b: Array) -> Rotation:
    if not b:
        return like(a, 1), like(a, 0), a
    if exceeds(b, a):
        tau = a / b
        root = sqrt(1 + tau * tau)
        s = -1 / root
        return s * tau, s, -b * root
    tau = b / a
    root = sqrt(1 + tau * tau)
    c = 1 / root
    return c, c * tau, a * root


def _from_three_real(real: Callable[[Array, Array], Rotation], a: Array, b: Array) -> Rotation:
    (cos_a, sin_a, size_a), (cos_b, sin_b, size_b) = real(a.real, a.imag), real(b.real, b.imag)
    c, s, r = real(size_a, size_b)
    phase_a, phase_b = cos_a + 1j * sin_a, cos_b + 1j * sin_b
    return c, s * (phase_a * phase_b.conj()), r * phase_a


_METHODS = {"safe": plane_rotation, "ratio": _by_ratio, "naive": _naive}
