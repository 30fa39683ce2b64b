"""LU and QR factorizations of semiseparable matrices, in O(n) operations and storage."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from precisionlab.arrays import Array, block, eye, ones, zeros_like
from precisionlab.arrays.checks import right_hand_side, stop_on_overflow
from precisionlab.arrays.matrices import as_columns
from precisionlab.arrays.rotations import rotate_rows
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.orthogonal.rotations import plane_rotation
from precisionlab.linalg.rank_structured.low_rank import TriangularLowRank
from precisionlab.linalg.rank_structured.operands import in_one_field, links, vectors
from precisionlab.linalg.rank_structured.representations import (
    TriangularSemiseparable,
    triangular_semiseparable,
)
from precisionlab.options import check_choice


@dataclass(frozen=True, eq=False)
class SemiseparableLU:
    """A = LU with both factors semiseparable. `L.r` holds the multipliers τ."""

    L: TriangularSemiseparable
    U: TriangularSemiseparable

    def solve(self, b: Any) -> Array:
        """Solve Ax = b in O(n) operations a column. A zero pivot or overflow raises Breakdown."""
        return self.U.solve(self.L.solve(b))


@dataclass(frozen=True, eq=False)
class SemiseparableQR:
    """A = QR, where Qᴴ = G₀⋯Gₙ₋₂ and Gₖ is [c s; -conj(s) c] in rows k and k + 1. c[-1] is 1."""

    c: Array
    s: Array
    R: TriangularSemiseparable | TriangularLowRank

    @property
    def Q(self) -> Array:
        """Q as a dense matrix, formed on each use."""
        return self._apply_adjoint(eye(len(self.c), self.c.arithmetic)).conj().T

    def solve(self, b: Any) -> Array:
        """Solve Ax = b in O(n) operations a column. A zero pivot or overflow raises Breakdown."""
        return self.R.solve(self._apply_adjoint(b))

    def _apply_adjoint(self, b: Any) -> Array:
        y = right_hand_side(zeros_like(self.s, shape=self.c.shape), b)
        rotations = [(k, k + 1, self.c[k], self.s[k]) for k in reversed(range(len(self.s)))]
        with stop_on_overflow("the product with Qᴴ"):
            rotate_rows(as_columns(y), rotations)
        return y


@dataclass(frozen=True, eq=False)
class GivensVector:
    """The lower triangle with entries c[i]·conj(s[j]⋯s[i-1])·v[j], where c² + |s|² = 1 = c[-1]."""

    c: Array
    s: Array
    v: Array

    def to_dense(self) -> Array:
        return triangular_semiseparable(self.c, self.v, self.s.conj(), lower=True).to_dense()

    def qr(self) -> SemiseparableQR:
        """Return the QR factorization (12.2.14), which takes no arithmetic at all."""
        downshifted = block([self.c[-1:], self.c[:-1]])
        return SemiseparableQR(
            self.c, self.s, triangular_semiseparable(downshifted, self.v, self.s)
        )


def givens_vector(u: Array, v: Any, *, t: Any = None) -> GivensVector:
    """Convert tril(uvᵀ)∘B(t)⁻ᵀ to cosines, sines and weights, with B as in `quasiseparable`.

    The moduli of the weights are the 2-norms of the columns, so unlike generators they are in
    range whenever the matrix is. Each entry changes by O(n·u) of itself.

    Raises
    ------
    Breakdown
        On overflow.

    References
    ----------
    Golub and Van Loan, (12.2.11) to (12.2.14).

    Examples
    --------
    >>> form = pl.linalg.givens_vector(pl.array([3, 4], "exact"), [1, 2])
    >>> print(form.c, form.s, form.v)
    [3/5   1] [4/5] [5 8]
    """
    u, v = vectors(u=u, v=v)
    u, v, t = in_one_field(u, v, links(u, "t", t))
    c, s = ones(len(u), u.arithmetic), zeros_like(t)
    with stop_on_overflow("the Givens-vector representation") as check:
        for k in reversed(range(len(s))):
            c[k], s[k], u[k] = plane_rotation(u[k], t[k] * u[k + 1])
            check(k)
        return GivensVector(c, s, u * v)


def lu_semiseparable(
    u: Array, v: Any, p: Any, q: Any, *, t: Any = None, r: Any = None
) -> SemiseparableLU:
    """Factorize ``quasiseparable(u, v, p, q, t=t, r=r)``, where u∘v = p∘q, in 5n operations.

    There is no pivoting: a small u[k] gives a large multiplier, and the error is O(n·u)·|L||U|.

    Raises
    ------
    Breakdown
        If u[k] is zero above a nonzero t[k]·u[k + 1], or on overflow.
    ValueError
        If u∘v and p∘q differ by more than roundoff. `qr_semiseparable` allows that.

    References
    ----------
    Golub and Van Loan, Algorithm 12.2.1.

    Examples
    --------
    >>> e, k = pl.ones(3, "exact"), [1, 2, 3]
    >>> factors = pl.linalg.lu_semiseparable(e, k, k, e)  # of the matrix min(i, j)
    >>> print(factors.U.p, factors.solve([3, 5, 6]))
    [1 1 1] [1 1 1]
    """
    u, v, p, q = vectors(u=u, v=v, p=p, q=q)
    t, r = links(u, "t", t), links(u, "r", r)
    u, p, t, r = in_one_field(u, p, t, r)
    _check_diagonals_agree(u, v, p, q)
    with stop_on_overflow("semiseparable LU factorization"):
        tau = t * u[1:]
        needed = tau != 0
        if (stuck := needed & (u[:-1] == 0)).any():
            k = int(stuck.argmax())
            raise Breakdown(f"u[{k}] is zero, and there is no pivoting", Status.breakdown, k)
        tau[needed] = tau[needed] / u[:-1][needed]
        p[1:] -= p[:-1] * tau * r
    unit = ones(len(u), u.arithmetic)
    L = triangular_semiseparable(unit, unit, tau, lower=True)
    return SemiseparableLU(L, triangular_semiseparable(p, q, r))


def qr_semiseparable(
    u: Array, v: Any, p: Any, q: Any, *, t: Any = None, r: Any = None, method: str = "givens-vector"
) -> SemiseparableQR:
    """Factorize ``quasiseparable(u, v, p, q, t=t, r=r)`` by n - 1 rotations, in O(n) operations.

    The diagonal is u∘v, and p∘q need not equal it. R is a `TriangularLowRank` of rank 2.

    Parameters
    ----------
    method
        "givens-vector" keeps the sines as factors in R, and has an error of O(n·u)·‖A‖.
        "generators" is the book's R = triu(fgᵀ + hqᵀ), with R.P = [f h] and R.Q = [g q]. It takes
        no t or r, and its error is O(n·u)·(‖A‖ + ‖p‖‖q‖), where the second term can be far larger.

    Raises
    ------
    Breakdown
        On overflow, or for "generators" if a product of the sines is zero or subnormal.

    References
    ----------
    Golub and Van Loan, section 12.2.7 and Algorithm 12.2.2.

    Examples
    --------
    >>> factors = pl.linalg.qr_semiseparable(pl.array([3, 4], "exact"), [1, 1], [3, 4], [1, 2])
    >>> print(factors.R.to_dense()[0], factors.solve([9, 8]))
    [   5 34/5] [1 1]
    """
    u, v, p, q = vectors(u=u, v=v, p=p, q=q)
    check_choice("method", method, ("givens-vector", "generators"))
    if method == "generators" and not (t is None and r is None):
        raise ValueError("method 'generators' needs the generator representation, with no t or r")
    u, p, q, t, r = in_one_field(u, p, q, links(u, "t", t), links(u, "r", r))
    form = givens_vector(u, v, t=t)
    with stop_on_overflow("semiseparable QR factorization"):
        R = _generators(form, p, q) if method == "generators" else _with_sines(form, p, q, r)
    return SemiseparableQR(form.c, form.s, R)


def _generators(form: GivensVector, p: Array, q: Array) -> TriangularLowRank:
    """Row k is f[k]·g + h[k]·q from column k on. The book starts f at u[-1]; 1 spares its range."""
    c, s, n = form.c, form.s, len(p)
    P, Q = zeros_like(p, shape=(n, 2)), block([form.v[:, None], q[:, None]])
    f, h, g = P[:, 0], P[:, 1], Q[:, 0]
    owner = p.arithmetic
    f[-1:], least = 1, owner.min_normal or 0
    for k in reversed(range(n - 1)):
        f[k], f[k + 1] = s[k] * f[k + 1], c[k] * f[k + 1]
        h[k], h[k + 1] = c[k] * p[k] + s[k] * h[k + 1], c[k] * h[k + 1] - s[k].conj() * p[k]
        if not f[k] or abs(f[k]) < least:  # g would magnify the error of a subnormal f
            message = f"the product of the sines from {k} on is zero or underflows in {owner}"
            raise Breakdown(message, Status.breakdown, k)
        g[k] = (form.v[k] - h[k] * q[k]) / f[k]
    return TriangularLowRank(P, Q)


def _with_sines(form: GivensVector, p: Array, q: Array, r: Array) -> TriangularLowRank:
    """Rotation k mixes row k of the upper triangle with what rotation k + 1 left in row k + 1.

    The two components are that leftover row, and the common tail of the upper triangle's rows.
    """
    c, s, n, reach = form.c[:-1], form.s, len(p), p[:-1] * r
    P, M = zeros_like(p, shape=(n, 2)), zeros_like(p, shape=(len(s), 2, 2))
    P[:1, 0], P[1:, 0], P[1:, 1] = 1, c, -s.conj() * reach
    M[:, 0, 0], M[:, 0, 1], M[:, 1, 1] = s, c * reach, r
    return TriangularLowRank(P, block([form.v[:, None], q[:, None]]), M)


def _check_diagonals_agree(u: Array, v: Array, p: Array, q: Array) -> None:
    """Compare exactly, so that no tolerance underflows."""
    below, above = u.to("exact") * v.to("exact"), p.to("exact") * q.to("exact")
    gap, size = (abs(x.real) + abs(x.imag) for x in (below - above, below))
    if (differ := gap > 16 * u.arithmetic.u * size).any():
        k = int(differ.argmax())
        raise ValueError(f"the matrix is not semiseparable: u[{k}]·v[{k}] is not p[{k}]·q[{k}]")
