"""GMRES with four ways to build its basis (Golub and Van Loan, section 11.4.3).

Each arithmetic gets a matrix of condition about u^(-3/4), and n steps.
"""

import math
from typing import Any

from matplotlib.figure import Figure
from pandas import DataFrame

import precisionlab as pl
from precisionlab import gallery, lab, measure, sparse

N = 40
KINDS = ["cgs", "mgs", "cgs2", "householder"]


def trial(orthogonalization: str, seed: int, arithmetic: pl.Arithmetic) -> list[dict[str, Any]]:
    u = float(arithmetic.u)
    A = gallery.randsvd(N, arithmetic, cond=2 ** round(-0.75 * math.log2(u)), seed=seed)
    b = A @ gallery.randn((N,), arithmetic, seed=seed)
    result = sparse.gmres(
        A, b, orthogonalization=orthogonalization, rtol=0, maxiter=N, history="iterates"
    )
    return [
        {"step": k, "u": u, "backward_error": measure.backward_error(A, step.x, b)}
        for k, step in enumerate(result.history)
    ]


def error_by_step(table: DataFrame) -> Figure:
    figure, panels = lab.new_figure(
        "Which bases let GMRES reach a backward error of u?", len(KINDS)
    )
    for axes, kind in zip(panels, KINDS, strict=True):
        shown = table[(table.orthogonalization == kind) & (table.seed == 0)]
        for spec, run in shown.groupby("arithmetic", sort=False):
            style = lab.arithmetic_style(str(spec))
            axes.semilogy(run.step, run.backward_error, markevery=5, ms=5, **style)
            axes.axhline(run.u.max(), color=style["color"], linestyle=":")
            lab.mark_failures(axes, run.step[run.status != "ok"], style["color"])
        axes.plot([], [], "k:", label="u")
        axes.set(title=kind, xlabel="step")
    panels[0].set(ylabel="normwise backward error")
    return figure


def least_errors(runs: DataFrame) -> Any:
    keys = [runs.orthogonalization, runs.arithmetic, runs.seed]
    return (runs.backward_error / runs.u).groupby(keys).min()


def three_are_backward_stable(table: DataFrame) -> lab.Claim:
    worst = least_errors(table).groupby("orthogonalization").max().drop("cgs")
    return lab.Claim(
        "With mgs, cgs2 or householder, the backward error falls under 10u in every arithmetic.",
        (worst < 10).all(),
        ", ".join(f"{kind} at most {error:.2g}u" for kind, error in worst.items()),
    )


def classical_gram_schmidt_stalls(table: DataFrame) -> lab.Claim:
    errors = least_errors(table[table.u < 1e-15])["cgs"].groupby("arithmetic").min()
    return lab.Claim(
        "With cgs, it stays above 1000u in fp64 and beyond.",
        (errors > 1000).all(),
        ", ".join(f"at least {error:.2g}u in {spec}" for spec, error in errors.items()),
    )


experiment = lab.Experiment(
    question="Does GMRES need an orthogonal basis to be backward stable?",
    trial=trial,
    grid={
        "orthogonalization": KINDS,
        "seed": range(3),
        "arithmetic": ["fp16", "fp32", "fp64", "mp:bits=80"],
    },
    quick={"seed": [0], "arithmetic": ["fp32", "fp64"]},
    figures=[error_by_step],
    claims=[three_are_backward_stable, classical_gram_schmidt_stalls],
)
