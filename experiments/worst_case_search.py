"""Searching for the worst growth under partial pivoting (Golub and Van Loan, section 3.4.5)."""

from typing import Any

from matplotlib.figure import Figure
from pandas import DataFrame

import precisionlab as pl
from precisionlab import lab

CHECKPOINTS = 20


def growth(A: pl.Array) -> Any:
    return pl.linalg.lu(A, "partial").growth_factor


def trial(n: int, seed: int, arithmetic: pl.Arithmetic) -> list[dict[str, Any]]:
    start = pl.gallery.randn(n, arithmetic, seed=seed)
    worst = lab.maximize(growth, start, evaluations=8 * n**4, seed=seed)
    total = len(worst.history)
    return [
        {
            "evaluations": count,
            "growth": worst.history[count - 1],
            "bound": 2 ** (n - 1),
            # The last row also has the growth of the matrix found, with no rounding at all.
            "exact_growth": growth(worst.inputs[0].to("exact")) if count == total else None,
        }
        for count in [1, *(total * k // CHECKPOINTS for k in range(1, CHECKPOINTS + 1))]
    ]


def starts(table: DataFrame) -> DataFrame:
    return table[table.evaluations == 1]


def ends(table: DataFrame) -> DataFrame:
    return table[table.exact_growth.notna()]


def growth_by_size(table: DataFrame) -> Figure:
    figure, (axes,) = lab.new_figure("How close does a direct search come to the worst growth?")
    bound = table.groupby("n").bound.max()
    axes.plot(bound, "k--", label="bound $2^{n-1}$")
    for spec, runs in table.groupby("arithmetic"):
        style = lab.arithmetic_style(str(spec))
        first, last = starts(runs), ends(runs)
        style["label"] = f"found, {spec}"
        axes.plot(last.n, last.growth, linestyle="", **style)
        style["label"] = "random start"
        axes.plot(first.n, first.growth, linestyle="", mfc="white", **style)
        lab.mark_failures(axes, runs.n[runs.status != "ok"], style["color"])
    axes.set_yscale("log", base=2)
    axes.set(xlabel="n", ylabel="growth factor", xticks=bound.index)
    axes.yaxis.set_major_formatter("{x:g}")
    return figure


def progress(table: DataFrame) -> Figure:
    sizes = sorted(table.n.unique())
    figure, panels = lab.new_figure("How fast does each search climb?", len(sizes))
    for axes, n in zip(panels, sizes, strict=True):
        for (spec, _), run in table[table.n == n].groupby(["arithmetic", "seed"]):
            axes.plot(
                run.evaluations, run.growth / run.bound, ms=3, **lab.arithmetic_style(str(spec))
            )
        axes.axhline(1, color="black", linestyle="--", label="bound $2^{n-1}$")
        axes.set(title=f"n = {n}", xlabel="factorizations", ylim=(0, 1.05))
    panels[0].set(ylabel="largest growth so far / bound")
    return figure


def search_nears_the_bound(table: DataFrame) -> lab.Claim:
    best = table.groupby("n")[["growth", "bound"]].max()
    return lab.Claim(
        "At each n, the best of the searches reaches at least 80% of 2^(n-1).",
        (best.growth >= 0.8 * best.bound).all(),
        ", ".join(f"{found:.4g} of {bound:g}" for found, bound in best.to_numpy()),
    )


def bound_holds(table: DataFrame) -> lab.Claim:
    worst = (table.growth / table.bound).max()
    return lab.Claim("No search exceeds 2^(n-1).", worst <= 1, f"at most {worst:.6g} of it")


def random_starts_show_little(table: DataFrame) -> lab.Claim:
    largest = table[table.n == table.n.max()]
    before, after = starts(largest).growth.max(), ends(largest).growth.min()
    return lab.Claim(
        "At the largest n, every search ends with over twice the growth of any random start.",
        after > 2 * before,
        f"at least {after:.3g}, against at most {before:.3g}",
    )


def growth_is_no_artefact(table: DataFrame) -> lab.Claim:
    gap = (ends(table).growth / ends(table).exact_growth - 1).abs().max()
    return lab.Claim(
        "The matrices found grow as much in exact arithmetic, to six digits.",
        gap <= 1e-6,
        f"a relative difference of at most {gap:.2g}",
    )


experiment = lab.Experiment(
    question="Can a blind search find the worst growth of partial pivoting?",
    trial=trial,
    grid={"n": [2, 3, 4, 5], "seed": range(4), "arithmetic": ["fp64"]},
    quick={"n": [3, 4], "seed": range(2)},
    figures=[growth_by_size, progress],
    claims=[search_nears_the_bound, bound_holds, random_starts_show_little, growth_is_no_artefact],
)
