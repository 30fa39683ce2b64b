"""Higher-order power methods, for a singular value or an eigenvalue of a tensor."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from precisionlab.arrays import Array, like, max_abs
from precisionlab.arrays.checks import stop_on_overflow
from precisionlab.arrays.scaling import leading_exponent
from precisionlab.tensor.checks import checked_tolerance, normalized, operands
from precisionlab.tensor.contractions import tensordot
from precisionlab.tensor.higher_order_svd import hosvd
from precisionlab.tensor.iteration import Iterated, iterate
from precisionlab.tensor.truncation import size_of


@dataclass(frozen=True, eq=False)
class RankOneApproximation(Iterated):
    """A ≈ value · vectors[0] ∘ vectors[1] ∘ ⋯, with unit vectors."""

    value: Array
    vectors: tuple[Array, ...]


def power_iteration(
    A: Array,
    x0: Sequence[Any] | None = None,
    *,
    rtol: float | Fraction | None = None,
    maxiter: int | None = None,
) -> RankOneApproximation:
    """Find a singular value σ of a tensor, and a unit vector for each mode.

    Contracting A with the conjugates of all the vectors but one gives σ times that one. It has
    converged when this holds in each mode to rtol·‖A‖_F, by default 2u times the sum of the
    lengths. The first vectors are `x0`, or the HOSVD's leading ones. σ need not be the largest.

    References
    ----------
    Golub and Van Loan, section 12.5.6.

    Examples
    --------
    >>> A = pl.tensor.outer(pl.array([3, 4], "fp32"), [1, 0, 0], [0, 2])
    >>> print(f"{pl.tensor.power_iteration(A).value:.4f}")
    10.0000
    """
    A, exponent = normalized(A)

    def sweep(vectors: list[Array]) -> list[Array]:
        vectors = list(vectors)
        for mode in range(A.ndim):
            vectors[mode] = _direction(_image(A, vectors, mode), vectors[mode])
        return vectors

    def residual(vectors: list[Array]) -> Array:
        sigma = abs(_value(A, vectors))
        return max(size_of(_image(A, vectors, k) - sigma * x) for k, x in enumerate(vectors))

    with stop_on_overflow("the higher-order power method"):
        start = _starting_vectors(A, [U[:, 0] for U in hosvd(A, 1).factors] if x0 is None else x0)
        vectors, status, history = iterate(start, sweep, residual, _is_small(A, rtol), maxiter)
        value = abs(_value(A, vectors)).scalb(exponent)
        sizes = tuple(size.scalb(exponent) for size in history)
    return RankOneApproximation(value, tuple(vectors), status=status, history=sizes)


def symmetric_power_iteration(
    A: Array,
    x0: Any = None,
    *,
    shift: Any = None,
    rtol: float | Fraction | None = None,
    maxiter: int | None = None,
) -> RankOneApproximation:
    """Find λ and a unit x with A·x⋯x = λx, for a real symmetric tensor of order d.

    Each step normalizes A·x⋯x + shift·x. The default shift, (d - 1)·‖A‖_F, is large enough to
    make λ rise at every step, and one as negative makes it fall; with none it can wander for ever.
    The start and the stopping test are those of `power_iteration`.

    References
    ----------
    Golub and Van Loan, section 12.5.7. Kolda and Mayo, SIAM J. Matrix Anal. Appl. 32 (2011).

    Examples
    --------
    >>> x = pl.array([0.6, 0.8], "fp32")
    >>> A = 5 * pl.tensor.outer(x, x, x)
    >>> print(f"{pl.tensor.symmetric_power_iteration(A, [1, 0]).value:.4f}")
    5.0000
    """
    A, exponent = normalized(A)
    d = A.ndim
    _check_symmetric(A)

    def sweep(x: Array) -> Array:
        y = _image(A, [x] * d, 0) + alpha * x
        return _direction(-y if alpha < 0 else y, x)

    def residual(x: Array) -> Array:
        y = _image(A, [x] * d, 0)
        return size_of(y - (x @ y) * x)

    with stop_on_overflow("the symmetric higher-order power method"):
        alpha = (d - 1) * size_of(A) if shift is None else operands(A, [shift])[0].scalb(-exponent)
        x = _starting_vectors(A, [hosvd(A, 1).factors[0][:, 0] if x0 is None else x0] * d)[0]
        if alpha.ndim or alpha.is_complex or x.is_complex:
            raise ValueError("the shift must be one real number, and x0 a real vector")
        if x0 is None and (_value(A, [x] * d) < 0) != (alpha < 0):
            x = -x  # for an odd order that negates λ, and spares it a slow passage through zero
        x, status, history = iterate(x, sweep, residual, _is_small(A, rtol), maxiter)
        value = _value(A, [x] * d).scalb(exponent)
        sizes = tuple(size.scalb(exponent) for size in history)
    return RankOneApproximation(value, (x,) * d, status=status, history=sizes)


def _check_symmetric(A: Array) -> None:
    if A.is_complex or len(set(A.shape)) > 1:
        raise ValueError(f"expected a real tensor with modes of one length, not shape {A.shape}")
    level = max_abs(A) * like(A, 4 * A.ndim * A.arithmetic.u)
    if any(max_abs(A - A.swapaxes(0, k)) > level for k in range(1, A.ndim)):
        raise ValueError("the tensor is not symmetric")


def _image(A: Array, vectors: Sequence[Array], mode: int) -> Array:
    """Contract A with the conjugate of each vector but that of `mode`."""
    for k in reversed(range(A.ndim)):
        A = A if k == mode else tensordot(A, vectors[k].conj(), (k, 0))
    return A


def _value(A: Array, vectors: Sequence[Array]) -> Array:
    value: Array = vectors[0].conj() @ _image(A, vectors, 0)
    return value


def _direction(y: Array, previous: Array) -> Array:
    y = y.scalb(-leading_exponent(y))
    return y / length if (length := size_of(y)) else previous


def _starting_vectors(A: Array, x0: Sequence[Any]) -> list[Array]:
    vectors = operands(A, x0)
    if [x.shape for x in vectors] != [(n,) for n in A.shape]:
        raise ValueError(f"the starting vectors do not fit a tensor of shape {A.shape}")
    if not all((x != 0).any() for x in vectors):
        raise ValueError("a starting vector is zero")
    return [_direction(x, x) for x in vectors]


def _is_small(A: Array, rtol: Any) -> Callable[[list[Array]], Any]:
    default = min(2 * sum(A.shape) * A.arithmetic.u_product, Fraction(1, 8))
    goal = size_of(A) * min(checked_tolerance("rtol", rtol, default), 2)
    return lambda sizes: sizes[-1] <= goal
