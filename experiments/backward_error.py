"""Heuristics I and II of Golub and Van Loan, section 3.5.1, and the bounds behind them."""

import math
from typing import Any

from matplotlib.figure import Figure
from pandas import DataFrame

import precisionlab as pl
from precisionlab import lab, measure

ARITHMETICS = ["bf16", "fp16", "float:base=10:t=5", "ibm32", "fp32", "fp64", "mpmath:bits=80"]


def trial(n: int, cond: float, seed: int, arithmetic: pl.Arithmetic) -> dict[str, Any]:
    A = pl.gallery.randsvd(n, arithmetic, cond=cond, seed=seed)
    b = A @ pl.gallery.randn((n,), arithmetic, seed=seed)
    factors = pl.linalg.lu(A)
    x = factors.solve(b)
    return {
        "u": float(arithmetic.u),
        "kappa": measure.cond(A, math.inf),
        "growth_factor": factors.growth_factor,
        "backward_error": measure.backward_error(A, x, b),
        "componentwise_backward_error": measure.backward_error(A, x, b, "componentwise"),
        "solve_bound": measure.solve_bound(n, factors.growth_factor, arithmetic),
        "forward_error": measure.forward_error(A, x, b),
        "lu_error": measure.lu_error(A, factors, "componentwise"),
        "lu_bound": measure.lu_bound(n, arithmetic),
    }


def backward_error_by_condition(table: DataFrame) -> Figure:
    figure, (errors, margins) = lab.new_figure(
        "Does the backward error depend on the condition number?", 2, share_y=False
    )
    for spec, runs in table.groupby("arithmetic", sort=False):
        style, ok = lab.arithmetic_style(str(spec)), runs[runs.status == "ok"]
        errors.loglog(ok.cond, ok.backward_error, linestyle="", ms=4, **style)
        errors.axhline(ok.u.max(), color=style["color"], linestyle=":")
        lab.mark_failures(errors, runs.cond[runs.status != "ok"], style["color"])
        margins.loglog(ok.cond, ok.lu_error / ok.lu_bound, linestyle="", ms=4, **style)
        margins.loglog(
            ok.cond,
            ok.backward_error / ok.solve_bound,
            linestyle="",
            ms=4,
            mfc="none",
            **style | {"label": None},
        )
    errors.plot([], [], "k:", label="u")
    margins.axhline(1, color="black", linestyle="--", label="bound")
    errors.set(xlabel="condition number before rounding", ylabel="normwise backward error")
    margins.set(xlabel="condition number before rounding", ylabel="error / bound")
    margins.set_title("factors, (3.3.2): filled; solution, (3.4.9): open", fontsize="medium")
    return figure


def forward_error_by_condition(table: DataFrame) -> Figure:
    figure, (axes,) = lab.new_figure("How many digits does conditioning cost?")
    for spec, runs in table.groupby("arithmetic", sort=False):
        style, ok = lab.arithmetic_style(str(spec)), runs[runs.status == "ok"]
        axes.loglog(ok.kappa, ok.forward_error, linestyle="", ms=4, **style)
        axes.plot([1, 10 / ok.u.max()], [ok.u.max(), 10], "--", color=style["color"], linewidth=1)
        lab.mark_failures(axes, runs.cond[runs.status != "ok"], style["color"])
    axes.plot([], [], "k--", linewidth=1, label="u·κ")
    axes.set(xlabel="κ∞ of the stored matrix", ylabel="forward error")
    return figure


def residual_is_small(table: DataFrame) -> lab.Claim:
    worst = (table.backward_error / (table.n * table.u)).max()
    return lab.Claim(
        "Heuristic I: the backward error is under n·u, whatever the condition number.",
        worst <= 1,
        f"at most {worst:.2g} n·u",
    )


def digits_lost_follow_condition(table: DataFrame) -> lab.Claim:
    runs = table[table.u * table.kappa < 0.1]
    ratios = runs.forward_error / (runs.u * runs.kappa)
    return lab.Claim(
        "Heuristic II: while u·κ < 0.1, the forward error is under u·κ, and typically within a "
        "factor of 100 of it.",
        ratios.max() <= 1 and ratios.median() >= 0.01,
        f"error / (u·κ) has median {ratios.median():.2g} and maximum {ratios.max():.2g}",
    )


def bounds_hold(table: DataFrame) -> lab.Claim:
    factors = (table.lu_error / table.lu_bound).max()
    solution = (table.backward_error / table.solve_bound).max()
    return lab.Claim(
        "The factors meet the bound (3.3.2), and the solution meets (3.4.9).",
        factors <= 1 and solution <= 1,
        f"at most {factors:.2g} and {solution:.2g} of the bounds",
    )


experiment = lab.Experiment(
    question="How do the errors of Gaussian elimination depend on conditioning and precision?",
    trial=trial,
    grid={
        "n": [20],
        "cond": [1e0, 1e1, 1e2, 1e3, 1e4, 1e6, 1e8, 1e11, 1e14, 1e17, 1e21, 1e25],
        "seed": range(3),
        "arithmetic": ARITHMETICS,
    },
    quick={"n": [8], "cond": [1e1, 1e4, 1e12], "seed": [0]},
    figures=[backward_error_by_condition, forward_error_by_condition],
    claims=[residual_is_small, digits_lost_follow_condition, bounds_hold],
)
