"""Solvers that exploit structure, against LU (Golub and Van Loan, sections 4.4, 4.6 and 4.7).

Errors refer to the stored problem. For a Vandermonde system that is the nodes, so LU's error
includes the cost of rounding their powers.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pandas import DataFrame, Series

import precisionlab as pl
from precisionlab import lab, linalg, measure

ARITHMETICS = ["bf16", "fp16", "float:base=10:t=5", "fp32", "fp64", "mpmath:bits=80"]
VANDERMONDE = ["alternating values", "smooth values"]
TOEPLITZ = ["prolate Toeplitz + δI", "random Toeplitz, diagonal δ"]
INDEFINITE = "symmetric, first pivot δ"
GRADED = "symmetric, first row and column scaled by δ"

FACTORIZATIONS: dict[str, Callable[[pl.Array], Any]] = {
    "LU": linalg.lu,
    "LDLᵀ, no pivoting": lambda A: linalg.ldl(A, "none"),
    "Bunch-Kaufman": lambda A: linalg.ldl(A, "bunch-kaufman"),
    "Bunch-Parlett": lambda A: linalg.ldl(A, "bunch-parlett"),
    "Aasen": lambda A: linalg.ltl(A, method="aasen"),
    "Parlett-Reid": lambda A: linalg.ltl(A, method="parlett-reid"),
}
PIVOTED = ["Bunch-Kaufman", "Bunch-Parlett", "Aasen", "Parlett-Reid"]


def interpolate(problem: str, method: str, n: int, arithmetic: pl.Arithmetic) -> dict[str, Any]:
    points = [Fraction(j, n - 1) for j in range(n)]
    alternating = problem == VANDERMONDE[0]
    values = [(-1) ** j if alternating else 1 / (1 + x) for j, x in enumerate(points)]
    nodes, f = pl.array(points, arithmetic), pl.array(values, arithmetic)
    A = pl.gallery.vandermonde(nodes, "exact").T
    if method == "LU":
        a = linalg.solve(A.to(arithmetic), f)
    else:
        a = linalg.solve_vandermonde(nodes, f, transpose=True)
    return errors(A, a, f)


def toeplitz(problem: str, method: str, b: pl.Array, delta: float, seed: int) -> dict[str, Any]:
    n = len(b)
    if problem == TOEPLITZ[0]:  # its eigenvalues lie between δ and 1 + δ
        tail = [(0, 1, 0, -1)[k % 4] / (math.pi * k) for k in range(1, n)]
        c = r = pl.array([0.5 + delta, *tail], b.arithmetic)
    else:
        c, r = pl.gallery.randn((2, n), b.arithmetic, seed=seed)
        c[0] = delta
    lags = np.subtract.outer(np.arange(n), np.arange(n))
    T = c[abs(lags)]
    T[lags < 0] = r[-lags[lags < 0]]
    x = linalg.solve(T, b) if method == "LU" else linalg.solve_toeplitz(c if c is r else (c, r), b)
    return errors(T, x, b)


def indefinite(problem: str, method: str, b: pl.Array, delta: float, seed: int) -> dict[str, Any]:
    G = pl.gallery.rand((len(b), len(b)), seed=seed).to_numpy()
    A = G + G.T - 1
    if problem == GRADED:  # the pivot δ² is harmless, but gives multipliers near 1/δ
        A[0] = A[:, 0] = delta * A[0]
    A[0, 0] = delta**2 if problem == GRADED else delta
    stored = pl.array(A, b.arithmetic)
    factors = FACTORIZATIONS[method](stored)
    return errors(stored, factors.solve(b), b) | {"multiplier": float(abs(factors.L).max())}


def errors(A: pl.Array, x: pl.Array, b: pl.Array) -> dict[str, Any]:
    return {
        "u": float(b.arithmetic.u),
        "cond": measure.cond(A, math.inf),
        "backward_error": measure.backward_error(A, x, b),
        "forward_error": measure.forward_error(A, x, b),
    }


def trial(
    problem: str, method: str, n: int, arithmetic: pl.Arithmetic, delta: float = 1, seed: int = 0
) -> dict[str, Any]:
    if problem in VANDERMONDE:
        return interpolate(problem, method, n, arithmetic)
    b = pl.gallery.randn((n,), arithmetic, seed=1000 + seed)
    if problem in TOEPLITZ:
        return toeplitz(problem, method, b, delta, seed)
    return indefinite(problem, method, b, delta, seed)


def select(table: DataFrame, problem: str, *methods: str) -> DataFrame:
    return table[(table.problem == problem) & table.method.isin(methods)]


def in_roundoffs(runs: DataFrame, kind: str = "backward") -> "Series[float]":
    return runs[f"{kind}_error"] / runs.u


def draw(axes: Axes, runs: DataFrame, x: str, kind: str, dotted: str) -> None:
    """Draw the worst error over the seeds, one line for each arithmetic and method."""
    for (spec, method), group in runs.groupby(["arithmetic", "method"], sort=False):
        style = lab.arithmetic_style(str(spec))
        if method == dotted:
            style |= {"label": None, "linestyle": ":", "mfc": "white"}
        worst = in_roundoffs(group, kind).groupby(group[x]).max()
        axes.semilogy(worst, ms=5, **style)
        lab.mark_failures(axes, group[x][group.status != "ok"], style["color"])
    axes.margins(y=0.15)
    axes.plot([], [], "k:", label=dotted)


def draw_by_delta(axes: Axes, runs: DataFrame, title: str) -> None:
    draw(axes, runs, "delta", "backward", dotted="LU")
    axes.axhline(runs.n.max(), color="black", linestyle="--", label="n·u")
    axes.set(title=title, xlabel="δ", xscale="log")
    axes.invert_xaxis()


def vandermonde_by_size(table: DataFrame) -> Figure:
    figure, panels = lab.new_figure("When does Björck-Pereyra interpolate better than LU?", 2)
    for axes, problem in zip(panels, VANDERMONDE, strict=True):
        runs = select(table, problem, "Björck-Pereyra", "LU")
        axes.plot([], [], "k-", label="Björck-Pereyra")
        draw(axes, runs, "n", "forward", dotted="LU")
        axes.set(title=problem, xlabel="n, equispaced nodes on [0, 1]", xticks=runs.n.unique())
    sizes = np.unique(runs.n)
    panels[0].plot(sizes, 5 * (sizes - 1), "k--", label="bound 5(n−1)·u")
    panels[0].set(ylabel="forward error / u")
    return figure


def toeplitz_by_diagonal(table: DataFrame) -> Figure:
    figure, panels = lab.new_figure("When is Levinson's recurrence as stable as LU?", 2)
    for axes, problem in zip(panels, TOEPLITZ, strict=True):
        axes.plot([], [], "k-", label="Levinson")
        draw_by_delta(axes, select(table, problem, "Levinson", "LU"), problem)
    panels[0].set(ylabel="backward error / u")
    return figure


def indefinite_by_pivot(table: DataFrame) -> Figure:
    figure, panels = lab.new_figure("Which symmetric factorizations survive a small pivot δ?", 4)
    for axes, method in zip(panels, ["LDLᵀ, no pivoting", *PIVOTED[:3]], strict=True):
        draw_by_delta(axes, select(table, INDEFINITE, method, "LU"), method)
    panels[0].set(ylabel="backward error / u")
    return figure


def largest_multiplier(table: DataFrame) -> Figure:
    figure, (axes,) = lab.new_figure("Which stable factorizations keep L small?")
    for method, marker, size in zip(PIVOTED, "os^+", (6, 6, 9, 14), strict=True):
        runs = select(table, GRADED, method)
        worst = runs.groupby("delta").multiplier.max()
        axes.loglog(worst, color="black", marker=marker, ms=size, mfc="none", label=method)
    lab.mark_failures(axes, table.delta[(table.problem == GRADED) & (table.status != "ok")])
    axes.set(title=GRADED, xlabel="δ", ylabel="largest entry of |L|, over all arithmetics")
    axes.invert_xaxis()
    return figure


def alternating_values_are_interpolated_accurately(table: DataFrame) -> lab.Claim:
    runs = select(table, VANDERMONDE[0], "Björck-Pereyra")
    worst = (in_roundoffs(runs, "forward") / (5 * (runs.n - 1))).max()
    failed = runs.status[runs.status != "ok"]
    return lab.Claim(
        "With alternating values, Björck-Pereyra errs by under 5(n−1)·u unless it overflows.",
        worst <= 1 and (failed == "overflow").all(),
        f"at most {worst:.2g} of that, up to κ = {runs.cond.max():.1e}; {len(failed)} overflows",
    )


def lu_loses_the_same_problems(table: DataFrame) -> lab.Claim:
    runs = select(table, VANDERMONDE[0], "LU")
    least = runs.forward_error[runs.cond * runs.u > 1000].min()
    return lab.Claim(
        "On the same systems, LU has no correct digit once κ·u exceeds 1000.",
        least > 0.1,
        f"a forward error of at least {least:.2g}",
    )


def smooth_values_are_harder(table: DataFrame) -> lab.Claim:
    runs = select(table, VANDERMONDE[1], "Björck-Pereyra")
    runs = runs[runs.arithmetic.isin(["fp32", "fp64"])]
    least = (in_roundoffs(runs, "forward") / (5 * (runs.n - 1))).groupby(runs.u).max().min()
    return lab.Claim(
        "With smooth values, Björck-Pereyra's error exceeds 5(n−1)·u in both fp32 and fp64.",
        least > 1,
        f"by a factor of at least {least:.2g} at the worst size",
    )


def levinson_is_stable_when_definite(table: DataFrame) -> lab.Claim:
    runs = select(table, TOEPLITZ[0], "Levinson")
    runs = runs[runs.delta > runs.n * runs.u]
    worst = (in_roundoffs(runs) / runs.n).max()
    return lab.Claim(
        "On these definite matrices, Levinson's backward error is under n·u while δ > n·u.",
        worst <= 1 and (runs.status == "ok").all(),
        f"at most {worst:.2g} n·u",
    )


def small_pivots_need_pivoting(problem: str, method: str) -> Callable[[DataFrame], lab.Claim]:
    def claim(table: DataFrame) -> lab.Claim:
        runs, lu = select(table, problem, method), select(table, problem, "LU")
        runs = runs[runs.arithmetic.isin(["fp32", "fp64"])]
        least = (in_roundoffs(runs) / runs.n).groupby(runs.u).max().min()
        worst = (in_roundoffs(lu) / lu.n).max()
        return lab.Claim(
            f"{method}: a small pivot takes the backward error past n·u in both fp32 and fp64, "
            "while LU stays under it.",
            worst <= 1 < least,
            f"{least:.3g} n·u or more, against {worst:.2g} n·u",
        )

    return claim


def symmetric_pivoting_is_stable(table: DataFrame) -> lab.Claim:
    runs = table[table.method.isin(PIVOTED)]
    worst = (in_roundoffs(runs) / runs.n).groupby(runs.method).max()
    return lab.Claim(
        "Every pivoted symmetric factorization has a backward error under n·u unless it overflows.",
        worst.max() <= 1 and runs.status.isin(["ok", "overflow"]).all(),
        ", ".join(f"{method} {error:.2g} n·u" for method, error in worst.items()),
    )


def only_bunch_kaufman_has_large_multipliers(table: DataFrame) -> lab.Claim:
    worst = select(table, GRADED, *PIVOTED).groupby("method").multiplier.max()
    return lab.Claim(
        "Bunch-Kaufman's multipliers exceed the 2.79 that bounds the others'.",
        worst["Bunch-Kaufman"] > 2.79 >= worst.drop("Bunch-Kaufman").max(),
        ", ".join(f"{method} {size:.3g}" for method, size in worst.items()),
    )


BY_DELTA: dict[str, Any] = {
    "n": [16],
    "delta": [2.0**-k for k in (0, 4, 8, 12)],
    "seed": [0, 1],
    "arithmetic": ARITHMETICS,
}

experiment = lab.Experiment(
    question="What does a solver gain or lose in accuracy by exploiting structure?",
    trial=trial,
    grid=[
        {
            "problem": VANDERMONDE,
            "method": ["Björck-Pereyra", "LU"],
            "n": [4, 6, 8, 12, 16, 24, 32],
            "arithmetic": ARITHMETICS,
        },
        {"problem": TOEPLITZ, "method": ["Levinson", "LU"], **BY_DELTA},
        {"problem": [INDEFINITE], "method": list(FACTORIZATIONS), **BY_DELTA},
        {"problem": [GRADED], "method": PIVOTED, **BY_DELTA, "seed": [0]},
    ],
    quick={"n": [16], "delta": [1, 2.0**-12], "seed": [0], "arithmetic": ["fp32", "fp64"]},
    figures=[vandermonde_by_size, toeplitz_by_diagonal, indefinite_by_pivot, largest_multiplier],
    claims=[
        alternating_values_are_interpolated_accurately,
        lu_loses_the_same_problems,
        smooth_values_are_harder,
        levinson_is_stable_when_definite,
        small_pivots_need_pivoting(TOEPLITZ[1], "Levinson"),
        small_pivots_need_pivoting(INDEFINITE, "LDLᵀ, no pivoting"),
        symmetric_pivoting_is_stable,
        only_bunch_kaufman_has_large_multipliers,
    ],
)
