"""What rounding does to conjugate gradients (Golub and Van Loan, section 11.3.8).

The eigenvalues run from 1/50 to 1 and crowd at the lower end, as Strakoš proposed. The reference
run solves the same stored problem with 512 bits. The three-term form recomputes its residual, so
the two norms agree until roundoff restarts it; it then tracks the residual of a correction.
"""

from fractions import Fraction
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from pandas import DataFrame

import precisionlab as pl
from precisionlab import gallery, lab, sparse

N, COND = 24, 50
METHODS = ["hestenes-stiefel", "lanczos", "three-term"]
RUN = ["arithmetic", "method", "seed"]


def problem(seed: int, arithmetic: pl.Arithmetic) -> tuple[pl.Array, pl.Array]:
    crowded = [Fraction(i, N - 1) * Fraction(3, 4) ** (N - 1 - i) for i in range(N)]
    values = pl.array([(1 + (COND - 1) * t) / COND for t in crowded], "fp64")
    Q = gallery.random_orthogonal(N, seed=seed)
    A = Q * values @ Q.T
    return ((A + A.T) / 2).to(arithmetic), gallery.randn((N,), arithmetic, seed=seed)


def trial(method: str, seed: int, arithmetic: pl.Arithmetic) -> list[dict[str, Any]]:
    A, b = problem(seed, arithmetic)
    u, long = float(arithmetic.u), "mp:bits=512"
    run = sparse.cg(A, b, method=method, rtol=0, maxiter=3 * N, history="true-norms").history
    ideal = sparse.cg(A.to(long), b.to(long), rtol=1e-30).history
    size = ideal[0].residual_norm
    floor = max(u / 1000, 2 * float(arithmetic.min_normal or 0))  # underflow would restart it
    rows = []
    for k, step in enumerate(run):
        rows.append(
            {
                "step": k,
                "u": u,
                "updated": step.residual_norm / size,
                "true": (step.true_residual_norm or 0.0) / size,
                "reference": ideal[k].residual_norm / size if k < len(ideal) else 0.0,
            }
        )
        if rows[-1]["updated"] < floor:
            break
    return rows


def draw(axes: Any, table: DataFrame, other: str, label: str) -> None:
    for spec, run in table[table.seed == 0].groupby("arithmetic", sort=False):
        style = lab.arithmetic_style(str(spec))
        axes.semilogy(run.step, run["true"], markevery=6, ms=5, **style)
        axes.semilogy(run.step, np.maximum(run[other], 1e-21), ":", color=style["color"])
        lab.mark_failures(axes, run.step[run.status != "ok"], style["color"])
    axes.plot([], [], "k-", label="true residual")
    axes.plot([], [], "k:", label=label)
    axes.set(xlabel="step", ylim=(1e-20, 10))


def delay(table: DataFrame) -> Figure:
    figure, (axes,) = lab.new_figure("How far does rounding delay conjugate gradients?")
    draw(axes, table[table.method == METHODS[0]], "reference", "with 512 bits")
    axes.axvline(N, color="0.5", linestyle="--", label=f"n = {N}")
    axes.set(ylabel="‖b - Ax‖₂ / ‖b‖₂")
    return figure


def residual_gap(table: DataFrame) -> Figure:
    figure, panels = lab.new_figure("Can the recurrence's residual be believed?", len(METHODS))
    for axes, method in zip(panels, METHODS, strict=True):
        draw(axes, table[table.method == method], "updated", "the recurrence's")
        axes.set(title=method)
    panels[0].set(ylabel="residual norm / ‖b‖₂")
    return figure


def convergence_is_delayed(table: DataFrame) -> lab.Claim:
    runs = table[(table.u < 1e-7) & (table.method == METHODS[0])]
    rounded, ideal = (
        runs[runs[column] <= 1000 * runs.u].groupby(RUN).step.min()
        for column in ("true", "reference")
    )
    late = rounded - ideal
    return lab.Claim(
        "In fp32 and fp64, a residual of 1000u comes later than with 512 bits, which need at most "
        "n steps.",
        (late > 0).all() and ideal.max() <= N,
        f"{late.min():g} to {late.max():g} steps after the {ideal.min()} to {ideal.max()}",
    )


def updated_residual_misleads(table: DataFrame) -> lab.Claim:
    last = table[(table.u < 1e-7) & (table.method != "three-term")].groupby(RUN).last()
    least = (last["true"] / last.updated).min()
    return lab.Claim(
        "In fp32 and fp64, an updated residual ends over 100 times smaller than the true one.",
        least > 100,
        f"at least {least:.3g} times",
    )


def accuracy_is_limited(table: DataFrame) -> lab.Claim:
    best = (table["true"] / table.u).groupby([table[key] for key in RUN]).min()
    best = best.drop("three-term", level="method")
    return lab.Claim(
        f"With an updated residual, the true one levels off between u and 4κu, where κ = {COND}.",
        best.between(1, 4 * COND).all(),
        f"between {best.min():.3g}u and {best.max():.3g}u",
    )


experiment = lab.Experiment(
    question="How does rounding change the convergence and accuracy of conjugate gradients?",
    trial=trial,
    grid={
        "method": METHODS,
        "seed": range(5),
        "arithmetic": ["bf16", "fp16", "float:base=10:t=5", "fp32", "fp64"],
    },
    quick={"seed": [0], "arithmetic": ["fp16", "fp32", "fp64"]},
    figures=[delay, residual_gap],
    claims=[convergence_is_delayed, updated_residual_misleads, accuracy_is_limited],
)
