"""LU-based against GMRES-based refinement (Carson and Higham, SIAM J. Sci. Comput. 40, 2018)."""

import math
from typing import Any

from matplotlib.figure import Figure
from pandas import DataFrame

import precisionlab as pl
from precisionlab import lab, measure

# The arithmetics of the factors, the solution and the residual.
PRECISIONS = ["fp16 fp32 fp64", "fp16 fp64 fp128", "fp32 fp64 fp128"]
SOLVERS = {"lu": "--", "gmres": "-"}


def trial(n: int, cond: float, seed: int, precisions: str, solver: str) -> dict[str, Any]:
    factor, working, residual = map(pl.arithmetic, precisions.split())
    A = pl.gallery.randsvd(n, working, cond=cond, seed=seed)
    b = pl.gallery.randn((n,), working, seed=seed)
    result = pl.linalg.refine(
        A, b, factor=factor, residual=residual, solver=solver, scale=True, maxiter=30
    )
    u_factor, u = float(factor.u), float(working.u)
    return {
        "status": result.status,
        "u": u,
        "kappa": measure.cond(A, math.inf),
        "limit": 1 / u_factor if solver == "lu" else min(1 / u_factor / math.sqrt(u), 1 / u),
        "forward_error": measure.forward_error(A, result.x, b),
        "steps": result.iterations,
        "inner_iterations": sum(step.inner_iterations for step in result.history),
    }


def by_condition(table: DataFrame, title: str, column: str) -> Figure:
    figure, panels = lab.new_figure(title, len(PRECISIONS))
    for axes, precisions in zip(panels, PRECISIONS, strict=True):
        style = lab.arithmetic_style(precisions.split()[0])
        for solver, line in SOLVERS.items():
            runs = table[(table.precisions == precisions) & (table.solver == solver)]
            medians = runs.groupby("cond")[["kappa", column]].median()
            fill = "white" if solver == "lu" else style["color"]
            axes.loglog(
                medians.kappa,
                medians[column],
                line,
                mfc=fill,
                **style | {"label": f"{solver}, {style['label']} factors"},
            )
            axes.axvline(
                runs.limit.max(),
                color="black",
                linestyle=line,
                linewidth=1,
                label=f"known limit of {solver}",
            )
            failed = runs.cond[runs.status != "ok"].unique()
            lab.mark_failures(
                axes, medians.kappa[failed].dropna(), style["color"] if solver == "lu" else "black"
            )
        if column == "forward_error":
            axes.axhline(runs.u.max(), color="black", linestyle=":", label="working roundoff")
        axes.set(title=precisions.replace(" ", ", "), xlabel="κ∞ of the stored matrix")
    panels[0].set(ylabel=f"median {column.replace('_', ' ')}")
    return figure


def error_by_condition(table: DataFrame) -> Figure:
    return by_condition(
        table, "How ill conditioned a matrix can each solver refine?", "forward_error"
    )


def work_by_condition(table: DataFrame) -> Figure:
    solves = table.assign(
        substitutions=(1 + table.steps + table.inner_iterations).where(table.status == "ok")
    )
    return by_condition(
        solves, "How many substitutions with the factors does it take?", "substitutions"
    )


def accurate(table: DataFrame) -> Any:
    return table.forward_error <= 2 * table.u


def converges_within_the_limits(table: DataFrame) -> lab.Claim:
    runs = table[table.kappa <= table.limit]
    return lab.Claim(
        "The error falls to two working roundoffs while κ is under 1/u_f for LU, and under "
        "1/(u_f·√u) for GMRES.",
        len(runs) > 0 and accurate(runs).all(),
        f"in {accurate(runs).sum()} of {len(runs)} runs",
    )


def reach_with_half_precision(table: DataFrame) -> lab.Claim:
    runs = table[table.precisions == PRECISIONS[0]]
    reach = runs[accurate(runs)].groupby("solver").kappa.max()
    return lab.Claim(
        "With fp16, fp32 and fp64, LU gives out between κ = 1e3 and 1e6, and GMRES goes "
        "beyond 1e7.",
        1e3 < reach["lu"] < 1e6 and reach["gmres"] > 1e7,
        f"up to {reach['lu']:.1e} and {reach['gmres']:.1e}",
    )


def substitution_fails_beyond(table: DataFrame) -> lab.Claim:
    runs = table[(table.solver == "lu") & (table.kappa > 1000 * table.limit)]
    return lab.Claim(
        "A thousand times beyond its limit, LU-based refinement never reaches that accuracy.",
        len(runs) > 0 and not accurate(runs).any(),
        f"{accurate(runs).sum()} of {len(runs)} runs reach it",
    )


experiment = lab.Experiment(
    question="How far do LU-based and GMRES-based refinement reach in three precisions?",
    trial=trial,
    grid={
        "n": [20],
        "cond": [1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e9, 1e11, 1e13, 1e15],
        "seed": range(2),
        "precisions": PRECISIONS,
        "solver": SOLVERS,
    },
    quick={"n": [8], "cond": [1e1, 1e3, 1e7, 1e12], "seed": [0]},
    figures=[error_by_condition, work_by_condition],
    claims=[converges_within_the_limits, reach_with_half_precision, substitution_fails_beyond],
)
