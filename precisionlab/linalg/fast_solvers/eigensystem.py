"""Solving with matrices whose eigenvectors are a fast transform."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from precisionlab.arrays import Array, eye, like, where
from precisionlab.arrays.checks import check_finite, right_hand_side, stop_on_overflow
from precisionlab.failures import Breakdown, Status
from precisionlab.options import check_choice


class AxisTransform(Protocol):
    def __call__(self, x: Array, /, *, axis: int) -> Array: ...


@dataclass(frozen=True, eq=False)
class FastEigensystem:
    """A = V·diag(values)·V⁻¹, held as fast products with V and V⁻¹.

    `system @ x` and `system.solve(b)` take O(n log n) operations a column.

    Attributes
    ----------
    values
        The eigenvalues, in the order of V's columns.
    transform, inverse
        ``transform(x, axis=0)`` is Vx and ``inverse(x, axis=0)`` is V⁻¹x.
    is_real
        Whether A is real, even if V is not.
    tol
        An eigenvalue of at most this modulus counts as zero.

    References
    ----------
    Golub and Van Loan, (4.8.1) and (4.8.2).
    """

    values: Array
    transform: AxisTransform = field(repr=False)
    inverse: AxisTransform = field(repr=False)
    is_real: bool = True
    tol: Array | float = 0

    @property
    def vectors(self) -> Array:
        """V as a dense matrix, formed on each use. Its columns are not normalized."""
        return self.transform(eye(len(self.values), self.values.arithmetic), axis=0)

    def solve(self, b: Any, *, singular: str = "raise") -> Array:
        """Return V·diag(values)⁻¹·V⁻¹b. See `solve_kronecker_sum` for `singular`."""
        return solve_kronecker_sum([self], b, singular=singular)

    def __matmul__(self, x: Any) -> Array:
        x = right_hand_side(self.values.real, x)
        y = self.inverse(x, axis=0)
        with stop_on_overflow("a fast product"):
            y = (self.values * y.T).T
        y = self.transform(y, axis=0)
        return y.real if self.is_real and not x.is_complex else y


def solve_kronecker_sum(
    systems: Sequence[FastEigensystem], B: Any, *, singular: str = "raise"
) -> Array:
    """Solve A₁U + UA₂ᵀ = B, or its like in any dimension, from fast eigensystems of the Aᵢ.

    As a linear system, the matrix is the Kronecker sum of the Aᵢ, and its eigenvalues are the sums
    of theirs. N unknowns take O(N log N) operations. The normwise backward error is a small
    multiple of log₂(N)·u if each matrix of eigenvectors is close to a multiple of a unitary one.

    Parameters
    ----------
    systems
        One for each axis of the grid.
    B
        The right-hand side, shaped like the grid. One more axis may hold several of them.
    singular
        What to do about a zero eigenvalue. "raise" fails. "lstsq" leaves its eigenvector out of
        both B and U, which for normal Aᵢ gives the least squares solution of least norm.

    Raises
    ------
    Breakdown
        On overflow, or for a zero eigenvalue, whose flat index is then the step.

    References
    ----------
    Golub and Van Loan, Algorithm 4.8.2.

    Examples
    --------
    >>> first = pl.linalg.eig_circulant(pl.array([3, 1], "exact"))
    >>> second = pl.linalg.eig_second_difference(3, "exact", boundary="neumann")
    >>> print(pl.linalg.solve_kronecker_sum([first, second], [[5, 11, 17], [11, 17, 23]]))
    [[1 2 3]
     [4 5 6]]
    """
    check_choice("singular", singular, ("raise", "lstsq"))
    if not (isinstance(systems, Sequence) and all(isinstance(s, FastEigensystem) for s in systems)):
        raise TypeError("systems must be a list of FastEigensystems, one for each axis")
    if not systems:
        raise ValueError("a grid needs at least one axis")
    grid = tuple(len(system.values) for system in systems)
    with stop_on_overflow("rounding the right-hand side"):
        B = like(systems[0].values, B)
    if grid not in (B.shape, B.shape[:-1]):
        raise ValueError(f"a right-hand side of shape {B.shape} does not fit shape {grid}")
    check_finite("the right-hand side", B)

    values, is_zero = _eigenvalues(systems)
    if singular == "raise" and is_zero.any():
        k = int(is_zero.argmax())
        message = f"the matrix is singular in {B.arithmetic}: eigenvalue {k} is negligible"
        raise Breakdown(message, Status.singular, k)
    if B.shape != grid:
        values, is_zero = values[..., None], is_zero[..., None]

    U = B
    for axis, system in enumerate(systems):
        U = system.inverse(U, axis=axis)
    with stop_on_overflow("dividing by the eigenvalues"):
        U = where(is_zero, 0, U) / where(is_zero, 1, values)
    for axis, system in enumerate(systems):
        U = system.transform(U, axis=axis)
    return U.real if all(system.is_real for system in systems) and not B.is_complex else U


def _eigenvalues(systems: Sequence[FastEigensystem]) -> tuple[Array, Any]:
    """Return the eigenvalues of the Kronecker sum on the grid, and which of them count as zero."""
    values, tol = systems[0].values, systems[0].tol
    with stop_on_overflow("adding the eigenvalues"):
        for system in systems[1:]:
            values, tol = values[..., None] + system.values, tol + system.tol
        # The parts settle most cases, and spare exact arithmetic an irrational modulus.
        is_zero = (abs(values.real) <= tol) & (abs(values.imag) <= tol)
        is_zero[is_zero.nonzero()] = abs(values[is_zero]) <= tol
    return values, is_zero
