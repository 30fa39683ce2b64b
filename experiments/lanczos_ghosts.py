"""Lost orthogonality and ghost eigenvalues in Lanczos (Golub and Van Loan, section 10.3).

The matrix is diagonal, with 62 eigenvalues evenly spaced in (0, 1) and two outliers, 2 and 4. In
exact arithmetic, at most one Ritz value can ever be above 3.
"""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from pandas import DataFrame

import precisionlab as pl
from precisionlab import lab, measure

SPECTRUM = np.append(np.arange(1, 63) / 64, [2, 4])
KINDS = ["none", "selective", "complete"]


def trial(
    reorthogonalization: str, steps: int, seed: int, arithmetic: pl.Arithmetic
) -> list[dict[str, Any]]:
    A = pl.SparseMatrix(np.diag(SPECTRUM), arithmetic)
    form = pl.sparse.lanczos(A, steps, reorthogonalization=reorthogonalization, seed=seed)
    alpha, beta, u = form.alpha.to("fp64"), form.beta.to("fp64"), float(arithmetic.u)
    rows: list[dict[str, Any]] = [
        {
            "u": u,
            "step": k,
            "loss": measure.orthogonality_loss(form.Q[:, :k], "fro"),
            "copies": k - int(pl.linalg.count_eigenvalues_tridiagonal(alpha[:k], beta[: k - 1], 3)),
        }
        for k in range(2, len(alpha) + 1, 2)
    ]
    if reorthogonalization == "none":
        values = form.distinct_values()
        rows[-1]["distinct_outliers"] = int((values > 1.5).sum())
        rows[-1]["outlier_error"] = measure.relative_error(values[-2:], SPECTRUM[-2:])
    return rows


def by_step(table: DataFrame, title: str, column: str, label: str) -> Figure:
    figure, panels = lab.new_figure(title, len(KINDS))
    for axes, kind in zip(panels, KINDS, strict=True):
        shown = table[(table.reorthogonalization == kind) & (table.seed == table.seed.min())]
        for spec, runs in shown.groupby("arithmetic", sort=False):
            style = lab.arithmetic_style(str(spec))
            axes.plot(runs.step, runs[column], ms=4, **style)
            lab.mark_failures(axes, runs.steps[runs.status != "ok"], style["color"])
            if column == "loss" and kind != "none":
                level = runs.u.max() ** (0.5 if kind == "selective" else 1)
                axes.axhline(level, color=style["color"], linestyle=":")
        axes.set(title=f"reorthogonalization: {kind}", xlabel="step")
    panels[0].set(ylabel=label)
    if column == "loss":
        panels[0].set(yscale="log")
        panels[0].plot([], [], "k:", label="√u (selective), u (complete)")
    return figure


def loss_by_step(table: DataFrame) -> Figure:
    return by_step(
        table, "When do the Lanczos vectors lose orthogonality?", "loss", "‖QᵀQ − I‖ (Frobenius)"
    )


def copies_by_step(table: DataFrame) -> Figure:
    title = "How many copies of the simple eigenvalue 4 does Lanczos report?"
    return by_step(table, title, "copies", "Ritz values above 3")


def ghosts_follow_lost_orthogonality(table: DataFrame) -> lab.Claim:
    runs = table[table.reorthogonalization == "none"]
    fewest = runs.groupby(["arithmetic", "seed"]).copies.max().min()
    loss = runs.loss[runs.copies > 1].min()
    return lab.Claim(
        "Without reorthogonalization every arithmetic has ghosts, and only once Q is far from"
        " orthogonal.",
        fewest > 1 and loss > 0.5,
        f"at least {fewest:.0f} copies in each run; the least loss with a ghost is {loss:.2g}",
    )


def precision_only_delays_them(table: DataFrame) -> lab.Claim:
    haunted = table[(table.reorthogonalization == "none") & (table.copies > 1)]
    first = haunted.groupby(["u", "seed"]).step.min().groupby("u").median()
    return lab.Claim(
        "More precision delays the first ghost.",
        first.is_monotonic_decreasing and first.iloc[0] > first.iloc[-1],
        ", ".join(f"step {step:.0f} at u = {u:.0e}" for u, step in first[::-1].items()),
    )


def reorthogonalization_prevents_them(table: DataFrame) -> lab.Claim:
    selective, complete = (table[table.reorthogonalization == kind] for kind in KINDS[1:])
    half, full = (selective.loss / selective.u**0.5).max(), (complete.loss / complete.u).max()
    most = max(selective.copies.max(), complete.copies.max())
    return lab.Claim(
        "There is no ghost with selective reorthogonalization, whose loss stays under 10√u, or with"
        " complete, whose loss stays under 2nu.",
        most == 1 and half < 10 and full < 2 * len(SPECTRUM),
        f"at most {most:.0f} copy; losses of at most {half:.2g}√u and {full:.2g}u",
    )


def ghosts_can_be_removed(table: DataFrame) -> lab.Claim:
    ends = table[(table.reorthogonalization == "none") & table.distinct_outliers.notna()]
    worst, right = (ends.outlier_error / ends.u).max(), (ends.distinct_outliers == 2).sum()
    return lab.Claim(
        "Cullum and Willoughby's test leaves one copy of each outlier, accurate to n·u‖A‖.",
        right == len(ends) and worst < len(SPECTRUM),
        f"in {right} of {len(ends)} runs; errors of at most {worst:.2g}u‖A‖",
    )


experiment = lab.Experiment(
    question="Where do the Lanczos method's ghost eigenvalues come from, and what prevents them?",
    trial=trial,
    grid={
        "reorthogonalization": KINDS,
        "steps": [48],
        "seed": [0],
        "arithmetic": ["fp16", "fp32", "fp64", "mp:bits=80"],
    },
    quick={"steps": [26], "arithmetic": ["fp16", "fp32", "fp64"]},
    figures=[loss_by_step, copies_by_step],
    claims=[
        ghosts_follow_lost_orthogonality,
        precision_only_delays_them,
        reorthogonalization_prevents_them,
        ghosts_can_be_removed,
    ],
)
