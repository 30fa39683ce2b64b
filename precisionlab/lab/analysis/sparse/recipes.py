"""Ways to solve a sparse system: running them, their code and their cost."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np

from precisionlab import linalg, sparse
from precisionlab.failures import Breakdown, Status
from precisionlab.lab.analysis import recipes
from precisionlab.lab.analysis.recipes import WEIGHTS, Recipe, Work, weight
from precisionlab.lab.analysis.search import DEARER, SKIPPED, Row, outcome, refine_within, roundoff
from precisionlab.lab.analysis.sparse.system import SparseSystem
from precisionlab.lab.analysis.system import stored

COST_UNIT = "a product with A in fp64"
COST_MODEL = (
    "operations on the stored entries of A and its factors, with the steps as measured, relative "
    f"to {COST_UNIT}. Orderings and memory traffic are not counted. {WEIGHTS}"
)
MAX_KRYLOV_STEPS = 2000

_RESTART = 30
_SHIFTS = (0, 0.01, 0.1, 1)
_TOLERANCES_TRIED = 4
# The solver, the preconditioner, and a step's products with A and operations per unknown.
_KRYLOV = {
    "cg-ic": ("cg", "incomplete_cholesky", 1, 12),
    "cg-jacobi": ("cg", "jacobi_preconditioner", 1, 12),
    "gmres-ilu": ("gmres", "incomplete_lu", 1, 2 * _RESTART + 7),
    "bicgstab-ilu": ("bicgstab", "incomplete_lu", 2, 22),
    "gmres": ("gmres", None, 1, 2 * _RESTART + 7),
    "minres": ("minres", None, 1, 16),
}
_ROW_MAXIMA = "np.maximum.reduceat(A.data.logb(), A.indptr[:-1])"
_SCALING_CODE = {
    "diagonal": ["rows = cols = -(A.diagonal().logb() // 2)"],
    "symmetric": ["import numpy as np", f"rows = cols = -({_ROW_MAXIMA} // 2)"],
    "row": ["import numpy as np", f"rows, cols = -{_ROW_MAXIMA}, np.zeros(len(A))"],
}


class Runner:
    """Runs and prices the recipes for one system."""

    def __init__(self, system: SparseSystem, target: float | None):
        self.system, self.target = system, target

    @cached_property
    def _structure(self) -> Any:
        return sparse.symbolic_cholesky(self.system.A)

    @cached_property
    def _factor_counts(self) -> tuple[float, float]:
        """The operations of the complete factorization, and of a solve with it."""
        if self.system.is_definite:
            lengths = np.diff(self._structure.indptr).astype(float)
            return float(lengths @ lengths), 4.0 * self._structure.nnz
        F = sparse.lu(self.system.matrix_in("fp64", scaled=True))  # other pivots fill much alike
        below, beside = np.diff(F.L.T.indptr) - 1.0, np.diff(F.U.indptr) - 1.0
        return float(below @ (2 * beside + 1)), 2.0 * (F.L.nnz + F.U.nnz - self.system.n)

    def cost(self, recipe: Recipe, steps: int = 1) -> float:
        """Return the cost under `COST_MODEL`."""
        A, low = self.system.A, weight(recipe.arithmetic)
        product, n = 2 * A.nnz, len(A)
        if recipe._is_krylov:
            assert recipe.working
            _, M, products, vector = _KRYLOV[recipe.algorithm]
            setup, solve = 0.0, float(n if M else 0)
            if M and M.startswith("incomplete"):  # with no fill; each row taken to be average
                setup, solve = A.nnz * A.nnz / n / (4 if "cholesky" in M else 2), product
            step = (products * product + vector * n) * weight(recipe.working)
            total = (A.nnz + setup) * low + steps * (step + products * solve * low)
        else:
            factorization, solve = self._factor_counts
            total = (factorization + solve) * low
            if recipe.residual:
                total += (A.nnz + steps * solve) * low
                total += (steps + 1) * product * weight(recipe.residual)
        return float(f"{total / product:.8g}")

    def least_cost(self, recipe: Recipe) -> float:
        try:
            return self.cost(recipe)
        except Breakdown:  # the attempt will name it
            return 0

    def attempt(self, recipe: Recipe, budget: float) -> Row:
        if self.system.is_singular:
            return {"status": str(Status.singular), "note": self.system.obstacle}
        try:
            if recipe._is_krylov:
                return self._iterate(recipe, budget)
            work = refine_within(
                lambda maxiter: self._factorize(recipe, maxiter),
                lambda steps: self.cost(recipe, steps) <= budget,
            )
            return self._measured(recipe, work) if work else {"status": SKIPPED, "note": DEARER}
        except Breakdown as failure:
            return {"status": str(failure.status), "note": str(failure)}

    def _measured(self, recipe: Recipe, work: Work) -> Row:
        if work.status is Status.overflow:
            raise Breakdown("overflow in a step of the iteration", work.status)
        row = {"cost": self.cost(recipe, work.steps or 0), "steps": work.steps}
        row |= self.system.backward_errors(work.x)
        if self.system.obstacle:
            return row | {"status": str(work.status), "note": "no reference solution"}
        return row | outcome(work.status, self.system.forward_error(work.x))

    def _factorize(self, recipe: Recipe, maxiter: int) -> Work:
        spec = recipe.working or recipe.arithmetic
        A, b = self.system.matrix_in(spec), stored(self.system.b, spec, "right-hand side")
        if recipe.working:
            options: dict[str, Any] = recipes.refine_options(recipe) | {"maxiter": maxiter}
            return recipes.by_columns(recipe, lambda c: linalg.refine(A, c, **options), b)
        if recipe.algorithm == "cholesky":
            return Work(sparse.cholesky(A, ordering=self._structure.perm).solve(b))
        return Work(sparse.lu(A).solve(b))

    def _iterate(self, recipe: Recipe, budget: float) -> Row:
        """Find the loosest power of ten that, as a tolerance on the residual, meets the target."""
        assert recipe.working
        floor = max(math.ceil(_log10(roundoff(recipe.working))), -300)
        power = max(math.floor(math.log10(self.target)), floor) if self.target else floor + 2
        setup, first = self.cost(recipe, 0), self.cost(recipe, 1)
        allowed = int(min((budget - setup) / (first - setup) + 1, MAX_KRYLOV_STEPS))
        for _ in range(_TOLERANCES_TRIED):
            rtol = float(f"1e{min(power, -1)}")
            work, shift = self.krylov(recipe, rtol, allowed)
            if work.status is Status.not_converged and allowed < MAX_KRYLOV_STEPS:
                return {"status": SKIPPED, "note": DEARER}
            row = self._measured(recipe, work) | {"rtol": rtol, "shift": shift}
            error = row.get("forward_error", 0)
            if not self.target or error <= self.target or work.status is not Status.ok:
                break
            if power <= floor:
                break
            power = max(power - math.ceil(math.log10(min(error / self.target, 1e300))), floor)
        return row

    def krylov(self, recipe: Recipe, rtol: float, maxiter: int) -> tuple[Work, float]:
        """Run the solver, and return with it the shift that its preconditioner needed."""
        assert recipe.working
        (solver, name, *_), (rows, cols) = _KRYLOV[recipe.algorithm], self.system.exponents
        b = self.system.b
        scale = -(b.logb() + rows).max()
        c = stored(b.scalb(rows + scale), recipe.working, "right-hand side")
        for shift in _SHIFTS:
            S = self.system.matrix_in(recipe.working, scaled=True)
            try:
                low = S._with(stored(S.data, recipe.arithmetic, "matrix")) if name else S
                M = name and getattr(sparse, name)(low, **({"shift": shift} if shift else {}))
                break
            except Breakdown:
                if name != "incomplete_cholesky" or shift == _SHIFTS[-1]:
                    raise
        result = getattr(sparse, solver)(S, c, M=M, **_options(solver, rtol, maxiter))
        return Work(
            result.x.to("exact").scalb(cols - scale), result.status, result.iterations
        ), shift


def _log10(x: Any) -> float:
    return math.log10(x.numerator) - math.log10(x.denominator)


def _options(solver: str, rtol: float, maxiter: int) -> dict[str, Any]:
    return {"rtol": rtol, "maxiter": maxiter} | ({"restart": _RESTART} if solver == "gmres" else {})


def code_lines(recipe: Recipe, row: Row) -> list[str]:
    """Return Python that computes x from the exact A and b, bit for bit as a `Runner` does."""
    if not recipe._is_krylov:
        return recipes.refinement_code("refine", recipe, recipes.refine_options(recipe), False)
    (solver, name, *_), working = _KRYLOV[recipe.algorithm], f'"{recipe.working}"'
    options = [f"{key}={x}" for key, x in _options(solver, row["rtol"], MAX_KRYLOV_STEPS).items()]
    shift = f", shift={row['shift']}" if row["shift"] else ""
    return [
        *_SCALING_CODE[recipe.scaling],
        "(i, j, _), scale = A.triplets(), -(b.logb() + rows).max()",
        f"S, c = A.scalb(rows[i] + cols[j]).to({working}), b.scalb(rows + scale).to({working})",
        *[f'M = pl.sparse.{name}(S.to("{recipe.arithmetic}"){shift})'] * bool(name),
        f"y = pl.sparse.{solver}(S, c, {'M=M, ' * bool(name)}{', '.join(options)}).x",
        'x = y.to("exact").scalb(cols - scale)',
    ]
