"""Ways to the matrix exponential, by precision (Golub and Van Loan, sections 9.1 to 9.3)."""

from functools import cache
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from pandas import DataFrame

import precisionlab as pl
from precisionlab import lab, linalg, measure

ARITHMETICS = ["fp16", "ibm32", "fp32", "float:base=10:t=10", "fp64", "mp:bits=256"]
METHODS = ["taylor", "diagonalization", "scaling-squaring", "auto"]
PARAMETERS = {
    "cancellation": "x in x·[-2 1; 1 -2]",
    "close eigenvalues": "x in [1+1/x 1; 0 1-1/x]",
    "hump": "x in a rotation of [-1 x; 0 -2]",
}
WIDE = "mp:bits=400"


def stored(matrix: str, x: int, arithmetic: Any) -> pl.Array:
    if matrix == "cancellation":
        return pl.array([[-2 * x, x], [x, -2 * x]], arithmetic)
    if matrix == "close eigenvalues":
        return (pl.array([[x + 1, x], [0, x - 1]], "exact") / x).to(arithmetic)
    Q = pl.array([[3, 4], [-4, 3]], "exact") / 5
    return (Q @ pl.array([[-1, x], [0, -2]], "exact") @ Q.T).to(arithmetic)


@cache
def truth(entries: tuple[Any, ...]) -> tuple[pl.Array, float]:
    """The exponential of a 2×2 matrix in closed form, and its condition number."""
    A: Any = pl.array(entries, WIDE, dtype=complex).reshape(2, 2)
    mean, identity = (A[0, 0] + A[1, 1]) / 2, pl.eye(2, WIDE)
    gap = np.sqrt((A[0, 0] - mean) ** 2 + A[0, 1] * A[1, 0])
    up, down = np.exp(mean + gap), np.exp(mean - gap)
    slope = (up - down) / (2 * gap) if gap else up
    F = (up + down) / 2 * identity + slope * (A - mean * identity)
    return F.real, float(linalg.funm_cond(A.real.to("mp:bits=100"), "exp"))


def trial(matrix: str, x: int, arithmetic: pl.Arithmetic, method: str) -> dict[str, Any]:
    A = stored(matrix, x, arithmetic)
    F, condition = truth(tuple(A.to_fractions().flat))
    error, u = measure.relative_error(linalg.expm(A, method), F), float(arithmetic.u)
    return {"u": u, "cond": condition, "error": error, "excess": error / (max(condition, 1) * u)}


def excess_by_method(table: DataFrame, matrix: str, question: str) -> Figure:
    figure, panels = lab.new_figure(question, len(METHODS))
    shown = table[table.matrix == matrix]
    for axes, method in zip(panels, METHODS, strict=True):
        for spec, runs in shown[shown.method == method].groupby("arithmetic", sort=False):
            style = lab.arithmetic_style(str(spec))
            axes.loglog(runs.x, runs.excess.clip(lower=1e-3), ms=5, **style)
            lab.mark_failures(axes, runs.x[runs.status != "ok"], style["color"])
        axes.axhline(1, color="black", linestyle="--", label="error = cond·u")
        axes.set(title=method, xlabel=PARAMETERS[matrix], ylim=(5e-4, 10 * shown.excess.max()))
    panels[0].set(ylabel="error / (cond·u), at least 0.001")
    return figure


def cancellation(table: DataFrame) -> Figure:
    return excess_by_method(table, "cancellation", "What does a large negative matrix cost?")


def close_eigenvalues(table: DataFrame) -> Figure:
    return excess_by_method(table, "close eigenvalues", "What do close eigenvalues cost?")


def hump(table: DataFrame) -> Figure:
    return excess_by_method(table, "hump", "What does a hump in ‖exp(tA)‖ cost?")


def worst_excess(table: DataFrame, matrix: str, method: str) -> Any:
    runs = table[(table.matrix == matrix) & (table.method == method) & (table.u < 1e-9)]
    return runs.groupby("arithmetic").excess.max()


def default_is_stable(table: DataFrame) -> lab.Claim:
    runs = table[(table.method == "auto") & (table.cond * table.u < 0.01)]
    return lab.Claim(
        "Where cond·u is under 0.01, the default's error is under 20·cond·u.",
        runs.excess.max() < 20,
        f"at most {runs.excess.max():.2g} cond·u in {len(runs)} runs",
    )


def loses(table: DataFrame, matrix: str, method: str, factor: float, what: str) -> lab.Claim:
    least = worst_excess(table, matrix, method).min()
    return lab.Claim(
        f"{what}: its error passes {factor:g}·cond·u in every arithmetic with u under 1e-9.",
        least > factor,
        f"it reaches at least {least:.2g} cond·u in each",
    )


def taylor_cancels(table: DataFrame) -> lab.Claim:
    return loses(table, "cancellation", "taylor", 1e6, "More digits do not make Taylor stable")


def diagonalization_needs_a_gap(table: DataFrame) -> lab.Claim:
    what = "Diagonalization suffers from close eigenvalues"
    return loses(table, "close eigenvalues", "diagonalization", 100, what)


def squaring_suffers_on_the_hump(table: DataFrame) -> lab.Claim:
    return loses(table, "hump", "scaling-squaring", 20, "Plain squaring suffers on the hump")


SIZES = {
    "cancellation": [1, 2, 3, 5, 7, 9],
    "close eigenvalues": [3, 10, 30, 100, 1000, 10**4, 10**5],
    "hump": [3, 10, 30, 100, 300, 1000, 3000, 10**4, 30000],
}

experiment = lab.Experiment(
    question="Which ways to the matrix exponential are as accurate as the problem allows?",
    trial=trial,
    grid=[
        {"matrix": [matrix], "x": sizes, "arithmetic": ARITHMETICS, "method": METHODS}
        for matrix, sizes in SIZES.items()
    ],
    quick={"arithmetic": ["fp16", "fp64"]},
    figures=[cancellation, close_eigenvalues, hump],
    claims=[
        default_is_stable,
        taylor_cancels,
        diagonalization_needs_a_gap,
        squaring_suffers_on_the_hump,
    ],
)
