"""Which factorizations reveal a near dependence (Golub and Van Loan, section 5.4).

The θ example is from Higham's "What Is a Rank-Revealing Factorization?".
"""

from fractions import Fraction
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from pandas import DataFrame

import precisionlab as pl
from precisionlab import lab, linalg, measure

ARITHMETICS = ["fp16", "fp32", "fp64"]
PIVOTING = {"no pivoting": "none", "column pivoting": "column", "Chan": "chan", "strong": "strong"}
STYLES = {
    "no pivoting": ("#999999", "s"),
    "column pivoting": ("#D55E00", "o"),
    "complete-pivoting LU": ("#E69F00", "v"),
    "Chan": ("#0072B2", "^"),
    "strong": ("#56B4E9", "P"),
    "URV": ("#009E73", "D"),
}


def kahan_trial(n: int, arithmetic: pl.Arithmetic) -> list[dict[str, Any]]:
    """Each column is 1% shorter than the last, so that roundoff does not pick the pivots."""
    shrinking = [Fraction(99, 100) ** j for j in range(n)]
    K = (pl.gallery.kahan(n, "mp:bits=200", s="0.9") * shrinking).to(arithmetic)
    last = {
        name: linalg.qr(K, pivoting=PIVOTING[name]).R[-1, -1]
        for name in ("column pivoting", "Chan", "strong")
    }
    last["URV"] = linalg.utv(K, rank=n - 1).T[-1, -1]
    sigma = float(measure.singular_values(K, bits=53)[-1])
    return [{"method": name, "last": float(abs(x)), "sigma": sigma} for name, x in last.items()]


def theta_trial(digits: int, arithmetic: pl.Arithmetic) -> list[dict[str, Any]]:
    """Write A as XDYᴴ, and see how well conditioned Y is."""
    t = Fraction(1, 10**digits)
    A = pl.array([[1, 1, t, 0], [1, -1, 2, 1], [1, 0, 1 + t, -1], [1, -1, 2, -1]], arithmetic)
    triangles = {name: linalg.qr(A, pivoting=order).R for name, order in PIVOTING.items()}
    triangles["complete-pivoting LU"] = linalg.lu(A, "complete").U
    rows = []
    for name, R in triangles.items():
        R = R[(R != 0).any(axis=1)].to("exact")
        if (R.diagonal() == 0).any():  # a zero pivot in a row that is not zero: there is no Y
            rows.append({"method": name, "theta": float(t), "status": pl.Status.singular})
        else:
            cond = measure.cond(R / R.diagonal()[:, None])
            rows.append({"method": name, "theta": float(t), "cond_y": cond})
    return rows


def trial(
    matrix: str, arithmetic: pl.Arithmetic, n: int = 4, digits: int = 0
) -> list[dict[str, Any]]:
    rows = kahan_trial(n, arithmetic) if matrix == "kahan" else theta_trial(digits, arithmetic)
    return [{**row, "u": float(arithmetic.u)} for row in rows]


def panels_by_arithmetic(table: DataFrame, title: str, x: str, y: str) -> tuple[Figure, list[Any]]:
    figure, panels = lab.new_figure(title, len(ARITHMETICS))
    for axes, spec in zip(panels, ARITHMETICS, strict=True):
        for method, runs in table[table.arithmetic == spec].groupby("method", sort=False):
            color, marker = STYLES[str(method)]
            axes.semilogy(runs[x], runs[y], color=color, marker=marker, mfc="none", label=method)
            lab.mark_failures(axes, runs[x][runs.status != "ok"], color)
        axes.set(title=spec)
    return figure, panels


def last_pivot_on_kahan(table: DataFrame) -> Figure:
    runs = table[table.matrix == "kahan"]
    title = "Does the last diagonal entry find the least singular value of Kahan's matrix?"
    figure, panels = panels_by_arithmetic(runs, title, "n", "last")
    for axes, spec in zip(panels, ARITHMETICS, strict=True):
        own = runs[runs.arithmetic == spec]
        axes.plot(own.groupby("n").sigma.max(), "k--", label="σₙ")
        axes.axhline(own.u.max(), color="black", linestyle=":", label="u")
        lab.mark_failures(axes, own.n[own["last"] == 0])  # underflow, off a logarithmic axis
        axes.set(xlabel="n")
    panels[0].set(ylabel="modulus of the last diagonal entry")
    return figure


def condition_of_y(table: DataFrame) -> Figure:
    title = "Is Y well conditioned in A = XDYᴴ, as three columns of A approach dependence?"
    figure, panels = panels_by_arithmetic(table[table.matrix == "theta"], title, "theta", "cond_y")
    for axes in panels:
        axes.set(xscale="log", xlabel="θ")
    panels[0].set(ylabel="κ₂(Y)")
    return figure


def column_pivoting_misses(table: DataFrame) -> lab.Claim:
    runs = table[(table.method == "column pivoting") & (table.n == table.n.max())]
    least = (runs["last"] / runs.sigma).min()
    return lab.Claim(
        "On the largest Kahan matrix, column pivoting overstates σₙ a thousandfold in every "
        "arithmetic.",
        least > 1000,
        f"by a factor of at least {least:.2g}",
    )


def the_others_reveal(table: DataFrame) -> lab.Claim:
    runs = table[(table.matrix == "kahan") & (table.method != "column pivoting")]
    worst = (runs["last"] / (np.sqrt(runs.n) * runs.sigma + runs.u)).max(skipna=False)
    return lab.Claim(
        "Chan's order, strong pivoting and URV all end with an entry under √n·σₙ + u.",
        worst <= 1,
        f"at most {worst:.2g} of it",
    )


def pivoting_conditions_y(table: DataFrame) -> lab.Claim:
    runs = table[table.matrix == "theta"]
    pivoted = runs[runs.method != "no pivoting"].cond_y.max(skipna=False)
    plain = runs[(runs.method == "no pivoting") & (runs.arithmetic == "fp64")]
    least = (plain.cond_y * plain.theta**2).min()
    return lab.Claim(
        "In the θ example any pivoting keeps κ₂(Y) under 10. With none, in fp64, it exceeds 1/θ².",
        pivoted < 10 and least > 1,
        f"at most {pivoted:.2g} with pivoting, and at least {least:.2g}/θ² without",
    )


experiment = lab.Experiment(
    question="Which factorizations reveal that a matrix is nearly rank deficient?",
    trial=trial,
    grid=[
        {"matrix": ["kahan"], "n": [5, 10, 15, 20, 25, 30, 40, 50], "arithmetic": ARITHMETICS},
        {"matrix": ["theta"], "digits": range(1, 11), "arithmetic": ARITHMETICS},
    ],
    quick={"n": [10, 25], "digits": [2, 8]},
    figures=[last_pivot_on_kahan, condition_of_y],
    claims=[column_pivoting_misses, the_others_reveal, pivoting_conditions_y],
)
