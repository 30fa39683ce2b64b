"""Fast rank-structured solvers, against dense LU (Golub and Van Loan, sections 12.1 and 12.2).

Errors refer to the matrix that the stored generators define, formed to 256 bits. Counts are of real
operations, for the factorization and one solve. Dense LU is not charged for forming its matrix.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pandas import DataFrame, Series

import precisionlab as pl
from precisionlab import lab, linalg, measure

REFERENCE = "mp:bits=256"
OPERATIONS = ("add", "subtract", "multiply", "divide", "sqrt")
DENSE = "dense LU"
UNPIVOTED, PIVOTED = "Cauchy-like LU, no pivoting", "Cauchy-like LU, partial pivoting"
LEVINSON, FOURIER, TRIGONOMETRIC = "Levinson", "Fourier conversion", "trigonometric conversion"
LU, QR, BOOK_QR = "semiseparable LU", "Givens-vector QR", "generator QR"
RANDOM, SMALL_PIVOT = "random", "a pivot of order δ"
CANCELLING, SWEET_BRENT = "generators that cancel to δ", "Sweet-Brent matrix, κ of order 1/δ"
DECAYING = "an upper triangle that decays to δ"

METHODS = {
    "Cauchy-like": [UNPIVOTED, PIVOTED, DENSE],
    "Toeplitz": [LEVINSON, FOURIER, TRIGONOMETRIC, DENSE],
    "semiseparable": [LU, QR, BOOK_QR, DENSE],
}
HARD = {"Cauchy-like": CANCELLING, "Toeplitz": SWEET_BRENT, "semiseparable": DECAYING}
COLORS = ["#D55E00", "#0072B2", "#009E73"]

System = tuple[pl.Array, dict[str, Callable[[pl.Array], pl.Array]]]


def cauchy_like(problem: str, G: Any, delta: float, arithmetic: pl.Arithmetic) -> System:
    left, right = G[:2].T, G[2:].T
    if problem == SMALL_PIVOT:
        left[0], right[0] = [1, 0], [delta, 1]
    if problem == CANCELLING:
        left[:, 1], right[:, 1] = (1 + delta) * left[:, 0], -right[:, 0]
    R, S = pl.array(left, arithmetic), pl.array(right, arithmetic)
    omega = 2 * np.arange(len(R))

    def solve(pivoting: str, b: pl.Array) -> pl.Array:
        return linalg.lu_cauchy_like(omega, omega + 1, R, S, pivoting=pivoting).solve(b)

    A = R.to(REFERENCE) @ S.to(REFERENCE).T / np.subtract.outer(omega, omega + 1)
    return A, {UNPIVOTED: partial(solve, "none"), PIVOTED: partial(solve, "partial")}


def toeplitz(problem: str, G: Any, delta: float, arithmetic: pl.Arithmetic) -> System:
    column, row, n = G[0], G[1], G.shape[1]
    if problem == SMALL_PIVOT:
        column[0] = delta
    if problem == SWEET_BRENT:  # a skew-circulant that is singular at δ = 0
        column = np.zeros(n)
        column[[0, n // 2 - 1, -1]] = 1, -math.sin(math.pi / n), math.cos(math.pi / n) + delta / 2
        row = np.r_[1, -column[:0:-1]]
    diagonals = pl.array(np.r_[row[:0:-1], column], arithmetic)
    solve = partial(linalg.solve_toeplitz, (diagonals[n - 1 :], diagonals[n - 1 :: -1]))
    return diagonals[n - 1 + np.subtract.outer(np.arange(n), np.arange(n))], {
        LEVINSON: solve,
        FOURIER: partial(solve, method="fourier"),
        TRIGONOMETRIC: partial(solve, method="trigonometric"),
    }


def semiseparable(problem: str, G: Any, delta: float, arithmetic: pl.Arithmetic) -> System:
    if problem == SMALL_PIVOT:
        G[[0, 2], 0] *= delta
    if problem == DECAYING:
        G[2] *= delta ** np.linspace(-0.5, 0.5, G.shape[1])
    u, v, q = pl.array(G[:3], arithmetic)
    form = u, v, u * v / q, q
    u, v, p, q = (x.to(REFERENCE) for x in form)
    A, above = u[:, None] * v, np.triu_indices(len(u), 1)
    A[above] = (p[:, None] * q)[above]
    return A, {
        LU: lambda b: linalg.lu_semiseparable(*form).solve(b),
        QR: lambda b: linalg.qr_semiseparable(*form).solve(b),
        BOOK_QR: lambda b: linalg.qr_semiseparable(*form, method="generators").solve(b),
    }


SYSTEMS = {"Cauchy-like": cauchy_like, "Toeplitz": toeplitz, "semiseparable": semiseparable}


def trial(
    family: str,
    problem: str,
    method: str,
    n: int,
    arithmetic: pl.Arithmetic,
    delta: float = 1,
    seed: int = 0,
) -> dict[str, Any]:
    G = pl.gallery.randn((5, n), seed=seed).to_numpy()
    if family == "semiseparable":  # so that δ is the only small generator
        G += np.sign(G)
    A, solvers = SYSTEMS[family](problem, G[:4], delta, arithmetic)
    # A random b would give a huge x if A is ill conditioned, and so hide a large residual.
    b = (A.to(REFERENCE) @ G[4]).to(arithmetic)
    solve = partial(linalg.solve, A.to(arithmetic)) if method == DENSE else solvers[method]
    with pl.count_operations() as counts:
        x = solve(b)
    return {
        "u": float(arithmetic.u),
        "operations": sum(counts.operations[name] for name in OPERATIONS),
        "backward_error": measure.backward_error(A, x, b),
    }


def in_roundoffs(runs: DataFrame) -> "Series[float]":
    return runs.backward_error / runs.u


def color(family: str, method: str) -> str:
    return "black" if method == DENSE else COLORS[METHODS[family].index(method)]


def draw_errors(axes: Axes, runs: DataFrame, family: str, x: str) -> None:
    """Mark each arithmetic's worst error over the seeds, and join the worst of all."""
    for method in METHODS[family]:
        group, shade = runs[runs.method == method], color(family, method)
        label = method
        if group.n.nunique() == 1:
            label += f"\n{group.operations.max():,.0f} operations"
        axes.loglog(in_roundoffs(group).groupby(group[x]).max(), color=shade, label=label)
        for spec, part in group.groupby("arithmetic"):
            marker = lab.arithmetic_style(str(spec))["marker"]
            worst = in_roundoffs(part).groupby(part[x]).max()
            axes.plot(worst, marker, color=shade, mfc="none", ms=5)
        lab.mark_failures(axes, group[x][group.status != "ok"], shade)
    axes.margins(y=0.15)
    axes.minorticks_off()


