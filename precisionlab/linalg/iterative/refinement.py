"""Iterative refinement in up to five precisions."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from precisionlab.arithmetics.arithmetic import Arithmetic, ArithmeticLike, arithmetic
from precisionlab.arithmetics.exact import from_ratio
from precisionlab.arithmetics.real_results import as_real
from precisionlab.arrays import Array, sparse_checks, zeros_like
from precisionlab.arrays.checks import (
    check_matrix,
    first_in_range,
    right_hand_side,
    stop_on_overflow,
)
from precisionlab.arrays.rational import RationalMatrix, normwise_backward_error
from precisionlab.arrays.rational_sparse import rational_operand
from precisionlab.failures import Breakdown, Status
from precisionlab.linalg.iterative.corrections import Matrix, factorize, rounded
from precisionlab.linalg.iterative.results import IterationStep, IterativeSolution
from precisionlab.options import check_choice, check_count

Corrector = Callable[[Array], tuple[Array, int]]  # a residual's correction, and the inner steps

_MODULUS_BITS = 64


def refine(
    A: Any,
    b: Any,
    *,
    factor: ArithmeticLike | None = None,
    working: ArithmeticLike | None = None,
    residual: ArithmeticLike | None = None,
    solver: str = "lu",
    gmres: ArithmeticLike | None = None,
    product: ArithmeticLike | None = None,
    scale: bool = False,
    tol: float | Fraction | None = None,
    maxiter: int | None = None,
) -> IterativeSolution:
    """Solve Ax = b by a factorization, then improve x by corrections from its residuals.

    It goes on until a correction is under u‖x‖ or no smaller than the last, where u is the
    working roundoff and norms are ∞-norms. By substitution it converges if κ(A) is well under 1/u
    of `factor`; with GMRES, up to about the square of that. The error then falls to about u, plus
    κ(A) times the roundoff of `residual`. Each residual is scaled by a power of the base before it
    is rounded to a lower precision, so that it does not underflow there.

    A `SparseMatrix` stays sparse, with the factors of `sparse.lu` or `sparse.cholesky`.

    Parameters
    ----------
    factor
        The arithmetic of the factorization and of the substitutions. By default, `working`.
    working
        The arithmetic of A, b and x. A and b are rounded to it. By default, A's.
    residual
        The arithmetic of b - Ax. By default, `working`.
    solver
        "lu" finds each correction by substitution with the factors of LU with partial pivoting,
        and "gmres" by GMRES preconditioned with them, to the square root of its roundoff.
        "cholesky" and "gmres-cholesky" do the same for a positive definite A. They first raise its
        diagonal by twice the roundoff of `factor`, and double that until the factorization exists.
    gmres
        The arithmetic of GMRES. By default, `working`.
    product
        The arithmetic of its products with the preconditioned matrix. By default, `residual`.
    scale
        Equilibrate A by powers of the base, and multiply it up to at most a tenth of the largest
        number of a narrow `factor`, so that it neither overflows nor underflows there.
    tol
        The normwise backward error, from the exact residual, that counts as converged. By
        default, 10u.
    maxiter
        The most corrections to make. By default 50, or the bits of `working` if that is more.

    Returns
    -------
    IterativeSolution
        Its status is `ok` if the iteration stopped by itself within `tol`; `stagnated` or
        `diverged` if it stopped outside; `not_converged` if it ran out of steps; and `overflow` if
        a step overflowed, which leaves the iterate before it, or zero.

    Raises
    ------
    Breakdown
        If A or b does not fit an arithmetic, or the factorization fails.

    References
    ----------
    Golub and Van Loan, section 3.5.3. Carson and Higham, SIAM J. Sci. Comput. 40 (2018).
    Amestoy, Buttari, Higham, L'Excellent, Mary and Vieublé, SIAM J. Matrix Anal. Appl. 45 (2024).

    Examples
    --------
    >>> A = pl.gallery.randsvd(20, cond=100, seed=0, arithmetic="fp32")
    >>> b = pl.ones(20, "fp32")
    >>> result = pl.linalg.refine(A, b, factor="fp16", residual="fp64")
    >>> result.converged, pl.measure.forward_error(A, result.x, b) < 1e-7
    (True, True)
    """
    check_choice("solver", solver, ("lu", "gmres", "cholesky", "gmres-cholesky"))
    if not solver.startswith("gmres") and (gmres, product) != (None, None):
        raise ValueError(f"gmres and product are precisions of GMRES, but the solver is {solver!r}")
    if working is None and not isinstance(A, Matrix):
        raise TypeError("A is not an Array, so name the working arithmetic")
    working = arithmetic(A.arithmetic if working is None else working)
    factor, residual = (arithmetic(working if x is None else x) for x in (factor, residual))
    gmres, product = arithmetic(gmres or working), arithmetic(product or residual)
    tol = 10 * working.u if tol is None else tol
    if not tol >= 0:
        raise ValueError(f"tol must not be negative or NaN, not {tol!r}")
    bits = math.ceil((working.t or 0) * math.log2(working.base))
    maxiter = max(50, bits) if maxiter is None else check_count("maxiter", maxiter)

    A, b = rounded(A, working, "A"), rounded(b, working, "b")
    b = _checked_right_hand_side(A, b)
    if b.ndim != 1:
        raise ValueError(f"refinement takes one right-hand side, not an array of shape {b.shape}")
    A_residual, b_residual = rounded(A, residual, "A"), rounded(b, residual, "b")
    factors = factorize(A_residual, factor, solver.endswith("cholesky"), scale)
    correct = factors.by_gmres(gmres, product) if solver.startswith("gmres") else None
    history, status = _iterate(
        A_residual, b_residual, working, factors.by_substitution, correct, maxiter
    )
    if not history:
        return IterativeSolution(zeros_like(b), status, ())
    x = history[-1].x
    assert x is not None
    if status is Status.ok and _backward_error(A, x, b) > tol:
        grew = history[-1].residual_norm > history[0].residual_norm
        status = Status.diverged if grew else Status.stagnated
    return IterativeSolution(x, status, tuple(history))


def _checked_right_hand_side(A: Matrix, b: Array) -> Array:
    if isinstance(A, Array):
        check_matrix(A, square=True)
        return right_hand_side(A, b)
    sparse_checks.check_sparse(A, square=True)
    return sparse_checks.right_hand_side(A, b)


def _iterate(
    A: Matrix,
    b: Array,
    working: Arithmetic,
    substitute: Corrector,
    improve: Corrector | None,
    maxiter: int,
) -> tuple[list[IterationStep], Status]:
    """Run with A and b in the residual's arithmetic. `ok` means that it stopped by itself."""
    history: list[IterationStep] = []

    def residual_of(x: Array, inner_iterations: int) -> Array:
        r = b.copy()
        r.subtract_product(A, x.to(A.arithmetic))
        check(None)
        size = as_real(from_ratio(*_size(r).as_integer_ratio()))
        history.append(IterationStep(x, size, inner_iterations))
        return r

    try:
        with stop_on_overflow("refinement") as check:
            # GMRES has precisions of its own, so it can start from zero after an overflow.
            starts = [b, zeros_like(b)] if improve else [b]
            x = first_in_range(lambda r: substitute(r)[0].to(working), starts)
            r, previous = residual_of(x, 0), None
            for _ in range(maxiter):
                d, inner_iterations = (improve or substitute)(r)
                d = d.to(working)
                check(None)
                size = _size(d)
                if previous is not None and size >= previous:
                    return history, Status.ok
                x, previous = x + d, size
                r = residual_of(x, inner_iterations)
                if size <= working.u * _size(x):
                    return history, Status.ok
    except Breakdown as failure:
        if failure.status is not Status.overflow:
            raise
        return history, Status.overflow
    return history, Status.not_converged


def _size(x: Array) -> Fraction:
    """The ∞-norm as an exact number, so that norms from different arithmetics compare."""
    return RationalMatrix.of(x).norm(_MODULUS_BITS)


def _backward_error(A: Matrix, x: Array, b: Array) -> Fraction:
    # A computed residual can round or underflow to zero, so the verdict rests on the exact one.
    A_, x_, b_ = map(rational_operand, (A, x, b))
    return normwise_backward_error(A_, x_, b_, _MODULUS_BITS)
