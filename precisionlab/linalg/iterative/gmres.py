"""One cycle of GMRES, for any operator (Golub and Van Loan, Algorithm 11.4.2)."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

from precisionlab.arrays import Array, zeros_like
from precisionlab.linalg.products.norms import norm
from precisionlab.linalg.systems.triangular import substitute


def gmres_cycle(
    product: Callable[[Array], Array], b: Array, rtol: Fraction | float, steps: int
) -> tuple[Array, int]:
    """Minimize ‖b - product(x)‖₂ over Krylov spaces of b, by modified Gram-Schmidt.

    Stop when the recurrence's residual is under rtol·‖b‖₂, or after `steps` products. Return x and
    the number of products. Everything but `product` runs in b's arithmetic.
    """
    if not (beta := norm(b)):
        return b.copy(), 0
    basis, columns = [b / beta], []
    rotations: list[tuple[Array, Array]] = []
    g = zeros_like(b, shape=steps + 1)  # the rotated right-hand side, over beta
    g[0] = 1

    for k in range(steps):
        w, h = product(basis[k]), zeros_like(b, shape=k + 2)
        for i, q in enumerate(basis):
            h[i] = q.conj() @ w
            w = w - h[i] * q
        h[k + 1] = length = norm(w)
        for i, rotation in enumerate(rotations):
            _rotate(h, i, *rotation)
        if not (radius := norm(h[k:])):
            break  # the operator is singular on this space, so the new vector adds nothing
        rotations.append((h[k] / radius, length / radius))
        h[k] = radius
        columns.append(h[: k + 1])
        _rotate(g, k, *rotations[k])
        if not length or abs(g[k + 1]) <= rtol:
            break
        basis.append(w / length)

    size = len(columns)
    R, y, x = zeros_like(b, shape=(size, size)), g[:size], zeros_like(b)
    for k, column in enumerate(columns):
        R[: k + 1, k] = column
    substitute(R, y, lower=False)
    for coefficient, q in zip(y, basis, strict=False):
        x += coefficient * q
    return beta * x, min(len(basis), steps)


def _rotate(x: Array, i: int, c: Array, s: Array) -> None:
    """Apply the rotation that takes (c, s) to (1, 0), where s is real, to entries i and i + 1."""
    x[i], x[i + 1] = c.conj() * x[i] + s * x[i + 1], c * x[i + 1] - s * x[i]
