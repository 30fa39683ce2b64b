"""Strassen's product against the conventional one (Golub and Van Loan, section 2.7.10)."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from pandas import DataFrame

import precisionlab as pl
from precisionlab import lab, measure

ARITHMETICS = ["bf16", "fp16", "float:base=10:t=5", "ibm32", "fp32", "fp64", "mpmath:bits=80"]

MATRICES = ["normal", "nonnegative", "badly scaled"]


def factors(matrix: str, n: int, seed: int, arithmetic: pl.Arithmetic) -> tuple[pl.Array, pl.Array]:
    draw = pl.gallery.rand if matrix == "nonnegative" else pl.gallery.randn
    A, B = draw((2, n, n), seed=seed)
    if matrix == "badly scaled":  # by 2^3 down to 2^-4, so that fp16 holds the products
        exponents = 3 - 8 * np.arange(n) // n
        A, B = A.scalb(exponents[:, None]), B.scalb(exponents)
    return A.to(arithmetic), B.to(arithmetic)


def trial(
    matrix: str, n: int, seed: int, arithmetic: pl.Arithmetic, method: str, cutoff: int = 1
) -> dict[str, Any]:
    A, B = factors(matrix, n, seed, arithmetic)
    C = pl.linalg.matmul(A, B, method, cutoff=cutoff)
    return {
        "u": float(arithmetic.u),
        "normwise_error": measure.product_error(A, B, C),
        "componentwise_error": measure.product_error(A, B, C, "componentwise"),
        "bound": measure.product_bound(n, arithmetic),
    }


def errors_by_size(table: DataFrame, kind: str) -> Figure:
    figure, panels = lab.new_figure(f"How much {kind} accuracy does Strassen's method lose?", 3)
    shown = table[table.cutoff.isna() | (table.cutoff == 4)]
    for axes, matrix in zip(panels, MATRICES, strict=True):
        for (spec, method), runs in shown[shown.matrix == matrix].groupby(
            ["arithmetic", "method"], sort=False
        ):
            style = lab.arithmetic_style(str(spec))
            if method == "conventional":
                style |= {"label": None, "linestyle": ":", "mfc": "white"}
            axes.loglog((runs[f"{kind}_error"] / runs.u).groupby(runs.n).max(), ms=5, **style)
            lab.mark_failures(axes, runs.n[runs.status != "ok"], style["color"])
        sizes = sorted(shown.n.unique())
        axes.plot(sizes, sizes, "k--", label="bound n·u (2.7.19)")
        axes.plot([], [], "k-", label="Strassen, cutoff 4")
        axes.plot([], [], "k:", label="conventional")
        axes.set(title=matrix, xlabel="n")
        axes.set_xticks(sizes, map(str, sizes))
        axes.set_xticks([], minor=True)
    panels[0].set(ylabel=f"{kind} error / u")
    return figure


def normwise_by_size(table: DataFrame) -> Figure:
    return errors_by_size(table, "normwise")


def componentwise_by_size(table: DataFrame) -> Figure:
    return errors_by_size(table, "componentwise")


def error_by_cutoff(table: DataFrame) -> Figure:
    largest = table[table.n == table.n.max()]
    n = largest.n.max()
    figure, panels = lab.new_figure(f"What does each level of recursion cost at n = {n}?", 3)
    largest = largest.assign(cutoff=largest.cutoff.fillna(n).astype(int))
    for axes, matrix in zip(panels, MATRICES, strict=True):
        for spec, runs in largest[largest.matrix == matrix].groupby("arithmetic", sort=False):
            style = lab.arithmetic_style(str(spec))
            errors = (
                runs[["componentwise_error", "normwise_error"]]
                .div(runs.u, axis=0)
                .groupby(runs.cutoff)
                .max()
            )
            axes.loglog(errors.componentwise_error, **style)
            axes.loglog(errors.normwise_error, ":", mfc="white", **style | {"label": None})
            lab.mark_failures(axes, runs.cutoff[runs.status != "ok"], style["color"])
        axes.axhline(n, color="black", linestyle="--", label="bound n·u (2.7.19)")
        axes.plot([], [], "k-", label="componentwise")
        axes.plot([], [], "k:", label="normwise")
        axes.set(title=matrix, xlabel=f"cutoff ({n} is the conventional product)")
        axes.set_xticks(errors.index, map(str, errors.index))
        axes.set_xticks([], minor=True)
    panels[0].set(ylabel="error / u")
    return figure


def conventional_meets_its_bound(table: DataFrame) -> lab.Claim:
    runs = table[table.method == "conventional"]
    worst = (runs.componentwise_error / runs.bound).max()
    return lab.Claim(
        "The conventional product meets the componentwise bound (2.7.19).",
        worst <= 1,
        f"at most {worst:.2g} of it",
    )


def strassen_is_stable_in_norm(table: DataFrame) -> lab.Claim:
    runs = table[table.method == "strassen"]
    worst = (runs.normwise_error / runs.bound).max()
    return lab.Claim(
        "In norm, Strassen's error stays under n·u at these sizes.",
        worst <= 1,
        f"at most {worst:.2g} n·u",
    )


def strassen_fails_componentwise(table: DataFrame) -> lab.Claim:
    runs = table[(table.method == "strassen") & (table.matrix == "badly scaled")]
    least = (runs.componentwise_error / runs.bound).groupby(runs.arithmetic).max().min()
    return lab.Claim(
        "On badly scaled matrices, Strassen's method breaks (2.7.19) in every arithmetic.",
        least > 1,
        f"by a factor of at least {least:.3g}",
    )


def recursion_costs_accuracy(table: DataFrame) -> lab.Claim:
    runs = table[(table.n == table.n.max()) & (table.matrix == "normal")]
    errors = (runs.normwise_error / runs.u).groupby(runs.cutoff.fillna(runs.n)).median()
    return lab.Claim(
        "On normal matrices, each further level of recursion raises the normwise error.",
        errors.is_monotonic_decreasing,
        ", ".join(f"{error:.2g} u at cutoff {cutoff}" for cutoff, error in errors.items()),
    )


EVERY_ARITHMETIC: dict[str, Any] = {
    "matrix": MATRICES,
    "n": [8, 16, 32],
    "seed": [0],
    "arithmetic": ARITHMETICS,
}
LARGER: dict[str, Any] = {
    "matrix": MATRICES,
    "n": [64],
    "seed": [0],
    "arithmetic": ["fp16", "fp32", "fp64"],
}

experiment = lab.Experiment(
    question="What does Strassen's method cost in accuracy?",
    trial=trial,
    grid=[
        {**EVERY_ARITHMETIC, "method": ["conventional"]},
        {**EVERY_ARITHMETIC, "method": ["strassen"], "cutoff": [4]},
        {**LARGER, "method": ["conventional"]},
        {**LARGER, "method": ["strassen"], "cutoff": [4, 8, 16, 32]},
    ],
    quick={"n": [8, 16], "cutoff": [4, 8]},
    figures=[normwise_by_size, componentwise_by_size, error_by_cutoff],
    claims=[
        conventional_meets_its_bound,
        strassen_is_stable_in_norm,
        strassen_fails_componentwise,
        recursion_costs_accuracy,
    ],
)
