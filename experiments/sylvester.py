"""The error of the Bartels-Stewart method against sep (Golub and Van Loan, section 7.6.3)."""

from fractions import Fraction
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from pandas import DataFrame

import precisionlab as pl
from precisionlab import lab, linalg, measure

N = 4
MATRICES = ["normal", "nonnormal"]
ARITHMETICS = ["bf16", "fp16", "fp32", "float:base=10:t=11", "fp64", "mp:bits=80"]


def coefficients(matrix: str, level: int, seed: int) -> list[pl.Array]:
    """Return A and B with a separation of very roughly 100^-level."""
    identity = pl.eye(N, "exact")
    if matrix == "normal":
        T, gap = identity * 2 * np.arange(N) - identity, Fraction(1, 100**level)
    else:  # the separation of these two Jordan-like matrices goes as gap^(2N - 1)
        T, gap = pl.gallery.triw(N, "exact"), Fraction(2, 2**level)
    U, V = (pl.gallery.random_orthogonal(N, "mp:bits=160", seed=2 * seed + i) for i in (0, 1))
    return [Q @ M.to(Q.arithmetic) @ Q.T for Q, M in ((U, T), (V, T + gap * identity))]


def trial(matrix: str, level: int, seed: int, arithmetic: pl.Arithmetic) -> dict[str, Any]:
    A, B = (M.to(arithmetic) for M in coefficients(matrix, level, seed))
    C = pl.gallery.randn(N, seed=seed, arithmetic=arithmetic)
    identity = pl.eye(N, "exact")
    K = linalg.kron(A.to("exact"), identity) - linalg.kron(identity, B.T.to("exact"))
    size = sum(float(linalg.norm(M.to("fp64"))) for M in (A, B))
    distances = abs(measure.eigenvalues(A)[:, None] - measure.eigenvalues(B))
    row = {
        "u": float(arithmetic.u),
        "sep": float(measure.singular_values(K, bits=53)[-1]) / size,
        "gap": float(distances.min()) / size,
    }
    try:
        x = linalg.solve_sylvester(A, -B, C).reshape(-1)
        if row["sep"] > 10 * row["u"]:
            row["sep_estimate"] = float(linalg.sep(A, B, method="estimate")) / size
    except pl.Breakdown as failure:
        return {**row, "status": failure.status}
    return {
        **row,
        "forward_error": measure.forward_error(K, x, C.reshape(-1)),
        "backward_error": measure.backward_error(K, x, C.reshape(-1)),
    }


def by_separation(table: DataFrame, column: str, title: str, label: str) -> tuple[Figure, Any]:
    figure, panels = lab.new_figure(title, 2)
    for axes, matrix in zip(panels, MATRICES, strict=True):
        for spec, runs in table[table.matrix == matrix].groupby("arithmetic", sort=False):
            style = lab.arithmetic_style(str(spec))
            axes.loglog(runs.sep, runs[column], ls="none", ms=5, **style)
            lab.mark_failures(axes, runs.sep[runs.status != "ok"], style["color"])
        axes.set(title=f"{matrix} A and B", xlabel="sep(A, B) / (‖A‖ + ‖B‖)")
        axes.invert_xaxis()
    panels[0].set(ylabel=label)
    return figure, panels


def error_by_separation(table: DataFrame) -> Figure:
    title = "How does the error in the solution of AX − XB = C depend on sep?"
    figure, panels = by_separation(table, "forward_error", title, "relative error")
    for axes in panels:
        for spec, u in table.groupby("arithmetic", sort=False).u.first().items():
            seps = np.array([1, max(u, table.sep.min())])
            axes.plot(seps, u / seps, "--", lw=1, color=lab.arithmetic_style(str(spec))["color"])
        axes.plot([], [], "k--", lw=1, label="u(‖A‖ + ‖B‖)/sep")
    return figure


