"""Element growth under the four pivoting strategies (Golub and Van Loan, section 3.4)."""

from typing import Any

from matplotlib.figure import Figure
from pandas import DataFrame

import precisionlab as pl
from precisionlab import lab

ARITHMETICS = ["bf16", "fp16", "float:base=10:t=5", "ibm32", "fp32", "fp64", "mpmath:bits=80"]

PIVOTING = {"none": ":", "partial": "-", "rook": "--", "complete": "-."}
RANDOM = {"normal": pl.gallery.randn, "orthogonal": pl.gallery.random_orthogonal}


def trial(
    matrix: str, n: int, seed: int, arithmetic: pl.Arithmetic, pivoting: str
) -> dict[str, Any]:
    if matrix == "wilkinson":
        A = pl.gallery.wilkinson_growth(n, arithmetic)
    else:
        A = RANDOM[matrix](n, arithmetic, seed=seed)
    # Thirds, so that b fills every digit of every arithmetic.
    b = pl.gallery.randn((n,), arithmetic, seed=seed) / 3
    factors = pl.linalg.lu(A, pivoting)
    x = factors.solve(b)
    return {
        "u": float(arithmetic.u),
        "growth_factor": factors.growth_factor,
        "backward_error": pl.measure.backward_error(A, x, b),
        "forward_error": pl.measure.forward_error(A, x, b),
    }


def growth_by_size(table: DataFrame) -> Figure:
    figure, panels = lab.new_figure("How fast do the entries of random matrices grow in fp64?", 2)
    color = lab.arithmetic_style("fp64")["color"]
    for axes, matrix in zip(panels, RANDOM, strict=True):
        runs = table[(table.matrix == matrix) & (table.arithmetic == "fp64")]
        for (pivoting, line), marker in zip(PIVOTING.items(), "^osD", strict=True):
            growth = runs[runs.pivoting == pivoting].groupby("n").growth_factor.median()
            axes.loglog(growth, line, marker=marker, color=color, mfc="white", label=pivoting)
        axes.loglog(growth.index, growth.index ** (2 / 3), color="black", label="$n^{2/3}$")
        lab.mark_failures(axes, runs.n[runs.status != "ok"])
        axes.set(title=matrix, xlabel="n")
    panels[0].set(ylabel="median growth factor")
    return figure


def growth_by_arithmetic(table: DataFrame) -> Figure:
    figure, panels = lab.new_figure("Does the arithmetic change the growth on normal matrices?", 4)
    shared = table[(table.matrix == "normal") & (table.n <= 32) & (table.seed < 2)]
    for axes, pivoting in zip(panels, PIVOTING, strict=True):
        for spec, runs in shared[shared.pivoting == pivoting].groupby("arithmetic", sort=False):
            style = lab.arithmetic_style(str(spec))
            axes.semilogy(runs.groupby("n").growth_factor.max(), mfc="none", **style)
            lab.mark_failures(axes, runs.n[runs.status != "ok"], style["color"])
        axes.set(title=f"pivoting: {pivoting}", xlabel="n")
    panels[0].set(ylabel="largest growth factor")
    return figure


def worst_case(table: DataFrame) -> Figure:
    figure, panels = lab.new_figure(
        "What does Wilkinson's matrix do to the solution?", 3, share_y=False
    )
    growth, partial, rook = panels
    wilkinson = table[table.matrix == "wilkinson"]
    for spec, runs in wilkinson.groupby("arithmetic", sort=False):
        style = lab.arithmetic_style(str(spec))
        for axes, pivoting, column in [
            (growth, "partial", "growth_factor"),
            (partial, "partial", "forward_error"),
            (rook, "rook", "forward_error"),
        ]:
            chosen = runs[runs.pivoting == pivoting]
            axes.semilogy(chosen.n, chosen[column], mfc="none", **style)
            lab.mark_failures(axes, chosen.n[chosen.status != "ok"], style["color"])
            if axes is not growth:
                axes.axhline(runs.u.max(), color=style["color"], linestyle=":", linewidth=1)
            axes.set(title=f"{pivoting} pivoting", xlabel="n", ylabel=column.replace("_", " "))
    sizes = wilkinson.n.unique()
    growth.plot(sizes, 2.0 ** (sizes - 1), "k--", label="$2^{n-1}$")
    rook.plot([], [], "k:", linewidth=1, label="u")
    rook.set_ylim(partial.get_ylim())
    return figure


