"""Newton's square root against Denman-Beavers and Schur (Golub and Van Loan, section 9.4.2)."""

from fractions import Fraction
from typing import Any

from matplotlib.figure import Figure
from pandas import DataFrame

import precisionlab as pl
from precisionlab import lab, linalg, measure

ITERATIONS = ["newton", "denman-beavers"]
ORDER, STEPS = 6, 40


def definite(cond: int, arithmetic: pl.Arithmetic) -> pl.Array:
    B = pl.gallery.randsvd(ORDER, "exact", cond=cond**0.5, seed=0)
    return (B.T @ B * Fraction(10, 11)).to(arithmetic)


def trial(cond: int, arithmetic: pl.Arithmetic, method: str) -> list[dict[str, Any]]:
    A, u = definite(cond, arithmetic), float(arithmetic.u)
    iterates: tuple[pl.Array, ...]
    if method == "schur":
        iterates, status = (linalg.sqrtm(A),), "ok"
    else:
        result = linalg.sqrtm_iteration(A, method, tol=0, maxiter=STEPS)
        iterates = result.history
        status = "ok" if result.iterations == STEPS else str(result.status)
    stored_cond = measure.cond(A)
    return [
        {
            "step": step,
            "u": u,
            "stored_cond": stored_cond,
            "residual": measure.factorization_error(A, X, X),
            "status": status if step == len(iterates) - 1 else "ok",
        }
        for step, X in enumerate(iterates)
    ]


def residual_by_step(table: DataFrame) -> Figure:
    cond = 1000
    figure, panels = lab.new_figure(f"Does the iteration stay at the root, for κ = {cond}?", 2)
    for axes, method in zip(panels, ITERATIONS, strict=True):
        shown = table[(table.cond == cond) & (table.method == method)]
        for spec, runs in shown.groupby("arithmetic", sort=False):
            style = lab.arithmetic_style(str(spec))
            axes.semilogy(runs.step, runs.residual, markevery=4, ms=5, **style)
            axes.axhline(runs.u.iloc[0], color=style["color"], linestyle=":")
            lab.mark_failures(axes, runs.step[runs.status != "ok"], style["color"])
        axes.plot([], [], "k:", label="u")
        axes.set(title=method, xlabel="step", ylim=(table.u.min() / 100, 1e12))
    panels[0].set(ylabel="‖X² - A‖ / ‖A‖")
    return figure


def summary(table: DataFrame, method: str) -> DataFrame:
    """For each run, its best and last residuals in units of u."""
    runs = table[table.method == method]
    scaled = (runs.residual / runs.u).groupby([runs.arithmetic, runs.cond], sort=False)
    return DataFrame({"best": scaled.min(), "final": scaled.last()}).reset_index()


def best_by_condition(table: DataFrame) -> Figure:
    figure, panels = lab.new_figure("How good is the best iterate?", 3)
    top = 10 * max(summary(table, method).best.max() for method in ITERATIONS)
    for axes, method in zip(panels, [*ITERATIONS, "schur"], strict=True):
        for spec, runs in summary(table, method).groupby("arithmetic", sort=False):
            style = lab.arithmetic_style(str(spec))
            axes.loglog(runs.cond, runs.best, ms=5, **style)
            lab.mark_failures(axes, runs.cond[runs.best.isna()], style["color"])
        axes.axvline(9, color="black", linestyle="--", label="κ = 9")
        axes.set(title=method, xlabel="κ₂(A) before rounding", ylim=(0.1, top))
    panels[0].set(ylabel="least ‖X² - A‖ / (u‖A‖)")
    return figure


def newton_is_stable_under_nine(table: DataFrame) -> lab.Claim:
    worst = summary(table, "newton").query("cond < 9").final.max()
    statement = "For κ < 9, Newton's iteration stays within 10u of a root."
    return lab.Claim(statement, worst < 10, f"a last residual of at most {worst:.2g} u")


def newton_leaves_the_root(table: DataFrame) -> lab.Claim:
    runs = summary(table, "newton").query("cond >= 100")
    least = (runs.final / runs.best).min()
    statement = "For κ ≥ 100, Newton's iteration leaves the root again in every arithmetic."
    return lab.Claim(statement, least > 10, f"the residual grows by at least {least:.2g} times")


def denman_beavers_stays(table: DataFrame) -> lab.Claim:
    runs = summary(table, "denman-beavers")
    worst = (runs.final / runs.cond).max()
    statement = f"After {STEPS} steps, the residual of Denman and Beavers is under 5κu."
    return lab.Claim(statement, worst < 5, f"at most {worst:.2g} κu")


def schur_ignores_the_condition(table: DataFrame) -> lab.Claim:
    worst = summary(table, "schur").best.max()
    statement = "The Schur method's residual is under 10nu, whatever κ is."
    return lab.Claim(statement, worst < 10 * ORDER, f"at most {worst:.2g} u, for n = {ORDER}")


METHODS = [*ITERATIONS, "schur"]

experiment = lab.Experiment(
    question="Why is Newton's iteration a poor way to a matrix square root?",
    trial=trial,
    grid=[
        {"cond": [2, 8, 30, 100, 1000], "arithmetic": ["fp16"], "method": METHODS},
        {
            "cond": [2, 8, 30, 100, 1000, 10**4, 10**5],
            "arithmetic": ["float:base=10:t=6", "fp32", "fp64", "fp128"],
            "method": METHODS,
        },
    ],
    quick={"cond": [8, 1000], "arithmetic": ["fp32", "fp64"]},
    figures=[residual_by_step, best_by_condition],
    claims=[
        newton_is_stable_under_nine,
        newton_leaves_the_root,
        denman_beavers_stays,
        schur_ignores_the_condition,
    ],
)
