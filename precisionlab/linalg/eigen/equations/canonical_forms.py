"""Beyond the Schur form: block diagonalization, and the sizes of Jordan blocks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import Any

from precisionlab.arrays import Array, like
from precisionlab.arrays.checks import check_finite, check_matrix, stop_on_overflow
from precisionlab.arrays.matrices import adjoint, identity_like
from precisionlab.arrays.scaling import leading_exponent
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.eigen.equations.sylvester import common_exponent
from precisionlab.linalg.eigen.equations.triangular import (
    diagonal_blocks,
    solve_triangular_sylvester,
)
from precisionlab.linalg.eigen.general.schur_form import Schur, schur
from precisionlab.linalg.eigen.singular.solvers import svd
from precisionlab.options import check_count


@dataclass(frozen=True, eq=False)
class BlockDiagonalization:
    """``A @ Y ≈ Y @ D``, where D is block diagonal with quasi-triangular blocks of these sizes."""

    Y: Array
    D: Array
    sizes: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class JordanStructure:
    """The Jordan blocks of one eigenvalue λ, and the staircase form ``A - λI ≈ V @ N @ Vᴴ``.

    `sizes` lists the blocks, largest first. `nullities[i]` is that of (A - λI)^(i+1), whose null
    space that many leading columns of the unitary V span. `dropped` is the largest singular value
    taken for zero, and `kept` the smallest one not; each is None if there was no such value.
    """

    sizes: tuple[int, ...]
    nullities: tuple[int, ...]
    V: Array
    N: Array
    dropped: Array | None
    kept: Array | None


def block_diagonalize(A: Array | Schur, sizes: Sequence[int] | None = None) -> BlockDiagonalization:
    """Remove the blocks above the diagonal of a Schur form T, each by a Sylvester equation.

    The similarity that removes Tᵢⱼ has a block of norm up to ‖Tᵢⱼ‖/sep(Tᵢᵢ, Tⱼⱼ). So although
    ‖AY - YD‖ is of order u‖A‖‖Y‖, Y is ill conditioned if close eigenvalues lie in different
    blocks. Gather them with `reorder_schur` first.

    Parameters
    ----------
    A
        A matrix, or its Schur form.
    sizes
        The orders of the diagonal blocks; by default the 1×1 and 2×2 blocks of T.

    Raises
    ------
    Breakdown
        If two coupled blocks share an eigenvalue, on overflow, or if `schur` fails.

    References
    ----------
    Golub and Van Loan, Algorithm 7.6.3.

    Examples
    --------
    >>> form = pl.linalg.block_diagonalize(pl.array([[1, 1, 4], [0, 1, 2], [0, 0, 3]]), [2, 1])
    >>> print(form.D[0], form.Y[:, 2])
    [1 1 0] [2.5   1   1]
    """
    form = A if isinstance(A, Schur) else schur(A)
    exponent = leading_exponent(form.T)
    T, Y = form.T.scalb(-exponent), form.Z.copy()
    blocks = diagonal_blocks(T) if sizes is None else _partition(T, sizes)

    with stop_on_overflow("the block diagonalization") as check:
        for step, j in enumerate(blocks):
            for i in blocks[:step]:
                if (T[i, j] != 0).any():
                    Z = _decoupling(T, i, j, step)
                    T[i, j] = 0
                    T[i, j.stop :].subtract_product(Z, T[j, j.stop :])
                    Y[:, j].add_product(Y[:, i], Z)
                    check(step)
        return BlockDiagonalization(Y, T.scalb(exponent), tuple(j.stop - j.start for j in blocks))


def _decoupling(T: Array, i: slice, j: slice, step: int) -> Array:
    try:
        return solve_triangular_sylvester(T[i, i], -T[j, j], -T[i, j])
    except Breakdown as failure:
        message = f"the blocks that start in rows {i.start} and {j.start} share an eigenvalue"
        is_singular = failure.status is Status.singular
        raise Breakdown(message if is_singular else str(failure), failure.status, step) from None


def _partition(T: Array, sizes: Sequence[int]) -> list[slice]:
    edges = [0, *accumulate(check_count("a block size", size, 1) for size in sizes)]
    if edges[-1] != len(T):
        raise ValueError(f"the sizes sum to {edges[-1]}, but the matrix has order {len(T)}")
    for k in edges[1:-1]:
        if T[k, k - 1]:
            raise ValueError(f"the sizes split the 2×2 block in rows {k - 1} and {k}")
    return [slice(start, stop) for start, stop in pairwise(edges)]


def jordan_structure(
    A: Array, eigenvalue: Any = 0, *, rtol: float | Fraction | None = None
) -> JordanStructure:
    """Find the sizes of the Jordan blocks of one eigenvalue λ, by repeated SVD.

    Each SVD moves the null space of what remains of A - λI to the front. The answer is the exact
    structure of a matrix near A, and a chain of rank decisions chooses which: trust it only if the
    result's `kept` is far above its `dropped`. The mean of a cluster of computed eigenvalues is a
    much better λ than any one of them.

    Parameters
    ----------
    rtol
        A singular value is zero if it is at most rtol·max(‖A - λI‖₂, |λ|). By default 10nu, up
        to 1/16. A format with u over 1/64 has no default.

    Raises
    ------
    Breakdown
        On overflow, or if `svd` fails.

    References
    ----------
    Golub and Van Loan, section 7.6.5.

    Examples
    --------
    >>> A = pl.array([[5, 4, 2, 1], [0, 1, -1, -1], [-1, -1, 3, 0], [1, 1, -1, 2]], "fp32")
    >>> [pl.linalg.jordan_structure(A, value).sizes for value in (4, 2, 3)]
    [(2,), (1,), ()]
    """
    check_matrix(A, square=True)
    if rtol is None:
        if A.arithmetic.u_product > Fraction(1, 64):
            raise ValueError(f"{A.arithmetic} is too coarse for a default rtol; give one")
        rtol = min(10 * len(A) * A.arithmetic.u_product, Fraction(1, 16))
    elif not 0 <= rtol < 1:
        raise ValueError(f"rtol must be at least 0 and less than 1, not {rtol!r}")

    with stop_on_overflow("the staircase form"):
        value = like(A, eigenvalue)
        if value.ndim:
            raise ValueError(f"the eigenvalue is one number, not an array of shape {value.shape}")
        check_finite("the eigenvalue", value)
        exponent = common_exponent(A, value)
        value = value.scalb(-exponent)
        N = A.scalb(-exponent) - value * identity_like(A)
        V, widths, dropped, kept = _staircase(N, abs(value), Fraction(rtol))
        return JordanStructure(
            tuple(sum(width > i for width in widths) for i in range(max(widths, default=0))),
            tuple(accumulate(widths)),
            V,
            N.scalb(exponent),
            max(dropped).scalb(exponent) if dropped else None,
            min(kept).scalb(exponent) if kept else None,
        )


def _staircase(
    N: Array, shift: Array, rtol: Fraction
) -> tuple[Array, list[int], list[Array], list[Array]]:
    """Reduce N in place. Return V, the stairs' widths, and the singular values dropped and kept."""
    V, k = identity_like(N), 0
    widths: list[int] = []
    dropped: list[Array] = []
    kept: list[Array] = []
    while k < len(N):
        factors = svd(N[k:, k:])
        s, W = factors.s[::-1], adjoint(factors.Vh)[:, ::-1]
        if not k:
            threshold = rtol * max(s[-1], shift).to_fractions().item()
        # By interlacing no stair is wider than the last, but roundoff could say otherwise.
        width = min([int((s <= threshold).sum()), *widths])
        dropped.extend(s[:width])
        kept.extend(s[width:])
        if not width:
            break
        V[:, k:], N[:, k:] = V[:, k:] @ W, N[:, k:] @ W
        N[k:, k:] = adjoint(W) @ N[k:, k:]
        N[k:, k : k + width] = 0
        widths.append(width)
        k += width
    return V, widths, dropped, kept
