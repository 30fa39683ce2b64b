"""Formulas with inverses and determinants against elimination, and what they say about κ."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from pandas import DataFrame

import precisionlab as pl
from precisionlab import gallery, lab, linalg, measure

ARITHMETICS = ["fp16", "float:base=10:t=6", "fp32", "fp64"]
N = 8

SOLVERS = ["LU", "inverse times b", "Cramer's rule", "Sherman-Morrison"]
ESTIMATORS = ["hager", "linpack", "refinement"]
BOUNDS = ["merikoski", "guggenheimer"]
MODES = {2: "one small singular value", 3: "geometric", 1: "one large singular value"}
WILSON_KAPPA = 4488  # in the ∞-norm: 33 × 136


def solvers(arithmetic: pl.Arithmetic, seed: int, fraction: float) -> list[dict[str, Any]]:
    """Solve with a matrix whose condition costs this fraction of the digits."""
    exponent = round(fraction * int(1 / arithmetic.u).bit_length())
    A = gallery.randsvd(N, arithmetic, cond=2**exponent, mode=2, seed=seed)
    x, v, w = gallery.randn((3, N), arithmetic, seed=seed + 100) / 4
    b = A @ x
    updated = A.to("exact") + v.to("exact")[:, None] * w.to("exact")
    runs: list[tuple[pl.Array, Callable[[], pl.Array]]] = [
        (A, lambda: linalg.solve(A, b)),
        (A, lambda: linalg.inv(A) @ b),
        (A, lambda: linalg.solve_cramer(A, b)),
        (updated, lambda: linalg.woodbury(A, v, w).solve(b + v)),
    ]
    rows, kappa = [], measure.cond(A, np.inf)
    for method, (matrix, solve) in zip(SOLVERS, runs, strict=True):
        right = b if matrix is A else b + v
        row = {"method": method, "kappa": kappa}
        rows.append(row | outcome(solve, lambda x, M=matrix, r=right: errors(M, x, r)))
    return rows


def errors(A: pl.Array, x: pl.Array, b: pl.Array) -> dict[str, Any]:
    u = float(x.arithmetic.u)
    return {
        "backward_in_u": measure.backward_error(A, x, b) / u,
        "forward_in_u": measure.forward_error(A, x, b) / u,
    }


def outcome(run: Callable[[], pl.Array], judge: Callable[..., dict[str, Any]]) -> dict[str, Any]:
    try:
        return {"status": "ok"} | judge(run())
    except pl.Breakdown as failure:
        return {"status": str(failure.status)}


def estimates(arithmetic: pl.Arithmetic, seed: int, n: int) -> list[dict[str, Any]]:
    A = gallery.randsvd(n, arithmetic, cond=30, seed=seed)
    return ratios(linalg.cond_estimate, ESTIMATORS, A, measure.cond(A, np.inf))


def bounds(arithmetic: pl.Arithmetic, n: int, mode: int) -> list[dict[str, Any]]:
    A = gallery.randsvd(n, arithmetic, cond=10, mode=mode, seed=0)
    return ratios(linalg.cond_bound, BOUNDS, A, measure.cond(A))


def ratios(function: Any, methods: list[str], A: pl.Array, kappa: Any) -> list[dict[str, Any]]:
    def run(method: str) -> dict[str, Any]:
        return outcome(lambda: function(A, method=method), lambda x: {"ratio": float(x) / kappa})

    return [{"method": method, "kappa": kappa} | run(method) for method in methods]


def wilson(bits: int) -> list[dict[str, Any]]:
    """Its entries are exact in four bits, and its determinant is 1."""
    W = gallery.wilson(f"float:t={bits}")
    exact = W.to("exact")
    runs: dict[str, tuple[Callable[[pl.Array], pl.Array], Any]] = {
        "inverse": (linalg.inv, linalg.inv(exact)),
        "determinant by LU": (linalg.det, 1),
        "determinant by cofactors": (lambda A: linalg.det(A, method="cofactor"), 1),
        "condition estimate": (linalg.cond_estimate, WILSON_KAPPA),
    }

    def run(function: Callable[[pl.Array], pl.Array], truth: Any) -> dict[str, Any]:
        return outcome(lambda: function(W), lambda x: {"error": measure.relative_error(x, truth)})

    return [{"method": method} | run(*runs[method]) for method in runs]


def trial(part: str, **point: Any) -> list[dict[str, Any]]:
    parts: dict[str, Callable[..., list[dict[str, Any]]]] = {
        function.__name__: function for function in (solvers, estimates, bounds, wilson)
    }
    return parts[part](**point)


def scatter(axes: Any, runs: DataFrame, x: str, y: str, **line: Any) -> None:
    for spec, group in runs.groupby("arithmetic", sort=False):
        style = lab.arithmetic_style(str(spec))
        axes.loglog(group[x], group[y], ms=5, mfc="none", **style | {"linestyle": ""} | line)
        lab.mark_failures(axes, group[x][group.status != "ok"], style["color"])


def label_orders(axes: Any, runs: DataFrame) -> None:
    orders = sorted(int(n) for n in runs.n.unique())
    axes.set_xticks(orders, map(str, orders))
    axes.set_xticks([], minor=True)
    axes.set(xlabel="n")
    axes.axhline(1, color="black", linestyle="--", label="the true κ")


def backward_errors(table: DataFrame) -> Figure:
    figure, panels = lab.new_figure("Which ways of solving keep the residual small?", 4)
    for axes, method in zip(panels, SOLVERS, strict=True):
        scatter(axes, table[table.method == method], "kappa", "backward_in_u")
        axes.axhline(N, color="black", linestyle="--", label="n·u")
        axes.set(title=method, xlabel="κ∞(A)")
    panels[-1].set(xlabel="κ∞(A) before the update")
    panels[0].set(ylabel="backward error / u")
    return figure


def estimate_quality(table: DataFrame) -> Figure:
    figure, panels = lab.new_figure("How close do O(n²) estimates come to κ∞?", 3)
    for axes, method in zip(panels, ESTIMATORS, strict=True):
        scatter(axes, runs := table[table.method == method], "n", "ratio")
        label_orders(axes, runs)
        axes.set(title=method)
    panels[0].set(ylabel="estimate / κ∞")
    return figure


def bound_quality(table: DataFrame) -> Figure:
    figure, panels = lab.new_figure("How far above κ₂ = 10 is Merikoski's bound?", 3)
    for axes, (mode, title) in zip(panels, MODES.items(), strict=True):
        runs = table[(table.method == "merikoski") & (table["mode"] == mode)]
        scatter(axes, runs, "n", "ratio", linestyle="-")
        label_orders(axes, runs)
        axes.set(title=title)
    panels[0].set(ylabel="bound / κ₂")
    return figure


def wilson_errors(table: DataFrame) -> Figure:
    figure, (axes,) = lab.new_figure("How many bits does the Wilson matrix need?")
    runs = table[table.part == "wilson"]
    floor = runs.error[runs.error > 0].min() / 30
    for marker, (method, group) in zip("os^d", runs.groupby("method", sort=False), strict=True):
        shown = group.error.clip(lower=floor)
        (line,) = axes.semilogy(group.bits, shown, marker=marker, mfc="none", label=method)
        lab.mark_failures(axes, group.bits[group.status != "ok"], str(line.get_color()))
    bits = np.unique(runs.bits)
    axes.plot(bits, WILSON_KAPPA * 2.0**-bits, "k--", label="κ∞·u")
    axes.axhline(floor, color="0.6", linestyle=":", label="no error")
    axes.set(xlabel="bits of precision", ylabel="relative error")
    return figure


def only_lu_is_backward_stable(table: DataFrame) -> lab.Claim:
    runs = table[table.method.isin(SOLVERS) & (table.arithmetic != "fp16")]
    worst = runs.groupby(["method", "arithmetic"]).backward_in_u.max()
    stable, others = table[table.method == "LU"].backward_in_u.max(), worst.drop("LU").min()
    return lab.Claim(
        "LU keeps the backward error under n·u. The inverse, Cramer's rule and Sherman-Morrison "
        "each exceed 10n·u in every arithmetic wider than fp16.",
        stable <= N and others > 10 * N,
        f"LU at most {stable:.2g} u; the others reach at least {others:.3g} u",
    )


def formulas_are_forward_stable(table: DataFrame) -> lab.Claim:
    runs = table[table.method.isin(SOLVERS[:3])]
    worst = (runs.forward_in_u / runs.kappa).max()
    return lab.Claim(
        "Yet the inverse and Cramer's rule, like LU, keep the forward error under n·κ·u here.",
        worst <= N,
        f"at most {worst:.2g} κ·u",
    )


def hager_is_closest(table: DataFrame) -> lab.Claim:
    ratio = table[table.part == "estimates"].groupby("method").ratio
    least, median = ratio.min()["hager"], ratio.median()
    return lab.Claim(
        "The Hager-Higham estimate is within a factor of 3, and has the best median of the three.",
        least > 1 / 3 and abs(np.log(median)).idxmin() == "hager",
        f"at least {least:.2g} κ; medians " + ", ".join(f"{k} {x:.2g}" for k, x in median.items()),
    )


def bounds_hold_but_can_be_weak(table: DataFrame) -> lab.Claim:
    runs = table[table.part == "bounds"]
    sharp = runs.ratio[runs["mode"] == 2].max()
    return lab.Claim(
        "Both bounds exceed κ₂: "
        "under twofold with one small singular value, over 10⁶-fold at worst.",
        runs.ratio.min() >= 1 and sharp < 2 and runs.ratio.max() > 1e6,
        f"from {runs.ratio.min():.3g} to {sharp:.3g}, and up to {runs.ratio.max():.2g}",
    )


def wilson_loses_what_its_condition_allows(table: DataFrame) -> lab.Claim:
    runs = table[(table.part == "wilson") & (table.bits >= 16)]
    worst = (runs.error * 2.0**runs.bits).max() / WILSON_KAPPA
    cofactors = runs.error[runs.method == "determinant by cofactors"].max()
    return lab.Claim(
        "From 16 bits on, results for the Wilson matrix err by under κ∞·u, and cofactor expansion, "
        "which stays among the integers, is exact.",
        worst < 1 and cofactors == 0 and (runs.status == "ok").all(),
        f"at most {worst:.2g} κ∞·u; cofactors {cofactors:g}",
    )


experiment = lab.Experiment(
    question="What do inverses and determinants cost in accuracy, and what do they say about κ?",
    trial=trial,
    grid=[
        {
            "part": ["solvers"],
            "arithmetic": ARITHMETICS,
            "seed": range(4),
            "fraction": [0.1, 0.25, 0.4, 0.55, 0.7],
        },
        {"part": ["estimates"], "arithmetic": ARITHMETICS, "seed": range(6), "n": [4, 8, 16, 24]},
        {"part": ["bounds"], "arithmetic": ARITHMETICS, "n": [4, 8, 16, 24], "mode": list(MODES)},
        {"part": ["wilson"], "bits": range(4, 33, 2)},
    ],
    quick={
        "arithmetic": ["fp16", "fp64"],
        "seed": range(2),
        "fraction": [0.1, 0.7],
        "n": [4, 24],
        "bits": [8, 16, 24],
    },
    figures=[backward_errors, estimate_quality, bound_quality, wilson_errors],
    claims=[
        only_lu_is_backward_stable,
        formulas_are_forward_stable,
        hager_is_closest,
        bounds_hold_but_can_be_weak,
        wilson_loses_what_its_condition_allows,
    ],
)