def name_arithmetics(axes: Axes, runs: DataFrame) -> None:
    for spec in runs.arithmetic.unique():
        style = lab.arithmetic_style(spec)
        axes.plot([], [], style["marker"], color="0.4", mfc="none", label=style["label"])


def by_delta(table: DataFrame, family: str, question: str) -> Figure:
    figure, panels = lab.new_figure(question, 2)
    for axes, problem in zip(panels, [SMALL_PIVOT, HARD[family]], strict=True):
        runs = table[(table.family == family) & (table.problem == problem)]
        draw_errors(axes, runs, family, "delta")
        axes.axhline(runs.n.max(), color="black", linestyle="--", label="n·u")
        axes.set(title=problem, xlabel=f"δ, with n = {runs.n.max()}")
        axes.invert_xaxis()
    panels[0].set(ylabel="backward error / u")
    name_arithmetics(panels[1], runs)
    return figure


def cauchy_like_by_delta(table: DataFrame) -> Figure:
    return by_delta(table, "Cauchy-like", "Does pivoting make Cauchy-like LU stable?")


def toeplitz_by_delta(table: DataFrame) -> Figure:
    return by_delta(table, "Toeplitz", "Is a Toeplitz solve by conversion safer than Levinson's?")


def semiseparable_by_delta(table: DataFrame) -> Figure:
    return by_delta(table, "semiseparable", "Which O(n) semiseparable solver is stable?")


def toeplitz_by_size(table: DataFrame) -> Figure:
    family = "Toeplitz"
    question = "What do the fast solvers save and lose on random Toeplitz systems?"
    figure, (cost, error) = lab.new_figure(question, 2, share_y=False)
    runs = table[(table.family == family) & (table.problem == RANDOM)]
    for method, group in runs.groupby("method"):
        cost.loglog(group.groupby("n").operations.max(), color=color(family, str(method)))
    draw_errors(error, runs, family, "n")
    name_arithmetics(error, runs)
    for axes, label in (cost, "real operations"), (error, "backward error / u"):
        axes.set(xlabel="n", ylabel=label)
        axes.set_xticks(runs.n.unique(), runs.n.unique())
        axes.minorticks_off()
    return figure


