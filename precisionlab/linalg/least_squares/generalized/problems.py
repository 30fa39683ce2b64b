"""Checking the data of a modified least squares problem, and bringing them into range."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from precisionlab.arrays import Array, array, like
from precisionlab.arrays.checks import check_finite, right_hand_side, stop_on_overflow
from precisionlab.arrays.matrices import as_columns
from precisionlab.arrays.scaling import leading_exponent, leading_exponents


def operand(A: Array, name: str, values: Any, *shape: int | None) -> Array:
    """Return checked values in A's arithmetic. None in the shape stands for any length."""
    with stop_on_overflow(f"rounding {name}"):
        x = like(A, values)
    if x.ndim != len(shape) or any(n not in (None, k) for n, k in zip(shape, x.shape, strict=True)):
        wanted = "×".join("any" if n is None else str(n) for n in shape)
        kind = f"of shape {wanted}" if shape else "a scalar"
        raise ValueError(f"{name} must be {kind}, not of shape {x.shape}")
    check_finite(name, x)
    return x


def nonnegative(A: Array, name: str, values: Any, *shape: int | None) -> Array:
    x = operand(A, name, values, *shape)
    if x.is_complex or (x < 0).any():
        raise ValueError(f"{name} must be real and nonnegative")
    return x


def weight_vector(A: Array, name: str, values: Any, count: int) -> Array:
    """Return nonnegative weights, which are all 1 by default."""
    return nonnegative(A, name, [1] * count if values is None else values, count)


def positive_weights(A: Array, name: str, values: Any, count: int) -> Array:
    weights = weight_vector(A, name, values, count)
    if (weights == 0).any():
        raise ValueError(f"{name} must be positive in {A.arithmetic}")
    return weights


def in_one_field(*arrays: Array) -> list[Array]:
    """Make all the arrays complex if one is."""
    if not any(x.is_complex for x in arrays):
        return list(arrays)
    return [array(x, x.arithmetic, dtype=complex) for x in arrays]


def adjoint(A: Array) -> Array:
    return A.conj().T


def centered(weights: Array) -> Array:
    """Scale positive weights so that the largest and the smallest are equally far from 1."""
    if not weights.size:
        return weights
    return weights.scalb(-((leading_exponent(weights) + leading_exponent(weights.min())) // 2))


def solve_in_range(
    solver: Callable[[Array, Array], Array], A: Array, b: Any, exponent: int | None = None
) -> Array:
    """Apply a solver that is linear in b to A/baseᵉ and to columns of order 1, and scale back.

    By default e brings A to order 1.
    """
    A, b = in_one_field(A, right_hand_side(A, b))
    exponent = leading_exponent(A) if exponent is None else exponent
    sizes = leading_exponents(as_columns(b), 0)
    with stop_on_overflow("least squares"):
        x = solver(A.scalb(-exponent), as_columns(b).scalb(-sizes)).scalb(sizes - exponent)
    return x if b.ndim == 2 else x[:, 0]
