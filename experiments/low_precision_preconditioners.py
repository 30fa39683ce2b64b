"""Incomplete factors and multigrid in a short format, inside CG in fp64 (sections 11.5, 11.6)."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from pandas import DataFrame

import precisionlab as pl
from precisionlab import lab, measure, sparse

RTOL = 1e-10
PRECONDITIONERS: dict[str, Callable[[pl.SparseMatrix, int], sparse.Preconditioner]] = {
    "incomplete Cholesky": lambda A, m: sparse.incomplete_cholesky(A),
    "incomplete Cholesky, level 2": lambda A, m: sparse.incomplete_cholesky(A, level=2),
    "V-cycle": lambda A, m: sparse.multigrid_preconditioner(A, (m, m)),
}


def diffusion(m: int) -> pl.SparseMatrix:
    """The five-point matrix on an m×m grid, with random conductivities between 1 and 2."""
    points = np.pad(np.arange(m * m).reshape(m, m), 1, constant_values=-1)
    ends = [(points[:-1, 1:-1], points[1:, 1:-1]), (points[1:-1, :-1], points[1:-1, 1:])]
    i, j = (np.concatenate(side, axis=None) for side in zip(*ends, strict=True))
    weights = np.tile(1 + pl.gallery.rand((len(i),), seed=0), 4) * np.repeat([1, 1, -1, -1], len(i))
    rows, cols = np.concatenate([i, j, i, j]), np.concatenate([i, j, j, i])
    inside = (rows >= 0) & (cols >= 0)
    return pl.SparseMatrix.from_triplets(rows[inside], cols[inside], weights[inside], (m * m,) * 2)


def trial(preconditioner: str, m: int, arithmetic: pl.Arithmetic) -> dict[str, Any]:
    A, b = diffusion(m), pl.gallery.randn((m * m,), seed=1)
    M, full = (PRECONDITIONERS[preconditioner](B, m) for B in (A.to(arithmetic), A))
    result = sparse.cg(A, b, M=M, rtol=RTOL, maxiter=400)
    return {
        "u": float(arithmetic.u),
        "status": result.status,
        "steps": result.iterations,
        "residual": float(np.linalg.norm(b - A @ result.x) / np.linalg.norm(b)),
        "solve_error": measure.relative_error(M.solve(b.to(arithmetic)), full.solve(b)),
    }


def by_size(table: DataFrame, question: str, column: str, label: str) -> Figure:
    figure, panels = lab.new_figure(question, len(PRECONDITIONERS))
    sizes = sorted(table.m.unique())
    for axes, name in zip(panels, PRECONDITIONERS, strict=True):
        for spec, runs in table[table.preconditioner == name].groupby("arithmetic", sort=False):
            style, ok = lab.arithmetic_style(str(spec)), runs.status == "ok"
            axes.loglog(runs.m[ok], runs[column][ok], mfc="none", **style)
            lab.mark_failures(axes, runs.m[~ok], style["color"])
        axes.set(title=name, xlabel="points on a side of the grid")
        axes.set_xticks(sizes, map(str, sizes))
        axes.set_xticks([], minor=True)
    panels[0].set(ylabel=label)
    return figure


def steps_by_size(table: DataFrame) -> Figure:
    question = "How many steps does CG in fp64 take with a preconditioner in a shorter format?"
    figure = by_size(table, question, "steps", f"steps to a relative residual of {RTOL:g}")
    ticks = [10, 20, 50, 100, 200]
    figure.axes[0].set_yticks(ticks, map(str, ticks))
    figure.axes[0].set_yticks([], minor=True)
    return figure


def solve_error_by_size(table: DataFrame) -> Figure:
    short = table[table.arithmetic != "fp64"].assign(ratio=lambda runs: runs.solve_error / runs.u)
    question = "How far is one solve with the preconditioner from the same solve in fp64?"
    figure = by_size(short, question, "ratio", "relative difference / u")
    for axes in figure.axes:
        axes.axhline(1, color="black", linestyle="--", label="u")
    return figure


def in_binary64(table: DataFrame) -> DataFrame:
    """Add the column `delay`: each run's steps over those with the preconditioner in fp64."""
    full = table[table.arithmetic == "fp64"][["preconditioner", "m", "steps"]]
    joined = table.merge(full, on=["preconditioner", "m"], suffixes=("", "_fp64"))
    return joined.assign(delay=joined.steps / joined.steps_fp64)


def accuracy_is_the_solvers(table: DataFrame) -> lab.Claim:
    runs = table[table.arithmetic != "fp64"]
    return lab.Claim(
        f"With a preconditioner in a shorter format, CG in fp64 reaches a residual of {RTOL:g}.",
        (runs.status == "ok").all() and runs.residual.max() <= 1.01 * RTOL,
        f"at most {runs.residual.max():.2g}, though one solve errs by up to "
        f"{runs.solve_error.max():.1g}",
    )


def half_precision_costs_few_steps(table: DataFrame) -> lab.Claim:
    runs = in_binary64(table)
    worst = runs[runs.arithmetic == "fp16"].delay.max()
    return lab.Claim(
        "A preconditioner in fp16 takes at most 1.5 times the steps of one in fp64.",
        worst <= 1.5,
        f"at most {worst:.2f} times as many",
    )


def a_cycles_error_grows_with_the_grid(table: DataFrame) -> lab.Claim:
    errors = table[table.arithmetic == "fp16"].pivot(
        index="m", columns="preconditioner", values="solve_error"
    )
    growth = errors.iloc[-1] / errors.iloc[0]
    cycle, factor = growth["V-cycle"], growth["incomplete Cholesky"]
    return lab.Claim(
        "In fp16, the error of a V-cycle grows faster with the grid than an incomplete factor's.",
        cycle > factor,
        f"by {cycle:.3g} against {factor:.2g}, from {errors.index[0]} to {errors.index[-1]} points",
    )


def multigrid_keeps_its_rate(table: DataFrame) -> lab.Claim:
    runs = table[(table.preconditioner == "V-cycle") & (table.arithmetic == "fp32")]
    return lab.Claim(
        "With the V-cycle in fp32, the number of steps hardly depends on the grid.",
        runs.steps.max() <= runs.steps.min() + 3,
        f"from {runs.steps.min()} to {runs.steps.max()}",
    )


experiment = lab.Experiment(
    question="How little precision does a preconditioner need?",
    trial=trial,
    grid={
        "preconditioner": list(PRECONDITIONERS),
        "m": [7, 15, 31, 63, 127],
        "arithmetic": ["bf16", "fp16", "fp32", "fp64"],
    },
    quick={"m": [7, 31], "arithmetic": ["fp16", "fp32", "fp64"]},
    figures=[steps_by_size, solve_error_by_size],
    claims=[
        accuracy_is_the_solvers,
        half_precision_costs_few_steps,
        a_cycles_error_grows_with_the_grid,
        multigrid_keeps_its_rate,
    ],
)
