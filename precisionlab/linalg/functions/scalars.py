"""Scalar functions with their derivatives, and their Taylor series at a matrix."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from precisionlab.arrays import Array, all_finite, like, zeros_like
from precisionlab.arrays.checks import in_range
from precisionlab.arrays.matrices import identity_like
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.functions.sizes import bits, roundoff, shifted, size
from precisionlab.options import check_choice, check_count

Function: TypeAlias = str | Callable[[Any], Any]
Derivative: TypeAlias = Callable[[Any, int], Any]


@dataclass(frozen=True)
class Analytic:
    """A function whose k-th Taylor coefficient at z is factor(z, k) / ∏ⱼ divisor(z, j), j ≤ k.

    Dividing as the powers are formed keeps the terms in range where k! or a derivative is not.
    """

    value: Callable[[Any], Any]
    factor: Derivative | None
    divisor: Derivative = lambda z, k: k
    name: str | None = None
    has_cut: bool = False

    def __call__(self, z: Array, k: int = 0) -> Array:
        """Return the k-th factor at each z. That of order 0 is the function itself."""
        with in_range("the scalar function"):
            if not k:
                y = like(z, self.value(z.copy()))
            elif self.factor:
                y = like(z, self.factor(z.copy(), k))
            else:
                raise ValueError("close or equal eigenvalues need derivative=, which gives f⁽ᵏ⁾(z)")
        if not all_finite(y):
            raise Breakdown("the function, or a derivative, is not finite where it is needed")
        return y if y.shape == z.shape else y + zeros_like(z.real)

    def coefficient(self, z: Array, k: int) -> Array:
        c = self(z, k)
        for j in range(1, k + 1):
            c = c / self.divisor(z, j)
        return c


def _periodic(name: str, *cycle: Callable[[Any], Any]) -> Analytic:
    return Analytic(cycle[0], lambda z, k: cycle[k % len(cycle)](z), name=name)


NAMED = {
    "exp": _periodic("exp", np.exp),
    "sin": _periodic("sin", np.sin, np.cos, lambda z: -np.sin(z), lambda z: -np.cos(z)),
    "cos": _periodic("cos", np.cos, lambda z: -np.sin(z), lambda z: -np.cos(z), np.sin),
    "log": Analytic(np.log, lambda z, k: Fraction(-1, k), lambda z, k: -z, "log", has_cut=True),
    "sqrt": Analytic(
        np.sqrt,
        lambda z, k: np.sqrt(z),
        lambda z, k: z * Fraction(2 * k, 3 - 2 * k),
        "sqrt",
        has_cut=True,
    ),
}


def analytic(f: Function, derivative: Derivative | None = None) -> Analytic:
    """Return the function of that name, or NumPy's of that name, or the caller's own."""
    if isinstance(f, str):
        check_choice("f", f, NAMED)
        if derivative is not None:
            raise ValueError(f"the derivatives of {f!r} are known, so it takes no derivative=")
        return NAMED[f]
    if not callable(f):
        raise TypeError(f"f must be a function or the name of one, not {f!r}")
    return next((known for known in NAMED.values() if known.value is f), Analytic(f, derivative))


def taylor_series(A: Array, f: Analytic, center: Any, degree: int | None = None) -> Array:
    """Sum f's series about the center, to the degree or until its terms are negligible."""
    center = like(A, center)
    M, power = shifted(A, -center), identity_like(A)
    F = f(center) * power
    last = 200 + 20 * bits(A) + 2 * len(A) if degree is None else check_count("degree", degree)
    # A derivative can vanish at the center by chance, so it is looked at along the diagonal too.
    places = A.diagonal() if f.name is None else center.reshape(1)
    negligible = 0
    with in_range("the Taylor series") as check:
        for k in range(1, last + 1):
            divisor: Array | int = f.divisor(center, k)
            power = M @ power / divisor
            if not (power != 0).any():
                check(k)
                return F
            factor = f(center, k)
            F = F + factor * power
            check(k)
            if degree is None:
                weight = max(size(x.reshape(-1)) for x in (factor, f(places, k)))
                is_small = weight * size(power) <= roundoff(A) * size(F) / 2
                negligible = negligible + 1 if is_small else 0
                if negligible > (1 if f.name else len(A)):
                    return F
    if degree is None:
        raise Breakdown(f"the Taylor series needs over {last} terms", Status.not_converged, last)
    return F


def check_unused(method: str, users: tuple[str, ...], **options: object) -> None:
    """Refuse options that the chosen method would ignore."""
    for name, value in options.items():
        if value is not None and method not in users:
            raise ValueError(
                f"{name} is for method {' or '.join(map(repr, users))}, not {method!r}"
            )
