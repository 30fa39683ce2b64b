"""The Kronecker product SVD, and the nearest Kronecker products."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from precisionlab.arrays import Array, sqrt, zeros_like
from precisionlab.arrays.checks import check_matrix, stop_on_overflow
from precisionlab.arrays.scaling import leading_exponent
from precisionlab.linalg.eigen.hermitian.solvers import eigh
from precisionlab.linalg.eigen.singular.solvers import svd
from precisionlab.linalg.kronecker.block_products import blocked, second_matrix
from precisionlab.linalg.least_squares.rank.subspaces import null_space
from precisionlab.options import check_choice, check_count


@dataclass(frozen=True, eq=False)
class KroneckerSVD:
    """A ≈ Σ s[k]·U[k] ⊗ V[k], where s descends and the U[k], like the V[k], are orthonormal."""

    U: Array
    s: Array
    V: Array


@dataclass(frozen=True, eq=False)
class KroneckerPair:
    """The factors of a nearest Kronecker product."""

    B: Array
    C: Array


def kron_svd(A: Array, blocks: Any, rank: int | None = None) -> KroneckerSVD:
    """Expand A in Kronecker products whose left factors have the shape `blocks`.

    The first `rank` terms are the nearest such sum in the Frobenius norm. The errors are those of
    `svd` on the matrix whose rows are A's blocks.

    References
    ----------
    Golub and Van Loan, Theorem 12.3.1.

    Examples
    --------
    >>> print(pl.linalg.kron_svd(pl.array([[3, 0, 0, 4]]), (1, 2)).s)
    [4 3]
    """
    R, (m, p, n, q) = _rearranged(A, blocks)
    form = svd(R)
    r = len(form.s) if rank is None else min(check_count("rank", rank), len(form.s))
    U, V = form.U.T[:r].reshape(r, n, m), form.Vh[:r].reshape(r, q, p)
    return KroneckerSVD(U.transpose(0, 2, 1), form.s[:r], V.transpose(0, 2, 1))


def nearest_kron(
    A: Array, blocks: Any, structure: str = "general", *, constraints: Any = None
) -> KroneckerPair:
    """Minimize ‖A - B ⊗ C‖_F, where B has the shape `blocks`. B and C come out of one norm.

    Parameters
    ----------
    structure
        "square" makes C = B, and "commutator" minimizes ‖A - (B ⊗ C - C ⊗ B)‖_F. Both take a real
        A. The square is zero if no B ⊗ B is nearer than that, a case that the book passes over.
    constraints
        Matrices (F, G), for Fᵀvec(B) = 0 and Gᵀvec(C) = 0, where vec stacks the columns. None in
        place of one leaves that factor free.

    References
    ----------
    Golub and Van Loan, sections 12.3.6 to 12.3.9.

    Examples
    --------
    >>> print(abs(pl.linalg.nearest_kron(pl.array([[9, 12, 12, 16]]), (1, 2), "square").B) > 3.5)
    [[False  True]]
    """
    check_choice("structure", structure, ("general", "square", "commutator"))
    R, (m, p, n, q) = _rearranged(A, blocks)
    if structure != "general" and (A.is_complex or (m, n) != (p, q) or constraints is not None):
        raise ValueError(
            f"structure {structure!r} needs a real matrix, factors of one shape and no constraints"
        )
    with stop_on_overflow("the nearest Kronecker product"):
        half = leading_exponent(R) // 2
        R = R.scalb(-2 * half)
        if constraints is not None:
            b, c = _constrained(R, *constraints)
        elif structure == "square":
            b = c = _symmetric_rank_one((R + R.T) / 2)
        else:
            b, c = _rank_one((R - R.T) / 2 if structure == "commutator" else R)
        B, C = b.reshape(m, n, order="F"), c.reshape(p, q, order="F")
        return KroneckerPair(B.scalb(half), C.scalb(half))


def _rearranged(A: Array, blocks: Any) -> tuple[Array, tuple[int, ...]]:
    """Return the R with ‖A - B ⊗ C‖_F = ‖R - vec(B)·vec(C)ᵀ‖_F, and the shape of A in blocks."""
    check_matrix(A)
    X = blocked(A, blocks)
    m, p, n, q = X.shape
    return X.transpose(2, 0, 3, 1).reshape(n * m, q * p), X.shape


def _rank_one(R: Array) -> tuple[Array, Array]:
    if not R.size:
        return zeros_like(R, shape=len(R)), zeros_like(R, shape=R.shape[1])
    form = svd(R)
    return sqrt(form.s[0]) * form.U[:, 0], sqrt(form.s[0]) * form.Vh[0]


def _symmetric_rank_one(S: Array) -> Array:
    system = eigh(S)
    if not (system.values > 0).any():
        return zeros_like(S, shape=len(S))
    return sqrt(system.values[-1]) * system.vectors[:, -1]


def _constrained(R: Array, F: Any, G: Any) -> tuple[Array, Array]:
    """Solve the smaller problem in orthonormal bases for the vectors that are allowed."""
    bases = []
    for name, M, rows in zip("FG", (F, G), R.shape, strict=True):
        M = zeros_like(R, shape=(rows, 0)) if M is None else second_matrix(R, M)
        if len(M) != rows:
            raise ValueError(f"{name} must have {rows} rows, one for each entry, not {len(M)}")
        bases.append(null_space(M.T))
    y, z = _rank_one(bases[0].conj().T @ R @ bases[1].conj())
    return bases[0] @ y, bases[1] @ z
