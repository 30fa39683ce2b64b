"""Ways to solve a least-squares problem: running them, their code and their cost."""

from __future__ import annotations

from fractions import Fraction
from itertools import product
from typing import Any

import numpy as np

from precisionlab import linalg
from precisionlab.arithmetics.arithmetic import arithmetic
from precisionlab.failures import Breakdown, Status
from precisionlab.lab.analysis import recipes
from precisionlab.lab.analysis.least_squares.problem import Problem
from precisionlab.lab.analysis.recipes import MAX_STEPS, WEIGHTS, Recipe, Work, weight
from precisionlab.lab.analysis.search import (
    DEARER,
    SKIPPED,
    Row,
    doubled,
    outcome,
    refine_within,
    roundoff,
)
from precisionlab.lab.analysis.system import stored

COST_UNIT = "Householder QR in fp64"
COST_MODEL = (
    "operations counted as for a dense matrix, with the refinement steps as measured, relative to "
    f"a solve by {COST_UNIT}. {WEIGHTS}"
)


def plain(spec: str) -> Recipe:
    return Recipe("householder" if roundoff(spec) else "normal", spec)  # `exact` has no roots


def candidates(
    problem: Problem, specs: list[str], factors: list[str], target: float
) -> list[Recipe]:
    """List the recipes that suit the problem. Only `factors` may factorize."""
    found = []
    for spec in factors:
        scalings = ["none"]
        if not _fits(problem, spec):  # otherwise the scaling within `lstsq` does the same
            scalings.append("row" if problem.is_wide else "column")
        methods = dict.fromkeys(["normal", plain(spec).algorithm])
        found += [Recipe(method, spec, scaling) for method, scaling in product(methods, scalings)]
    inexact = [] if problem.is_wide else [spec for spec in specs if roundoff(spec)]
    for working in [spec for spec in inexact if roundoff(spec) <= target]:
        for residual, factor in product([working, doubled(working, inexact)], factors):
            if residual and (roundoff(factor) > roundoff(working) or factor == working != residual):
                found.append(Recipe("refine-householder", factor, "column", working, residual))
    return found


def _fits(problem: Problem, spec: str) -> bool:
    owner = arithmetic(spec)
    if not (owner.max and owner.min_normal):
        return True
    low, high = problem.exponent_range
    return bool(owner.min_normal <= Fraction(2) ** low and Fraction(2) ** (high + 1) <= owner.max)


def cost(recipe: Recipe, problem: Problem, steps: int | None = None) -> float:
    """Return the cost under `COST_MODEL`. With no steps given, it is the least possible."""
    (n, m), columns = sorted(problem.A.shape), len(problem.sides)
    householder = 2 * n**2 * (m - n / 3) + columns * (4 * m * n - n**2)
    normal = m * n**2 + n**3 / 3 + columns * (2 * m * n + 2 * n**2)
    count = (normal if recipe.algorithm == "normal" else householder) + m * n * (
        recipe.scaling != "none"
    )
    total = count * weight(recipe.arithmetic)
    if recipe.residual:
        steps = columns if steps is None else steps
        total += steps * (8 * m * n - 2 * n**2) * weight(recipe.arithmetic)
        total += (steps + columns) * 4 * m * n * weight(recipe.residual)
    return float(f"{total / householder:.8g}")


def run(recipe: Recipe, problem: Problem, maxiter: int = MAX_STEPS) -> Work:
    A, b, spec = problem.A, problem.b, recipe.working or recipe.arithmetic
    if recipe.working:
        options: dict[str, Any] = _refine_options(recipe) | {"maxiter": maxiter}
        A, b = stored(A, spec, "matrix"), stored(b, spec, "right-hand side")
        return recipes.by_columns(recipe, lambda c: linalg.refine_lstsq(A, c, **options), b)

    def solve(A: Any, b: Any) -> Any:
        A, b = stored(A, spec, "matrix"), stored(b, spec, "right-hand side")
        return linalg.lstsq(A, b, recipe.algorithm)

    if recipe.scaling == "none":
        return Work(solve(A, b))
    rows: Any = 0
    cols: Any = 0
    if recipe.scaling == "row":
        rows = -A.logb().max(axis=1)[:, None]
    else:
        cols = -A.logb().max(axis=0)
    B = b.reshape(len(b), -1)
    shift = -(B.logb() + rows).max(axis=0)
    Y = solve(A.scalb(rows + cols), B.scalb(rows + shift))
    return Work(Y.to("exact").scalb(np.reshape(cols, (-1, 1)) - shift).reshape(-1, *b.shape[1:]))


def _refine_options(recipe: Recipe) -> dict[str, Any]:
    return {"factor": recipe.arithmetic, "residual": recipe.residual, "maxiter": MAX_STEPS}


def code_lines(recipe: Recipe, problem: Problem) -> list[str]:
    """Return Python that computes x from the exact A and b, bit for bit as `run` does."""
    several, spec = problem.b.ndim == 2, f'"{recipe.arithmetic}"'
    if recipe.working:
        return recipes.refinement_code("refine_lstsq", recipe, _refine_options(recipe), several)

    def solve(A: str, b: str) -> str:
        return f'pl.linalg.lstsq({A}.to({spec}), {b}.to({spec}), "{recipe.algorithm}")'

    down = "[:, None]" * several
    if recipe.scaling == "none":
        return [f"x = {solve('A', 'b')}"]
    if recipe.scaling == "row":
        return [
            "rows = -A.logb().max(axis=1)",
            f"shift = -(b.logb() + rows{down}).max(axis=0)",
            f"y = {solve('A.scalb(rows[:, None])', f'b.scalb(rows{down} + shift)')}",
            'x = y.to("exact").scalb(-shift)',
        ]
    return [
        "cols, shift = -A.logb().max(axis=0), -b.logb().max(axis=0)",
        f"y = {solve('A.scalb(cols)', 'b.scalb(shift)')}",
        f'x = y.to("exact").scalb(cols{down} - shift)',
    ]


def attempt(recipe: Recipe, problem: Problem, budget: float) -> Row:
    """Return the recipe's row, with its solution as "x"."""
    try:
        work = refine_within(
            lambda maxiter: run(recipe, problem, maxiter),
            lambda steps: cost(recipe, problem, steps) <= budget,
        )
        if work is None:
            return {"status": SKIPPED, "note": DEARER}
        if work.status is Status.overflow:
            raise Breakdown("overflow in a step of refinement", work.status)
    except Breakdown as failure:
        return {"status": str(failure.status), "note": str(failure).partition("; use a")[0]}
    row = {"x": work.x, "cost": cost(recipe, problem, work.steps), "steps": work.steps}
    row |= problem.backward_errors(work.x)
    if not problem.has_full_rank:
        return row | {"status": str(Status.singular), "note": "A is exactly rank deficient"}
    return row | outcome(work.status, problem.forward_error(work.x))
