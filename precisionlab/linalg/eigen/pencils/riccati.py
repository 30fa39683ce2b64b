"""The algebraic Riccati equation."""

from __future__ import annotations

from precisionlab.arithmetics.flags import attempt
from precisionlab.arrays import Array, block, max_abs
from precisionlab.arrays.checks import stop_on_overflow
from precisionlab.arrays.matrices import adjoint
from precisionlab.arrays.scaling import leading_exponent
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.eigen.general.reordering import reorder_schur
from precisionlab.linalg.eigen.general.schur_form import schur
from precisionlab.linalg.eigen.pencils.common import largest_exponent, matching
from precisionlab.linalg.products.norms import norm
from precisionlab.linalg.symmetric.hermitian import hermitian_copy, mirror_lower
from precisionlab.linalg.systems.solve import solve

RESCALINGS = 5


def solve_riccati(A: Array, F: Array, G: Array) -> Array:
    """Return the Hermitian X with G + XA + AᴴX - XFX = 0 that makes A - FX stable.

    X = Q₂Q₁⁻¹, where [Q₁; Q₂] are the Schur vectors of the Hamiltonian matrix [A -F; -G -Aᴴ] for
    its eigenvalues in the left half plane. The equation is rescaled by powers of the base until X
    is of order 1, so that Q₁ is well conditioned. Unless eigenvalues lie near the imaginary axis,
    the residual is then a modest multiple of u(‖G‖ + 2‖A‖‖X‖ + ‖F‖‖X‖²).

    Parameters
    ----------
    F, G
        Hermitian. In optimal control they are BR⁻¹Bᴴ and the weight of the state.

    Raises
    ------
    Breakdown
        If no stabilizing solution is found: X is returned only if A - FX is stable by more than
        its roundoff, and the relative residual is under √u. Also on overflow.

    References
    ----------
    Golub and Van Loan, (7.8.2).

    Examples
    --------
    >>> A, F, G = pl.array([[[1]], [[1]], [[3]]])
    >>> print(f"{pl.linalg.solve_riccati(A, F, G)[0, 0]:.12f}")
    3.000000000000
    """
    A, F, G = matching(A, F, G)
    F, G = hermitian_copy(F), hermitian_copy(G)
    if not len(A):
        return A
    size, *larger = _likely_exponents(A, F, G)
    with stop_on_overflow("the Riccati equation"):
        for _ in range(RESCALINGS):
            top = largest_exponent((A, F, G), (0, size, -size))
            scaled = A.scalb(-top), F.scalb(size - top), G.scalb(-size - top)
            X = _graph(_stable_subspace(*scaled))
            if X is None:
                size = max([size + (A.arithmetic.t or 1), *larger])
            elif max_abs(X) >= 4 and (growth := leading_exponent(X)):
                size += growth
            else:
                _verify(*scaled, X)
                return X.scalb(size)
    raise _unsolvable("the stable subspace has a singular upper half", Status.singular)


def _likely_exponents(A: Array, F: Array, G: Array) -> list[int]:
    """Return the exponents of X at which two terms balance, from the least that X can have."""
    a, f, g = (leading_exponent(X) for X in (A, F, G))
    has_a, has_f, has_g = ((X != 0).any() for X in (A, F, G))
    balances = [(g - a, has_g and has_a), ((g - f) // 2, has_g and has_f), (a - f, has_a and has_f)]
    sizes = [size for size, exists in balances if exists]
    if has_a and has_f and has_g and 2 * a < f + g:
        return [(g - f) // 2]
    return sorted(sizes) or [0]


def _stable_subspace(A: Array, F: Array, G: Array) -> Array:
    form = schur(block([[A, -F], [-G, -adjoint(A)]]))
    stable = form.values.real < 0
    if stable.sum() != len(A):
        raise _unsolvable("the Hamiltonian matrix has eigenvalues on the imaginary axis")
    return reorder_schur(form, stable).Z[:, : len(A)]


def _graph(Q: Array) -> Array | None:
    """Return Q₂Q₁⁻¹, made Hermitian, or None if it is infinite or out of range."""
    n = Q.shape[1]
    try:
        with attempt(), stop_on_overflow("an attempt"):
            X = solve(Q[:n].T, Q[n:].T).T
            X = (X + adjoint(X)) / 2
    except Breakdown:
        return None
    mirror_lower(X)
    return X


def _verify(A: Array, F: Array, G: Array, X: Array) -> None:
    """Raise unless X solves the equation: roundoff can put imaginary eigenvalues on either side."""
    closed_loop = A - F @ X
    residual, x = norm(G + X @ closed_loop + adjoint(A) @ X), norm(X)
    if residual:
        ratio = residual / (norm(G) + x * (2 * norm(A) + x * norm(F)))
        if ratio * ratio > A.arithmetic.u:
            raise _unsolvable("the Hamiltonian matrix has eigenvalues too near the imaginary axis")
    # A mode that F cannot reach gives a huge X, and then the roundoff in FX can seem to move it.
    roundoff = max_abs(abs(A) + abs(F) @ abs(X)) * A.arithmetic.u
    if (schur(closed_loop).values.real >= -roundoff).any():
        raise _unsolvable("A - FX is not stable by more than its roundoff")


def _unsolvable(reason: str, status: Status = Status.breakdown) -> Breakdown:
    return Breakdown(f"found no stabilizing solution of the Riccati equation: {reason}", status)
