"""The rightmost and the outermost points of a pseudospectrum, by criss-cross searches.

Eigenvalue problems give every place where a line or a circle may cross the boundary. No tolerance
could tell which of those are real crossings in every arithmetic, so σ_min between them decides.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import groupby, pairwise
from typing import Any

import numpy as np

from precisionlab.arrays import Array, argmax_abs, array, block, eye, like, max_abs, zeros_like
from precisionlab.arrays.checks import check_finite, check_matrix, stop_on_overflow
from precisionlab.arrays.scaling import leading_exponent
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.eigen.general.eigenvectors import eig
from precisionlab.linalg.eigen.pencils.forms import qz
from precisionlab.linalg.eigen.pseudospectra.grids import smallest_singular_value
from precisionlab.linalg.orthogonal.rotations import unit_phase

MAX_SEARCHES = 60  # each of the last ones doubles the number of correct digits

Curve = Callable[[Array], Array]


def pseudospectral_abscissa(A: Array, eps: Any) -> Array:
    """Return α_ε, the largest real part of a z with σ_min(zI - A) ≤ eps, for eps > 0.

    It shows transient growth: ‖exp(tA)‖₂ ≥ α_ε/ε for some t ≥ 0. Vertical and horizontal searches
    alternate and converge quadratically, at O(n⁴) flops each. The result is the abscissa for an ε
    within a modest multiple of u(‖A‖ + eps) of eps, so an eps below u‖A‖ means little.

    Raises
    ------
    Breakdown
        On overflow, or if an iteration does not converge.

    References
    ----------
    Golub and Van Loan, section 7.9.6, after Burke, Lewis and Overton.

    Examples
    --------
    >>> print(f"{pl.linalg.pseudospectral_abscissa(pl.array([[-1, 8], [0, -1]]), 1):.6f}")
    2.000000
    """
    with stop_on_overflow("the pseudospectral abscissa"):
        A, eps, exponent = _scaled(A, eps)
        values, i = eig(A, vectors=False).values, like(A, 1j)
        start = values[int(np.argmax(values.real))]
        x = _last_crossing(A, eps, i * start.imag, like(A, 1), start.real + eps)
        for _ in range(MAX_SEARCHES):
            z = _deepest(A, eps, _line(x, i), _crossings(A, eps, x, i))
            if z is None or (further := _last_crossing(A, eps, z - x, like(A, 1), x)) <= x:
                return x.scalb(exponent)
            x = further
    raise Breakdown("the search for the abscissa did not end", Status.not_converged, MAX_SEARCHES)


def pseudospectral_radius(A: Array, eps: Any) -> Array:
    """Return ρ_ε, the largest modulus of a z with σ_min(zI - A) ≤ eps, for eps > 0.

    It shows transient growth: ‖Aᵏ‖₂ ≥ (ρ_ε - 1)/ε for some k. Searches along circles and along rays
    alternate. The cost, the error and the failures are those of `pseudospectral_abscissa`.

    References
    ----------
    Golub and Van Loan, (7.9.9) to (7.9.11), after Mengi and Overton.

    Examples
    --------
    >>> A = pl.array([["0.999", 1000], [0, "0.998"]])
    >>> print(f"{pl.linalg.pseudospectral_radius(A, 1e-8):.6f}")
    1.001702
    """
    with stop_on_overflow("the pseudospectral radius"):
        A, eps, exponent = _scaled(A, eps)
        values, origin = eig(A, vectors=False).values, like(A, 0)
        z: Array | None = values[argmax_abs(abs(values))]
        r: Array = abs(values).max() + eps
        for search in range(MAX_SEARCHES):
            if z is None:
                return r.scalb(exponent)
            direction = unit_phase(z)
            further = _last_crossing(A, eps, origin, direction, r)
            if search and further <= r:
                return r.scalb(exponent)
            r = further
            z = _deepest(A, eps, _circle(r * direction), _angles(A * direction.conj(), eps, r))
    raise Breakdown("the search for the radius did not end", Status.not_converged, MAX_SEARCHES)


def _scaled(A: Array, eps: Any) -> tuple[Array, Array, int]:
    """Check the arguments, and return them scaled down by a power of the base, and its exponent."""
    check_matrix(A, square=True)
    eps = like(A, eps)
    check_finite("eps", eps)
    if eps.ndim or eps.is_complex or eps <= 0:
        raise ValueError(f"eps must be a positive number in {A.arithmetic}, not {eps}")
    if not len(A):
        raise ValueError("an empty matrix has an empty pseudospectrum")
    exponent = leading_exponent(max(max_abs(A), eps))
    return A.scalb(-exponent), eps.scalb(-exponent), exponent


def _line(origin: Array, direction: Array) -> Curve:
    return lambda t: origin + t * direction


def _circle(start: Array) -> Curve:
    return lambda angle: start * np.exp(1j * angle)


def _crossings(A: Array, eps: Array, origin: Array, direction: Array) -> list[Array]:
    """Return ascending t, among them all where eps is a singular value at origin + t·direction.

    Those are the real eigenvalues of the matrix here, which is (7.9.10) divided by i.
    """
    identity = eye(len(A), A.arithmetic)
    B, coupling = (A - origin * identity) * direction.conj(), -eps * identity
    return _distinct(eig(block([[B, coupling], [coupling, B.conj().T]]), vectors=False).values.real)


def _angles(A: Array, eps: Array, r: Array) -> list[Array]:
    """Return θ from -π to π, among them all where eps is a singular value of A - r·exp(iθ)·I."""
    identity = eye(len(A), A.arithmetic)
    coupling, radius, zero = -eps * identity, r * identity, zeros_like(identity)
    M, N = block([[A, coupling], [zero, radius]]), block([[radius, zero], [coupling, A.conj().T]])
    form = qz(M, N, output="complex")
    phases = [
        unit_phase(a) * unit_phase(b).conj() for a, b in zip(form.alpha, form.beta, strict=True)
    ]
    pi = np.angle(like(A, -1 + 0j))
    return _distinct(array([-pi, *map(np.angle, phases), pi], A.arithmetic))


def _distinct(x: Array) -> list[Array]:
    return [value for value, _ in groupby(sorted(x))]


def _last_crossing(A: Array, eps: Array, origin: Array, direction: Array, least: Array) -> Array:
    """Return the larger of `least` and the t where origin + t·direction last leaves the set."""
    cuts = [least, *(t for t in _crossings(A, eps, origin, direction) if t > least)]
    for upper, lower in pairwise(reversed(cuts)):
        if smallest_singular_value(A, origin + (lower + upper) / 2 * direction) < eps:
            return upper
    return least


def _deepest(A: Array, eps: Array, curve: Curve, cuts: list[Array]) -> Array | None:
    """Return the middle of an arc that is furthest inside the pseudospectrum, if any is inside."""

    def probe(lower: Array, upper: Array) -> tuple[Array, Array, Array]:
        return smallest_singular_value(A, curve((lower + upper) / 2)), lower, upper

    inside = []
    for is_inside, run in groupby([probe(*ends) for ends in pairwise(cuts)], lambda p: p[0] < eps):
        if is_inside:
            arcs = list(run)
            # A false crossing can divide an arc, whose own middle is what converges quadratically.
            inside += [*arcs, probe(arcs[0][1], arcs[-1][2])] if len(arcs) > 1 else arcs
    if not inside:
        return None
    _, lower, upper = min(inside, key=lambda p: p[0])
    return curve((lower + upper) / 2)
