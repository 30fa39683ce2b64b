"""Quasiseparable and triangular semiseparable matrices, held as O(n) numbers."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from precisionlab.arrays import Array, eye, zeros_like
from precisionlab.arrays.checks import right_hand_side, stop_on_overflow
from precisionlab.arrays.matrices import as_columns
from precisionlab.linalg.rank_structured.operands import in_one_field, links, operand, vectors
from precisionlab.linalg.systems.triangular import check_pivots


@dataclass(frozen=True, eq=False)
class TriangularSemiseparable:
    """Entries p[i]·r[i]⋯r[j-1]·q[j] for i <= j, or if `lower`, p[i]·r[j]⋯r[i-1]·q[j] for i >= j.

    ``A @ x`` and `solve` take 4n operations a column, and raise Breakdown on overflow.
    """

    p: Array
    q: Array
    r: Array
    lower: bool = False

    def __matmul__(self, x: Any) -> Array:
        y = right_hand_side(self.p, x)
        p, q, r, Y = self._as_upper(y)
        with stop_on_overflow("a semiseparable product"):
            Y[...] = p * _tail_sums(r, q * Y)
        return y

    def solve(self, b: Any) -> Array:
        """Multiply b by the inverse, which is bidiagonal. A zero in p or q raises Breakdown."""
        x = right_hand_side(self.p, b)
        check_pivots(self.p)
        check_pivots(self.q)
        p, q, r, X = self._as_upper(x)
        with stop_on_overflow("a semiseparable solve"):
            Z = X / p
            Z[:-1] -= r[:, None] * Z[1:]
            X[...] = Z / q
        return x

    def to_dense(self) -> Array:
        return self @ eye(len(self.p), self.p.arithmetic)

    def _as_upper(self, x: Array) -> list[Array]:
        """Return views; reversing the rows and columns makes a lower triangle an upper one."""
        parts = self.p[:, None], self.q[:, None], self.r, as_columns(x)
        return [part[::-1] if self.lower else part for part in parts]


@dataclass(frozen=True, eq=False)
class Quasiseparable:
    """The matrix with u[i]·t[j]⋯t[i-1]·v[j] below its diagonal d, and p[i]·r[i]⋯r[j-1]·q[j] above.

    ``A @ x`` takes 13n operations a column, and raises Breakdown on overflow.
    """

    u: Array
    v: Array
    t: Array
    d: Array
    p: Array
    q: Array
    r: Array

    def __matmul__(self, x: Any) -> Array:
        y = right_hand_side(self.d, x)
        X = as_columns(y)
        with stop_on_overflow("a quasiseparable product"):
            below = _strictly_upper(self.u[::-1], self.v[::-1], self.t[::-1], X[::-1])[::-1]
            X[...] = below + self.d[:, None] * X + _strictly_upper(self.p, self.q, self.r, X)
        return y

    def to_dense(self) -> Array:
        return self @ eye(len(self.d), self.d.arithmetic)


def quasiseparable(
    u: Array, v: Any, p: Any, q: Any, *, d: Any = None, t: Any = None, r: Any = None
) -> Quasiseparable:
    """Represent tril(uvᵀ, -1)∘B(t)⁻ᵀ + diag(d) + triu(pqᵀ, 1)∘B(r)⁻¹, in O(n) storage.

    B(r) is unit upper bidiagonal with superdiagonal -r. By default t and r are ones, which is the
    generator representation, and d is u∘v. The matrix is semiseparable if d = u∘v = p∘q. Nothing
    is conjugated. The error of ``A @ x`` is at most (2n + 2)·u·|A||x|.

    References
    ----------
    Golub and Van Loan, (12.2.6) and (12.2.8).

    Examples
    --------
    >>> e = pl.ones(3, "exact")
    >>> print(pl.linalg.quasiseparable(e, e, e, e, d=[7, 8, 9], t=[2, 3], r=[5, 0]).to_dense())
    [[7 5 0]
     [2 8 0]
     [6 3 9]]
    """
    u, v, p, q = vectors(u=u, v=v, p=p, q=q)
    with stop_on_overflow("the diagonal"):
        d = u * v if d is None else operand(u, "d", d, u.shape)
    return Quasiseparable(*in_one_field(u, v, links(u, "t", t), d, p, q, links(u, "r", r)))


def triangular_semiseparable(
    p: Array, q: Any, r: Any = None, *, lower: bool = False
) -> TriangularSemiseparable:
    """Represent triu(pqᵀ)∘B(r)⁻¹, or if `lower`, tril(pqᵀ)∘B(r)⁻ᵀ, with B as in `quasiseparable`.

    The error of ``A @ x`` is at most 2n·u·|A||x|, and that of ``A.solve(b)`` is at most
    4u·|A⁻¹||b|. The residual of the latter can be κ(A) times that of substitution.

    References
    ----------
    Golub and Van Loan, (12.2.9).

    Examples
    --------
    >>> A = pl.linalg.triangular_semiseparable(pl.array([1, 2, 3], "exact"), [1, 1, 1], [2, 2])
    >>> print(A @ [1, 1, 1], A.solve([7, 6, 3]))
    [7 6 3] [1 1 1]
    """
    p, q = vectors(p=p, q=q)
    p, q, r = in_one_field(p, q, links(p, "r", r))
    return TriangularSemiseparable(p, q, r, lower)


def _tail_sums(r: Array, Z: Array) -> Array:
    """Overwrite Z with B(r)⁻¹Z, and return it."""
    for k in reversed(range(len(Z) - 1)):
        Z[k] += r[k] * Z[k + 1]
    return Z


def _strictly_upper(p: Array, q: Array, r: Array, X: Array) -> Array:
    Y = zeros_like(X)
    Y[:-1] = p[:-1, None] * (r[:, None] * _tail_sums(r[1:], q[1:, None] * X[1:]))
    return Y