def contrast(
    text: str, problem: str, unstable: list[str], stable: list[str]
) -> Callable[[DataFrame], lab.Claim]:
    """Claim errors past 10n·u in each long format for some methods, and under 2n·u for others."""

    def claim(table: DataFrame) -> lab.Claim:
        runs = table[table.problem == problem]
        long = runs.arithmetic.isin(["fp32", "fp64"])
        bad, good = runs[runs.method.isin(unstable) & long], runs[runs.method.isin(stable)]
        failed = good.status != "ok"
        least = (in_roundoffs(bad) / bad.n).groupby([bad.method, bad.u]).max().min()
        worst = (in_roundoffs(good) / good.n).max()
        return lab.Claim(
            text,
            least > 10 and worst < 2 and not (failed & long).any(),
            f"each reaches {least:,.0f} n·u in each long format; the others at most {worst:.2g} "
            f"n·u in any arithmetic, with {failed.sum()} breakdowns in {len(good)} runs",
        )

    return claim


def conversion_pays_late(table: DataFrame) -> lab.Claim:
    runs = table[(table.family == "Toeplitz") & (table.problem == RANDOM)]
    cost = runs.pivot_table("operations", "n", "method", "max")
    converted = cost[[FOURIER, TRIGONOMETRIC]]
    premium = converted.div(cost[LEVINSON], axis=0).min().min()
    share = converted.div(cost[DENSE], axis=0)
    return lab.Claim(
        "Conversion takes over 5 times Levinson's operations, and more than dense LU's up to "
        "n = 64, but fewer at n = 128.",
        bool(premium > 5 and share.loc[:64].min().min() > 1 > share.loc[128].max()),
        f"at least {premium:.2g} times Levinson's; {share.loc[64].min():.2g} times dense LU's or "
        f"more at 64, and {share.loc[128].max():.2g} or less at 128",
    )


def stability_is_cheap(table: DataFrame) -> lab.Claim:
    cost = table[(table.problem == RANDOM) & (table.n == 128)].groupby("method").operations.max()
    return lab.Claim(
        "At n = 128, pivoting adds no arithmetic to Cauchy-like LU, and Givens-vector QR takes "
        "under 3 times that of semiseparable LU.",
        cost[PIVOTED] == cost[UNPIVOTED] and cost[QR] < 3 * cost[LU],
        "; ".join(f"{method} {cost[method]:,.0f}" for method in (PIVOTED, LU, QR, DENSE)),
    )


BY_DELTA: dict[str, Any] = {
    "n": [8],
    "delta": [1.0, 1e-2, 1e-4, 1e-6],
    "seed": [0, 1],
    "arithmetic": ["bf16", "fp32", "fp64"],
}
BY_SIZE: dict[str, Any] = {"arithmetic": ["fp32", "fp64"]}
SIZES = {"Cauchy-like": [128], "Toeplitz": [16, 32, 64, 128], "semiseparable": [128]}

experiment = lab.Experiment(
    question="What does the speed of a rank-structured solver cost in stability?",
    trial=trial,
    grid=[
        {"family": [family], "problem": problems, "method": methods, **axes}
        for family, methods in METHODS.items()
        for problems, axes in (
            ([SMALL_PIVOT, HARD[family]], BY_DELTA),
            ([RANDOM], BY_SIZE | {"n": SIZES[family]}),
        )
    ],
    quick={"delta": [1e-4, 1e-6], "seed": [1], "arithmetic": ["fp32"]},
    figures=[cauchy_like_by_delta, toeplitz_by_delta, toeplitz_by_size, semiseparable_by_delta],
    claims=[
        contrast(
            "A small pivot spoils Cauchy-like LU without pivoting, Levinson and semiseparable LU, "
            "but no method that pivots or rotates.",
            SMALL_PIVOT,
            [UNPIVOTED, LEVINSON, LU],
            [PIVOTED, FOURIER, TRIGONOMETRIC, QR, BOOK_QR, DENSE],
        ),
        contrast(
            "Generators that cancel spoil Cauchy-like LU even with pivoting, but not dense LU.",
            CANCELLING,
            [UNPIVOTED, PIVOTED],
            [DENSE],
        ),
        contrast(
            "The Sweet-Brent matrix spoils both conversions despite pivoting, but not dense LU.",
            SWEET_BRENT,
            [FOURIER, TRIGONOMETRIC],
            [DENSE],
        ),
        contrast(
            "A decaying upper triangle spoils generator QR, but not Givens-vector QR or dense LU.",
            DECAYING,
            [BOOK_QR],
            [QR, DENSE],
        ),
        conversion_pays_late,
        stability_is_cheap,
    ],
)
