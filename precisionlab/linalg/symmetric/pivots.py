"""Choosing a 1×1 or 2×2 pivot in a Hermitian matrix. A search returns the pivot's indices."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

from precisionlab.arrays import Array, argmax_abs, exceeds, max_abs, tril
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.symmetric.hermitian import roundoff_level

# (1 + √17)/8, which makes one 2×2 step as safe as two 1×1 steps. It is rounded into the
# arithmetic from text, since `exact` has no √17 and the shortest formats have no 17.
ALPHA = "0.6403882032022075687276762319967596281434"


def bunch_parlett(A: Array) -> tuple[int, ...]:
    """Take the largest diagonal entry, unless one off the diagonal is much larger."""
    i, j = divmod(argmax_abs(tril(A)), len(A))
    r = argmax_abs(A.diagonal())
    return (r,) if i == j or _reaches(A[r, r], A[i, j]) else (j, i)


def bunch_kaufman(A: Array) -> tuple[int, ...]:
    """Decide from the first column, and from the column r that its largest entry points to."""
    if not A[1:, 0].any():
        return (0,)
    r = 1 + argmax_abs(A[1:, 0])
    column_max = A[r, 0]
    if _reaches(A[0, 0], column_max):
        return (0,)
    row = A[r].copy()
    row[r] = 0
    row_max = row[argmax_abs(row)]
    # The quotient is at most 1 in modulus, whereas the book's λ² could overflow.
    if _reaches(A[0, 0], column_max * (column_max / row_max)):
        return (0,)
    # The book builds the 2×2 pivot on the largest entry of column r, but that can be singular.
    return (r,) if _reaches(A[r, r], row_max) else (0, r)


def semidefinite_search(
    A: Array, tol: float | Fraction | None
) -> Callable[[Array], tuple[int, ...]]:
    """Return a search for the largest diagonal entry. It finds nothing once that is negligible."""
    level, size = roundoff_level(A), max_abs(A)
    tol = level if tol is None else tol
    negligible, explicable = size * tol, size * min(tol + level, 1)

    def search(reduced: Array) -> tuple[int, ...]:
        diagonal = reduced.diagonal().real
        r = int(diagonal.argmax())
        if diagonal[r] > negligible:
            return (r,)
        # No entry of a semidefinite matrix exceeds the largest on its diagonal.
        if (largest := max_abs(reduced)) > explicable:
            step = len(A) - len(reduced)
            raise Breakdown(
                f"the matrix is not positive semidefinite in {A.arithmetic}: no pivot is left at "
                f"step {step}, but an entry of size {largest} is",
                Status.not_positive_definite,
                step,
            )
        return ()

    return search


def _reaches(entry: Array, rival: Array) -> bool:
    """Whether |entry| >= α|rival|. Zero never does, even if the product underflows."""
    return bool(entry) and not exceeds(rival * ALPHA, entry)