def partial_pivoting_is_modest(table: DataFrame) -> lab.Claim:
    runs = table[(table.matrix == "normal") & (table.pivoting == "partial")]
    worst = (runs.growth_factor / runs.n ** (2 / 3)).max()
    return lab.Claim(
        "On normal matrices, partial pivoting keeps the growth under n^(2/3).",
        worst <= 1,
        f"at most {worst:.2f} n^(2/3)",
    )


def _largest_in_fp64(table: DataFrame) -> tuple[int, Any]:
    runs = table[table.arithmetic == "fp64"]
    n = runs.n[runs.matrix == "orthogonal"].max()
    return n, runs[runs.n == n].groupby(["matrix", "pivoting"]).growth_factor.median()


def wider_searches_grow_less(table: DataFrame) -> lab.Claim:
    n, growth = _largest_in_fp64(table)
    medians = [growth["normal", pivoting] for pivoting in PIVOTING]
    return lab.Claim(
        "Growth falls from no pivoting through partial and rook to complete.",
        medians == sorted(medians, reverse=True),
        f"medians {', '.join(f'{x:.3g}' for x in medians)} on normal matrices at n = {n}",
    )


def orthogonal_matrices_grow_more(table: DataFrame) -> lab.Claim:
    n, growth = _largest_in_fp64(table)
    ratio = min(growth["orthogonal", p] / growth["normal", p] for p in PIVOTING if p != "none")
    return lab.Claim(
        "Orthogonal matrices grow more than normal ones, however the pivots are chosen.",
        ratio > 1,
        f"at least {ratio:.2g} times as much at n = {n}",
    )


def worst_case_is_reached(table: DataFrame) -> lab.Claim:
    runs = table[(table.matrix == "wilkinson") & (table.pivoting == "partial")]
    binary = runs[runs.arithmetic.isin(["bf16", "fp16", "fp32", "fp64"])]
    exact, overflowed = binary.growth_factor == 2.0 ** (binary.n - 1), binary.status == "overflow"
    return lab.Claim(
        "In the binary formats, Wilkinson's matrix grows by exactly 2^(n-1) or overflows.",
        (exact | overflowed).all(),
        f"of {len(binary)} runs, {exact.sum()} reach it and {overflowed.sum()} overflow",
    )


def rook_pivoting_rescues(table: DataFrame) -> lab.Claim:
    runs = table[table.matrix == "wilkinson"]
    worst = (runs.forward_error / (runs.n * runs.u)).groupby(runs.pivoting).max()
    return lab.Claim(
        "There, partial pivoting's error exceeds 100 n·u, while rook pivoting's stays under n·u.",
        worst["partial"] > 100 and worst["rook"] <= 1,
        f"up to {worst['partial']:.2g} n·u against {worst['rook']:.2g} n·u",
    )


experiment = lab.Experiment(
    question="How fast do the entries grow in Gaussian elimination, and when does it matter?",
    trial=trial,
    grid=[
        {
            "matrix": RANDOM,
            "n": [8, 16, 32],
            "seed": range(2),
            "arithmetic": ARITHMETICS,
            "pivoting": PIVOTING,
        },
        {
            "matrix": RANDOM,
            "n": [8, 16, 32, 64, 128],
            "seed": range(5),
            "arithmetic": ["fp64"],
            "pivoting": PIVOTING,
        },
        {
            "matrix": ["wilkinson"],
            "n": [4, 12, 20, 28, 40, 60],
            "seed": [0],
            "arithmetic": ARITHMETICS,
            "pivoting": PIVOTING,
        },
    ],
    quick={"n": [8, 24], "seed": range(2)},
    figures=[growth_by_size, growth_by_arithmetic, worst_case],
    claims=[
        partial_pivoting_is_modest,
        wider_searches_grow_less,
        orthogonal_matrices_grow_more,
        worst_case_is_reached,
        rook_pivoting_rescues,
    ],
)
