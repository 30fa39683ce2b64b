"""Polynomial eigenproblems, by linearization."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from precisionlab.arrays import Array, block, max_abs, where, zeros_like
from precisionlab.arrays.checks import stop_on_overflow
from precisionlab.arrays.matrices import identity_like
from precisionlab.arrays.scaling import leading_exponent
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.eigen.pencils.common import largest_exponent, matching, unit_columns
from precisionlab.linalg.eigen.pencils.eigenvectors import eig_pencil
from precisionlab.linalg.eigen.pencils.results import PolynomialEigensystem
from precisionlab.linalg.products.norms import norm
from precisionlab.linalg.systems.lu import lu
from precisionlab.options import check_choice

Blocks = tuple[list[list[Array]], list[list[Array]]]


def _companion(*coefficients: Array) -> Blocks:
    *lower, leading = coefficients
    d, one, zero = len(lower), identity_like(leading), zeros_like(leading)
    A = [[one if j == i - 1 else zero for j in range(d - 1)] + [-lower[i]] for i in range(d)]
    B = [[one if j == i else zero for j in range(d)] for i in range(d)]
    B[-1][-1] = leading
    return A, B


def _general(K: Array, C: Array, M: Array, N: Array | None = None) -> Blocks:
    N, zero = identity_like(K) if N is None else N, zeros_like(K)
    return [[zero, N], [K, C]], [[N, zero], [zero, -M]]


def _general_reversed(K: Array, C: Array, M: Array) -> Blocks:
    N, zero = identity_like(K), zeros_like(K)
    return [[-K, zero], [zero, N]], [[C, M], [N, zero]]


def _gyroscopic(K: Array, C: Array, M: Array) -> Blocks:
    zero = zeros_like(K)
    return [[zero, -K], [M, zero]], [[M, C], [zero, M]]


def _palindromic(K: Array, C: Array, M: Array) -> Blocks:
    return [[K, K], [C - M, K]], [[-M, K - C], [-M, -M]]


def _larger_half(V: Array, n: int) -> Array:
    """The halves are x and λx, in either order, and the larger one is the more accurate."""
    return where(norm(V[:n], axis=0) >= norm(V[n:], axis=0), V[:n], V[n:])


@dataclass(frozen=True)
class _Linearization:
    """A pencil's blocks, the way back to x, and a matrix that must be nonsingular, by name."""

    blocks: Callable[..., Blocks]
    recover: Callable[[Array, int], Array] = _larger_half
    nonsingular: tuple[str, Callable[[Array, Array, Array], Array]] | None = None


_LINEARIZATIONS = {
    "companion": _Linearization(_companion, lambda V, n: V[len(V) - n :]),
    "general": _Linearization(_general),
    "general-reversed": _Linearization(_general_reversed),
    "damped": _Linearization(
        lambda K, C, M: _general(K, C, M, K), nonsingular=("K", lambda K, C, M: K)
    ),
    "gyroscopic": _Linearization(_gyroscopic, nonsingular=("M", lambda K, C, M: M)),
    "palindromic": _Linearization(
        _palindromic, lambda V, n: V[:n] + V[n:], ("K - C + M", lambda K, C, M: K - C + M)
    ),
}


def linearize(*coefficients: Array, method: str = "companion") -> tuple[Array, Array]:
    """Return a pencil A - λB with the eigenvalues of A₀ + λA₁ + ⋯ + λᵈA_d.

    Only "palindromic" rounds anything: two differences of coefficients.

    Parameters
    ----------
    coefficients
        Lowest power first, so K, C, M for the quadratic λ²M + λC + K.
    method
        "companion" takes any degree. The others take a quadratic, and pass its structure on.

        - "general": [0 I; K C] - λ[I 0; 0 -M].
        - "general-reversed": [-K 0; 0 I] - λ[C M; I 0].
        - "damped": [0 K; K C] - λ[K 0; 0 -M], symmetric if M, C and K are. K must be nonsingular.
        - "gyroscopic": [0 -K; M 0] - λ[M C; 0 M], Hamiltonian and skew-Hamiltonian if M and K are
          symmetric and C is skew. M must be nonsingular.
        - "palindromic": [K K; C-M K] + λ[M C-K; M M], with B = -Aᵀ if K = Mᵀ and C is symmetric.
          -1 must not be an eigenvalue.

    Raises
    ------
    Breakdown
        If a matrix that must be nonsingular is singular to working precision, and on overflow.

    References
    ----------
    Golub and Van Loan, sections 7.7.9 and 8.7.9.

    Examples
    --------
    >>> K, C, M = pl.array([[[6]], [[5]], [[1]]], "exact")
    >>> print(pl.linalg.linearize(K, C, M, method="damped")[0])
    [[0 6]
     [6 5]]
    """
    matrices, chosen = _checked(coefficients, "method", method), _LINEARIZATIONS[method]
    with stop_on_overflow("a linearization"):
        if chosen.nonsingular:
            name, formula = chosen.nonsingular
            if _is_singular(formula(*matrices)):
                raise Breakdown(
                    f"the {method} pencil is no linearization, because {name} is singular in "
                    f"{matrices[0].arithmetic}",
                    Status.singular,
                )
        A, B = chosen.blocks(*matrices)
    return block(A), block(B)


