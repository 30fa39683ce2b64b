"""Iterative refinement and Heuristic III (Golub and Van Loan, section 3.5.3)."""

import math
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from pandas import DataFrame

import precisionlab as pl
from precisionlab import lab, measure

ARITHMETICS = ["bf16", "fp16", "float:base=10:t=5", "ibm32", "fp32", "fp64", "mpmath:bits=80"]

# Digits of the working and residual arithmetics, as multiples of the factorization's.
SCHEMES = {"fixed": (1, 1), "mixed": (1, 2), "three": (2, 4)}
TITLES = {
    "fixed": "fixed: everything in u",
    "mixed": "mixed: residual in u²",
    "three": "three: solution in u², residual in u⁴",
}


def widened(arithmetic: pl.Arithmetic, times: int) -> pl.Arithmetic:
    assert arithmetic.t is not None
    if times == 1:
        return arithmetic
    return pl.arithmetic("float", base=arithmetic.base, t=times * arithmetic.t, emin=-300, emax=300)


def trial(
    n: int, cond: float, seed: int, arithmetic: pl.Arithmetic, scheme: str
) -> list[dict[str, Any]]:
    working, residual = (widened(arithmetic, times) for times in SCHEMES[scheme])
    A = pl.gallery.randsvd(n, working, cond=cond, seed=seed)
    b = A @ pl.gallery.randn((n,), working, seed=seed)
    result = pl.linalg.refine(A, b, factor=arithmetic, residual=residual, maxiter=15)
    kappa = measure.cond(A, math.inf)
    return [
        {
            "status": result.status,
            "u": float(arithmetic.u),
            "u_working": float(working.u),
            "kappa": kappa,
            "step": k,
            "backward_error": measure.backward_error(A, step.x, b),
            "forward_error": measure.forward_error(A, step.x, b),
        }
        for k, step in enumerate(result.history)
    ] or [{"status": result.status}]


def last_steps(table: DataFrame) -> DataFrame:
    last = table.groupby(["cond", "seed", "arithmetic", "scheme"], sort=False).tail(1)
    return last.assign(accurate=last.forward_error <= 2 * last.u_working)


def error_by_step(table: DataFrame) -> Figure:
    figure, panels = lab.new_figure(
        "How does the error fall, step by step, when u·κ₂ is near 0.02?", 3
    )
    for spec, runs in table[table.seed == 0].groupby("arithmetic", sort=False):
        style = lab.arithmetic_style(str(spec))
        cond = min(runs.cond.unique(), key=lambda c: abs(math.log(c * runs.u.max() / 0.02)))
        style["label"] += f", κ₂ = {cond:.0e}"
        for axes, scheme in zip(panels, SCHEMES, strict=True):
            steps = runs[(runs.cond == cond) & (runs.scheme == scheme)]
            axes.semilogy(steps.step.astype(float), steps.forward_error, ms=4, **style)
            axes.axhline(steps.u_working.max(), color=style["color"], linestyle=":", linewidth=1)
            lab.mark_failures(
                axes, steps.step.fillna(0)[steps.status != "ok"].tail(1), style["color"]
            )
            axes.set(title=TITLES[scheme], xlabel="corrections")
            axes.locator_params("x", integer=True)
    panels[0].plot([], [], "k:", linewidth=1, label="working roundoff")
    panels[0].set(ylabel="forward error")
    return figure


def convergence_map(table: DataFrame) -> Figure:
    figure, panels = lab.new_figure("Where does refinement reach the working accuracy?", 3)
    last, specs = last_steps(table), list(table.arithmetic.unique())
    for axes, scheme in zip(panels, SCHEMES, strict=True):
        for row, spec in enumerate(specs):
            runs = last[(last.arithmetic == spec) & (last.scheme == scheme)]
            color, ok = lab.arithmetic_style(spec)["color"], runs.status == "ok"
            for chosen, marker, fill in [
                (runs.accurate, "o", color),
                (ok & ~runs.accurate, "o", "white"),
                (~ok & ~runs.accurate, "x", color),
            ]:
                axes.semilogx(
                    runs.cond[chosen], [row] * chosen.sum(), marker, color=color, mfc=fill, ms=5
                )
            axes.vlines(
                1 / float(pl.arithmetic(spec).u), row - 0.4, row + 0.4, "black", label="1/u"
            )
        axes.set(title=TITLES[scheme], xlabel="κ₂ before rounding")
    panels[0].set_yticks(range(len(specs)), specs)
    panels[0].set(ylabel="arithmetic of the factorization")
    panels[0].plot([], [], "ko", label="error ≤ 2 × working roundoff")
    panels[0].plot([], [], "ko", mfc="white", label="small backward error only")
    panels[0].plot([], [], "kx", label="failed, or not within 15 steps")
    return figure


def mixed_precision_gives_full_accuracy(table: DataFrame) -> lab.Claim:
    last = last_steps(table)
    runs = last[(last.scheme != "fixed") & (last.u * last.kappa < 0.5)]
    return lab.Claim(
        "With a more precise residual and u·κ < 0.5, the error falls to two working roundoffs.",
        len(runs) > 0 and runs.accurate.all(),
        f"in {runs.accurate.sum()} of {len(runs)} runs",
    )


def digits_follow_heuristic(table: DataFrame) -> lab.Claim:
    steps = table[(table.scheme == "mixed") & (table.u * table.kappa < 0.5)]
    promised = np.maximum(steps.u, (steps.u * steps.kappa) ** (steps.step + 1))
    worst = (steps.forward_error / promised).max()
    return lab.Claim(
        "Heuristic III: with u = 10^-d and κ = 10^q, k solves give min(d, k(d - q)) digits, less "
        "half a digit at most.",
        worst <= math.sqrt(10),
        f"the error is at most {worst:.2g} times that",
    )


def fixed_precision_does_not(table: DataFrame) -> lab.Claim:
    last = last_steps(table)
    runs = last[(last.scheme == "fixed") & (last.u * last.kappa < 0.5) & (last.kappa > 1e3)]
    forward, backward = (runs.forward_error / runs.u).min(), (runs.backward_error / runs.u).max()
    return lab.Claim(
        "In fixed precision with κ > 1000, the backward error is under 2u but the forward error "
        "stays over 10u.",
        backward <= 2 and forward > 10,
        f"at most {backward:.2g} u, and at least {forward:.2g} u",
    )


def coarse_factors_fail(table: DataFrame) -> lab.Claim:
    last = last_steps(table)
    runs = last[(last.scheme == "three") & (last.u * last.cond > 100)]
    return lab.Claim(
        "Factors too coarse for the matrix, u·κ > 100, never give the working accuracy.",
        len(runs) > 0 and not runs.accurate.any(),
        f"{runs.accurate.sum()} of {len(runs)} runs reach it",
    )


experiment = lab.Experiment(
    question="When does iterative refinement recover the lost digits?",
    trial=trial,
    grid={
        "n": [16],
        "cond": [1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e8, 1e10, 1e12, 1e14, 1e16, 1e19, 1e22, 1e25, 1e28],
        "seed": [0],
        "arithmetic": ARITHMETICS,
        "scheme": SCHEMES,
    },
    quick={"n": [8], "cond": [1e1, 1e5, 1e14]},
    figures=[error_by_step, convergence_map],
    claims=[
        mixed_precision_gives_full_accuracy,
        digits_follow_heuristic,
        fixed_precision_does_not,
        coarse_factors_fail,
    ],
)