def residual_by_separation(table: DataFrame) -> Figure:
    table = table.assign(roundoffs=table.backward_error / table.u)
    title = "Does a small sep raise the residual?"
    figure, panels = by_separation(table, "roundoffs", title, "relative residual / u")
    for axes in panels:
        axes.set_ylim(top=4 * N)  # room for the crosses above the bound
        axes.axhline(1, color="black", ls=":", label="u")
        axes.axhline(2 * N, color="black", ls="--", label="(m + n)u")
    return figure


def gap_by_separation(table: DataFrame) -> Figure:
    title = "Does the distance between the spectra reveal sep?"
    figure, panels = by_separation(table, "gap", title, "least |λ(A) − λ(B)| / (‖A‖ + ‖B‖)")
    for axes in panels:
        axes.plot([table.sep.min(), 1], [table.sep.min(), 1], "k--", lw=1, label="equal to sep")
    return figure


def resolved(table: DataFrame) -> DataFrame:
    """Return the runs whose separation is well above the roundoff."""
    return table[table.sep > 10 * table.u]


def error_follows_sep(table: DataFrame) -> lab.Claim:
    runs = resolved(table)
    ratios = runs.forward_error * runs.sep / runs.u
    return lab.Claim(
        "Where sep exceeds 10u(‖A‖ + ‖B‖), every run succeeds, with an error under "
        "2√3·u(‖A‖ + ‖B‖)/sep.",
        (runs.status == "ok").all() and ratios.max() <= 12**0.5,
        f"{len(runs)} runs: at most {ratios.max():.2g} times u(‖A‖ + ‖B‖)/sep",
    )


def sep_can_be_pessimistic(table: DataFrame) -> lab.Claim:
    runs = resolved(table)
    least = (runs.forward_error * runs.sep / runs.u).groupby(runs.matrix).min()
    return lab.Claim(
        "For the normal matrices the error is at least 1/30 of u(‖A‖ + ‖B‖)/sep. "
        "For the nonnormal ones it can be under a thousandth of it.",
        least["normal"] >= 1 / 30 and least["nonnormal"] < 1e-3,
        f"down to {least['normal']:.2g} and {least['nonnormal']:.2g} of it",
    )


def residual_stays_small(table: DataFrame) -> lab.Claim:
    worst = (table.backward_error / table.u).max()
    return lab.Claim(
        "However small sep is, the relative residual of a computed solution is under (m + n)u.",
        worst <= 2 * N,
        f"at most {worst:.2g} u, with errors up to {table.forward_error.max():.2g}",
    )


def gap_misleads(table: DataFrame) -> lab.Claim:
    runs = resolved(table)
    worst = (runs.gap / runs.sep).groupby(runs.matrix).max()
    return lab.Claim(
        "The distance between the spectra is within a factor of 2 of sep for the normal matrices, "
        "and overstates it more than a millionfold for some nonnormal ones.",
        worst["normal"] < 2 and worst["nonnormal"] > 1e6,
        f"factors of at most {worst['normal']:.3g} and {worst['nonnormal']:.2g}",
    )


def estimate_is_close(table: DataFrame) -> lab.Claim:
    runs = resolved(table)
    ratios = runs.sep_estimate / runs.sep
    return lab.Claim(
        "Where sep exceeds 10u(‖A‖ + ‖B‖), its O(n³) estimate is within a factor of 2.",
        ratios.between(0.5, 2).all(),
        f"from {ratios.min():.2g} to {ratios.max():.2g} times sep",
    )


experiment = lab.Experiment(
    question="What decides the accuracy of the solution of a Sylvester equation?",
    trial=trial,
    grid={"matrix": MATRICES, "level": range(9), "seed": [0], "arithmetic": ARITHMETICS},
    quick={"level": [0, 2, 6], "seed": [0], "arithmetic": ["fp16", "fp32", "fp64"]},
    figures=[error_by_separation, residual_by_separation, gap_by_separation],
    claims=[
        error_follows_sep,
        sep_can_be_pessimistic,
        residual_stays_small,
        gap_misleads,
        estimate_is_close,
    ],
)