def polyeig(
    *coefficients: Array, linearization: str = "companion", vectors: bool = True
) -> PolynomialEigensystem:
    """Solve (A₀ + λA₁ + ⋯ + λᵈA_d)x = 0 for all dn eigenvalues, by QZ on a linearization.

    λ and the polynomial are first scaled by powers of the base, so that A₀ and A_d have like norms
    and the largest coefficient is near 1. If the others are then no larger than those two, the
    backward error of each pair is a modest multiple of u. It grows with the excess, as for heavy
    damping, and with the condition of a matrix that the linearization needs to be nonsingular.

    Parameters
    ----------
    coefficients
        Lowest power first. A singular A_d gives infinite eigenvalues. If A₀ or A_d is zero, it is
        split off, and the rest goes to the companion pencil.
    linearization
        A method of `linearize`. QZ ignores structure, so symmetries of the spectrum hold only to
        within the errors.

    Raises
    ------
    Breakdown
        As for `linearize` and `eig_pencil`.

    References
    ----------
    Golub and Van Loan, sections 7.7.9 and 8.7.9.

    Examples
    --------
    >>> K, C, M = pl.array([[[6]], [[5]], [[1]]])
    >>> print(np.sort(pl.linalg.polyeig(K, C, M).values.to_numpy()).round(12))
    [-3. -2.]
    """
    matrices = _checked(coefficients, "linearization", linearization)
    powers = [k for k, X in enumerate(matrices) if (X != 0).any()]
    if len(matrices) > 2 and powers and (powers[0] or powers[-1] < len(matrices) - 1):
        return _without_zero_end(matrices, vectors, is_lowest=powers[0] > 0)
    stretch = 0
    if len(powers) > 1:
        low, high = powers[0], powers[-1]
        gap = leading_exponent(matrices[low]) - leading_exponent(matrices[high])
        stretch = round(gap / (high - low))
    shifts = [k * stretch for k in range(len(matrices))]
    top = largest_exponent(matrices, shifts)
    scaled = [X.scalb(shift - top) for X, shift in zip(matrices, shifts, strict=True)]
    system = eig_pencil(*linearize(*scaled, method=linearization), vectors=vectors)
    with stop_on_overflow("a polynomial eigenproblem"):
        X = _LINEARIZATIONS[linearization].recover(system.vectors, len(matrices[0]))
        half = stretch // 2
        return PolynomialEigensystem(
            system.alpha.scalb(stretch - half), system.beta.scalb(-half), unit_columns(X)
        )


def _without_zero_end(
    matrices: list[Array], vectors: bool, *, is_lowest: bool
) -> PolynomialEigensystem:
    """A zero first or last coefficient gives n eigenvalues that are exactly zero or infinite."""
    rest = polyeig(*(matrices[1:] if is_lowest else matrices[:-1]), vectors=vectors)
    zero = zeros_like(rest.beta, shape=len(matrices[0]))
    alpha, beta = (zero, zero + 1) if is_lowest else (zero + 1, zero)
    X = block([rest.vectors, identity_like(matrices[0])]) if vectors else rest.vectors
    return PolynomialEigensystem(block([rest.alpha, alpha]), block([rest.beta, beta]), X)


def _checked(coefficients: Sequence[Array], option: str, method: str) -> list[Array]:
    check_choice(option, method, _LINEARIZATIONS)
    count = len(coefficients)
    if count < 2:
        raise ValueError(f"expected two or more coefficients, each as an argument, not {count}")
    if method != "companion" and count != 3:
        raise ValueError(
            f"{option} {method!r} takes the 3 coefficients of a quadratic, not {count}"
        )
    return matching(*coefficients)


def _is_singular(X: Array) -> bool:
    X = X.scalb(-leading_exponent(X))
    pivots = abs(lu(X, "complete").U.diagonal())
    return len(pivots) < len(X) or bool((pivots <= max_abs(X) * (2 * X.arithmetic.u)).any())
