"""Long sums under each rounding (Connolly, Higham and Mary, SIAM J. Sci. Comput. 43, 2021)."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from pandas import DataFrame

import precisionlab as pl
from precisionlab import lab

FORMATS = ["bf16", "fp16", "fp32"]
MODES = {"nearest": "o-", "up": "^--", "zero": "v--", "stochastic": "s-", "stochastic-equal": "D:"}


def trial(n: int, seed: int, arithmetic: pl.Arithmetic) -> dict[str, Any]:
    format = str(arithmetic).partition(":")[0]
    terms = pl.gallery.rand((n,), format, seed=seed)  # the same terms for every mode
    with pl.watch_overflow() as watch:
        total = terms.to(arithmetic).sum()
    row = {"format": format, "rounding": arithmetic.rounding, "u": float(arithmetic.u)}
    if watch.overflow:
        return row
    return row | {"sum": total, "error": pl.measure.product_error(terms, np.ones(n), [total])}


def error_by_length(table: DataFrame) -> Figure:
    figure, panels = lab.new_figure("How does the error of a sum of n numbers in [0, 1) grow?", 3)
    for axes, format in zip(panels, FORMATS, strict=True):
        color, eps = lab.arithmetic_style(format)["color"], float(pl.arithmetic(format).eps)
        for mode, line in MODES.items():
            runs = table[(table.format == format) & (table.rounding == mode)]
            fill = color if mode == "stochastic" else "white"
            axes.loglog(
                runs.groupby("n").error.median(), line, color=color, mfc=fill, ms=5, label=mode
            )
            lab.mark_failures(axes, runs.n[runs.status != "ok"], color)
        sizes = np.unique(table.n)
        axes.plot(sizes, sizes * eps, "k-", linewidth=1, label="n·u")
        axes.plot(sizes, np.sqrt(sizes) * eps, "k--", linewidth=1, label="√n·u")
        axes.set(title=f"{format}: u = {eps:.1e} (half to nearest)", xlabel="n", ylim=(1e-8, 1e3))
    panels[0].set(ylabel="median relative error")
    return figure


def stagnation(table: DataFrame) -> Figure:
    figure, (axes,) = lab.new_figure("Where does a sum in fp16 stop growing?")
    color = lab.arithmetic_style("fp16")["color"]
    for mode, line in MODES.items():
        runs = table[(table.format == "fp16") & (table.rounding == mode)]
        fill = color if mode == "stochastic" else "white"
        axes.loglog(
            runs.groupby("n")["sum"].median(), line, color=color, mfc=fill, ms=5, label=mode
        )
        lab.mark_failures(axes, runs.n[runs.status != "ok"], color)
    sizes = np.unique(table.n)
    axes.plot(sizes, sizes / 2, "k-", linewidth=1, label="n/2, the expected sum")
    axes.set(xlabel="n", ylabel="median computed sum")
    return figure


def worst_case_bound_holds(table: DataFrame) -> lab.Claim:
    runs = table[table.n * table.u < 1]
    worst = (runs.error / (runs.n * runs.u)).max()
    return lab.Claim(
        "While n·u < 1, the error is under n·u in every mode.",
        worst <= 1,
        f"at most {worst:.2g} n·u",
    )


def directed_errors_add_up(table: DataFrame) -> lab.Claim:
    runs = table[table.rounding.isin(["up", "zero"]) & (table.n * table.u < 1) & (table.n >= 64)]
    least = (runs.error / (runs.n * runs.u)).min()
    return lab.Claim(
        "Under directed rounding the error really grows like n·u: over a twentieth of it.",
        least > 0.05,
        f"at least {least:.2g} n·u",
    )


def stochastic_errors_cancel(table: DataFrame) -> lab.Claim:
    runs = table[table.rounding == "stochastic"]
    worst = (runs.error / (np.sqrt(runs.n) * runs.u)).max()
    return lab.Claim(
        "Under stochastic rounding the error stays under √n·u, at every length.",
        worst <= 1 and (runs.status == "ok").all(),
        f"at most {worst:.2g} √n·u",
    )


def nearest_stagnates(table: DataFrame) -> lab.Claim:
    runs = table[(table.format == "fp16") & (table.n == table.n.max())]
    sums = runs.groupby("rounding")["sum"].median()
    return lab.Claim(
        "To nearest, the fp16 sum stops at 2048; with stochastic rounding it goes on.",
        sums["nearest"] == 2048 and sums["stochastic"] > 4096,
        f"{sums['nearest']:g} against {sums['stochastic']:g} at n = {table.n.max()}",
    )


experiment = lab.Experiment(
    question="How does the rounding mode change the error of a long sum?",
    trial=trial,
    grid={
        "n": [2**k for k in range(4, 17)],
        "seed": range(5),
        "arithmetic": [f"{format}:rounding={mode}" for format in FORMATS for mode in MODES],
    },
    quick={"n": [64, 1024, 16384], "seed": [0]},
    figures=[error_by_length, stagnation],
    claims=[
        worst_case_bound_holds,
        directed_errors_add_up,
        stochastic_errors_cancel,
        nearest_stagnates,
    ],
)
