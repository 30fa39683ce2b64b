"""Total least squares, in which A has errors as well as b."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from precisionlab.arrays import Array, block, like
from precisionlab.arrays.checks import check_matrix, right_hand_side, stop_on_overflow
from precisionlab.arrays.matrices import as_columns
from precisionlab.arrays.scaling import split_exponent
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.eigen.singular.solvers import svd
from precisionlab.linalg.least_squares.generalized.cosine_sine import svd_with_square_v
from precisionlab.linalg.least_squares.generalized.problems import (
    adjoint,
    centered,
    nonnegative,
    operand,
    positive_weights,
)
from precisionlab.linalg.orthogonal.factorization import qr
from precisionlab.linalg.orthogonal.numerical_rank import noise_level
from precisionlab.linalg.products.norms import norm
from precisionlab.linalg.systems.triangular import solve_triangular
from precisionlab.options import check_choice, check_count


@dataclass(frozen=True, eq=False)
class TotalLeastSquares:
    """(A + E) @ x ≈ b + r, where x is orthogonal to the `rank` leading singular directions.

    Precisely, T⁻¹[x; -I] is orthogonal to that many right singular vectors of D[A b]T. A rank of n
    marks the generic problem, with its unique solution.
    """

    x: Array
    E: Array
    r: Array
    rank: int


def lstsq_total(
    A: Array,
    b: Any,
    method: str = "generic",
    *,
    row_weights: Any = None,
    column_weights: Any = None,
    rank: int | None = None,
    rtol: Any = None,
) -> TotalLeastSquares:
    """Minimize ‖D[E r]T‖_F subject to (A + E)x = b + r, for an m×n A and k columns of b.

    D and T are diagonal, with the m positive `row_weights` and the n + k `column_weights`. The
    solution comes from the SVD of C = D[A b]T, and is exact for a C changed by a modest multiple of
    u‖C‖. It is sensitive when σₙ(DAT₁) is close to σₙ₊₁(C). If the smallest singular value is
    multiple, the solution of least weighted norm is returned.

    Parameters
    ----------
    method
        "generic" raises if there is no solution. "nongeneric" then passes over the singular
        vectors that have no component along b, and keeps the correction orthogonal to them.
        "truncated" replaces C by its nearest matrix of the given `rank`, and returns the solution
        of least weighted norm of that system.
    rank
        For "truncated", at most n. It is lowered if it would split a multiple singular value.
    rtol
        The relative uncertainty of C, within which singular values are equal and components of
        singular vectors are zero. By default, that of `matrix_rank`.

    Raises
    ------
    Breakdown
        On overflow. Except from "nongeneric", if there is no solution to within `rtol`; and from
        "generic" if σₙ = σₙ₊₁ > σₙ₊ₖ, where the solution of least norm need not be a minimizer.

    References
    ----------
    Golub and Van Loan, Theorem 6.3.1, Algorithm 6.3.1 and section 6.3.4.

    Examples
    --------
    >>> fit = pl.linalg.lstsq_total(pl.array([[1], [2]], "fp64"), [2, 1])
    >>> print(fit.x.to_numpy().round(12), fit.r.to_numpy().round(12))
    [1.] [-0.5  0.5]
    """
    check_matrix(A)
    check_choice("method", method, ("generic", "nongeneric", "truncated"))
    n, b = A.shape[1], right_hand_side(A, b)
    if (rank is None) == (method == "truncated"):
        raise ValueError('method="truncated" needs a rank, and no other method takes one')
    if rank is not None and check_count("rank", rank) > n:
        raise ValueError(f"rank must be at most {n}, the number of columns of A, not {rank}")
    data, exponent = split_exponent(block([[A, as_columns(b)]]))
    d = centered(positive_weights(A, "row_weights", row_weights, len(A)))
    t = centered(positive_weights(A, "column_weights", column_weights, data.shape[1]))
    rtol = like(A, noise_level(data)) if rtol is None else nonnegative(A, "rtol", rtol)
    with stop_on_overflow("total least squares"):
        _, sigma, V = svd_with_square_v(d[:, None] * data * t)
        rank = _usable_rank(sigma, V, n, n if rank is None else rank, rtol, method)
        # Turn the trailing vectors so that only k of them, W = [Z; Rᴴ], have components along b.
        turn = qr(adjoint(V[n:, rank:]))
        W = V[:, rank:] @ turn.Q
        x = -adjoint(solve_triangular(turn.R, adjoint(W[:n]))) * t[:n, None] / t[n:]
        removed = V[:, rank:] if method == "truncated" else W
        change = -((data * t) @ removed @ adjoint(removed) / t).scalb(exponent)
    columns = slice(None) if b.ndim == 2 else 0
    return TotalLeastSquares(x[:, columns], change[:, :n], change[:, n:][:, columns], rank)


def _usable_rank(sigma: Array, V: Array, n: int, highest: int, rtol: Array, method: str) -> int:
    """Return where to split V, so that the trailing vectors determine a solution."""
    if len(sigma) == n:
        return highest
    noise = sigma[0] * rtol
    for rank in range(highest, 0, -1):
        gaps = sigma[:rank] - sigma[rank]
        if gaps[-1] <= noise:
            if method == "generic" and rank == n and sigma[n] - sigma[-1] > noise:
                raise Breakdown(
                    "σₙ = σₙ₊₁, so the total least squares solution is not unique or does not "
                    'exist; method="nongeneric" gives the classical substitute',
                    Status.singular,
                )
            continue
        # Noise mixes each leading vector into the trailing ones, in inverse proportion to its gap.
        if svd(V[n:, rank:], vectors=False).s[-1] > norm(V[n:, :rank] * (noise / gaps)):
            return rank
        if method != "nongeneric":
            raise Breakdown(
                f"the total least squares problem has no solution in {V.arithmetic}: a trailing "
                'singular vector has no component along b; see method="nongeneric"',
                Status.singular,
            )
    return 0


def orthogonal_regression_objective(
    A: Array, b: Any, x: Any, *, row_weights: Any = None, column_weights: Any = None
) -> Array:
    """Return ψ(x) = ‖D(Ax - b)‖₂²/‖T⁻¹[x; -1]‖₂², which `lstsq_total` minimizes, for a vector b.

    It is the weighted sum of the squared distances from the points (aᵢ, bᵢ) to the hyperplane
    aᵀx = b, in the norm ‖Tz‖₂. The error of √ψ is a modest multiple of u‖D[A b]T‖_F.

    Raises
    ------
    Breakdown
        On overflow.

    References
    ----------
    Golub and Van Loan, (6.3.6).

    Examples
    --------
    >>> print(pl.linalg.orthogonal_regression_objective(pl.array([[0]], "exact"), [5], ["3/4"]))
    16
    """
    check_matrix(A)
    m, n = A.shape
    data = block([[A, operand(A, "b", b, m)[:, None]]])
    normal = block([operand(A, "x", x, n), like(A, [-1])])
    d = positive_weights(A, "row_weights", row_weights, m)
    t = positive_weights(A, "column_weights", column_weights, n + 1)
    with stop_on_overflow("the orthogonal regression objective"):
        distance = norm(d * (data @ (normal / norm(normal / t))))
        return distance * distance
