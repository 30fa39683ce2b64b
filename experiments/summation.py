"""Five ways to add (Higham, Accuracy and Stability of Numerical Algorithms, chapter 4)."""

import math
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from pandas import DataFrame

import precisionlab as pl
from precisionlab import lab, measure

BY_LENGTH = ["bf16", "fp16", "float:base=10:t=4", "fp32"]
BY_CONDITION = ["fp32", "float:base=10:t=8", "fp64"]
LINES = {
    "recursive": "o-",
    "blocked": "s--",
    "pairwise": "^-.",
    "kahan": "D:",
    "doubly-compensated": "*-",
}
SUMS = 5  # in each trial, side by side


def widened(x: pl.Array) -> pl.Array:
    """Return x in an arithmetic in which the sums of this study are exact."""
    return x.to("mp:bits=400" if x.arithmetic.base == 2 else "float:base=10:t=60")


def cancelling_terms(n: int, cancellation: float, arithmetic: pl.Arithmetic) -> pl.Array:
    """Return columns that sum to about 1, with entries up to base^(cancellation·t)."""
    rng = np.random.default_rng(0)
    digits = round(cancellation * (arithmetic.t or 0))
    terms = pl.gallery.randn((n, SUMS), arithmetic, seed=0)
    terms = terms.scalb(rng.integers(0, digits + 1, terms.shape))
    for i in (0, 1):  # each correction removes t digits of the excess
        terms[i] = 0
        terms[i] = (1 - widened(terms).sum(0)).to(arithmetic)
    return terms[rng.permutation(n)]


def roundings(method: str, n: int, u: float, condition: float) -> float:
    """The bound on the error, in units of u·Σ|x|."""
    block = math.isqrt(n - 1) + 1
    return {
        "recursive": n - 1,
        "blocked": block + math.ceil(n / block) - 2,
        "pairwise": (n - 1).bit_length(),
        "kahan": 3 + 4 * n * u,
        "doubly-compensated": 2 / condition,
    }[method]


def trial(
    arithmetic: pl.Arithmetic, method: str, n: int = 128, cancellation: float = 0
) -> list[dict[str, Any]]:
    if cancellation:
        terms = cancelling_terms(n, cancellation, arithmetic)
    else:
        terms = pl.gallery.rand((n, SUMS), arithmetic, seed=0)
    sums = pl.linalg.sum(terms, 0, method=method)
    wide, u = widened(terms), float(arithmetic.u)
    rows = []
    for column, (truth, size) in enumerate(zip(wide.sum(0), abs(wide).sum(0), strict=True)):
        condition = float(size / abs(truth))
        rows.append(
            {
                "column": column,
                "u": u,
                "condition": condition,
                "error": measure.relative_error(sums[column], truth),
                "bound": roundings(method, n, u, condition) * u * condition,
            }
        )
    return rows


def draw_methods(title: str, table: DataFrame, along: str, x: str) -> tuple[Figure, list[Any]]:
    """Draw the worst error of each trial, with a panel for each arithmetic."""
    groups = table.groupby("arithmetic", sort=False)
    figure, panels = lab.new_figure(title, groups.ngroups)
    for axes, (spec, runs) in zip(panels, groups, strict=True):
        color = lab.arithmetic_style(str(spec))["color"]
        for method, line in LINES.items():
            own = runs[runs.method == method]
            errors = (own.error / own.u).groupby(own[along]).max()
            places = own[x].groupby(own[along]).median()
            axes.loglog(places, errors, line, color=color, mfc="white", ms=7)
            axes.plot([], [], line, color="black", mfc="white", ms=7, label=method)
            lab.mark_failures(axes, own[x][own.status != "ok"], color)
        axes.axhline(2, color="0.5", linewidth=1, label="2u")
        axes.set(title=str(spec))
    panels[0].set(ylabel=f"worst relative error of {SUMS} sums / u")
    return figure, panels


def error_by_length(table: DataFrame) -> Figure:
    runs = table[table.cancellation.isna()]
    title = "How does the error of a sum of n numbers in [0, 1) grow?"
    figure, panels = draw_methods(title, runs, "n", "n")
    sizes = np.unique(runs.n)
    for axes in panels:
        axes.plot(sizes, sizes, "--", color="0.5", linewidth=1, label="n·u")
        axes.set(xlabel="n")
    return figure


def error_by_condition(table: DataFrame) -> Figure:
    runs = table[table.cancellation.notna()]
    title = "Which sums survive cancellation?"
    figure, panels = draw_methods(title, runs, "cancellation", "condition")
    for axes, (_, own) in zip(panels, runs.groupby("arithmetic", sort=False), strict=True):
        ends = own.groupby("cancellation").condition.median().iloc[[0, -1]]
        axes.plot(ends, ends, "--", color="0.5", linewidth=1, label="condition·u")
        axes.set(xlabel="condition Σ|x| / |Σx|")
    return figure


def every_method_meets_its_bound(table: DataFrame) -> lab.Claim:
    worst = (table.error / table.bound).max()
    return lab.Claim(
        "Every sum meets its method's first-order bound.",
        worst <= 1 and (table.status == "ok").all(),
        f"at most {worst:.2g} of it",
    )


def only_the_recursive_sum_stagnates(table: DataFrame) -> lab.Claim:
    runs = table[(table.arithmetic == "bf16") & (table.n == table.n.max())]
    recursive = runs.method == "recursive"
    least, most = runs.error[recursive].min(), (runs.error / runs.u)[~recursive].max()
    return lab.Claim(
        "In bf16 the longest recursive sum loses over 40% of its value; the others stay under 10u.",
        least > 0.4 and most < 10,
        f"{least:.0%} against {most:.2g}u at n = {table.n.max()}",
    )


def kahan_does_not_feel_the_length(table: DataFrame) -> lab.Claim:
    runs = table[(table.method == "kahan") & table.cancellation.isna()]
    worst = (runs.error / runs.u).max()
    return lab.Claim(
        "On positive terms Kahan's error stays under 2u, at every length.",
        worst <= 2,
        f"at most {worst:.2g}u",
    )


def only_priest_survives_cancellation(table: DataFrame) -> lab.Claim:
    runs = table[table.cancellation == table.cancellation.max()]
    priest = runs.method == "doubly-compensated"
    worst = (runs.error / runs.u)[priest].max()
    others = runs[~priest].groupby(["arithmetic", "method"]).error.median().min()
    return lab.Claim(
        "At a condition far beyond 1/u, only the doubly compensated sum stays accurate.",
        (runs.condition * runs.u).min() > 1 and worst <= 2 and others > 0.5,
        f"at most {worst:.2g}u, against median relative errors of at least {others:.2g}",
    )


experiment = lab.Experiment(
    question="How much accuracy does the method of summation buy?",
    trial=trial,
    grid=[
        {
            "n": [4**k for k in range(2, 7)],
            "arithmetic": BY_LENGTH,
            "method": list(LINES),
        },
        {
            "cancellation": [0.2, 0.4, 0.6, 0.8, 1.0, 1.2],
            "arithmetic": BY_CONDITION,
            "method": list(LINES),
        },
    ],
    quick={"n": [64, 1024], "cancellation": [0.4, 1.2]},
    figures=[error_by_length, error_by_condition],
    claims=[
        every_method_meets_its_bound,
        only_the_recursive_sum_stagnates,
        kahan_does_not_feel_the_length,
        only_priest_survives_cancellation,
    ],
)
