"""Least-squares methods against κ and the residual (Golub and Van Loan, section 5.3)."""

import math
from typing import Any

from matplotlib.figure import Figure
from pandas import DataFrame

import precisionlab as pl
from precisionlab import lab, linalg, measure

M, N = 24, 6
ARITHMETICS = ["fp16", "float:base=10:t=6", "fp32", "fp64", "mp:bits=100"]
STABLE = ["householder", "givens", "mgs", "svd"]
STYLES = {
    "householder": ("#0072B2", "o"),
    "givens": ("#56B4E9", "s"),
    "mgs": ("#009E73", "^"),
    "svd": ("#999999", "D"),
    "mgs-explicit": ("#E69F00", "v"),
    "normal": ("#D55E00", "P"),
    "refined": ("#CC79A7", "*"),
}
RESIDUALS = {"none": 0, "small": 2**-10, "large": 1}


def trial(
    arithmetic: pl.Arithmetic, power: float, residual: str, seed: int
) -> list[dict[str, Any]]:
    """κ is u^-power, and the residual is a multiple of ‖Ax‖ outside the range of A."""
    u, wide = float(arithmetic.u), "mp:bits=300"
    cond = float(pl.array(arithmetic.u, wide) ** pl.array(-power, wide))
    A = pl.gallery.randsvd((M, N), arithmetic, cond=cond, seed=seed)
    fitted = A.to(wide) @ pl.gallery.randn((N,), wide, seed=seed)
    outside = linalg.qr_factored(A.to(wide)).Q.apply(pl.eye(M, wide)[-1])
    b = (fitted + RESIDUALS[residual] * linalg.norm(fitted) * outside).to(arithmetic)
    sensitivity, rows = measure.lstsq_sensitivity(A, b), []
    for method in STYLES:
        row = {
            "method": method,
            "u": u,
            "cond": sensitivity.cond,
            "bound": u * sensitivity.solution,
        }
        try:
            if method == "refined":
                result = linalg.refine_lstsq(A, b, residual=wide)
                x, row["status"] = result.x, result.status
            else:
                # By default the SVD would drop singular values that the other methods keep.
                x = linalg.lstsq(A, b, method, rank=N if method == "svd" else None)
            row["forward_error"] = measure.lstsq_forward_error(A, x, b)
            row["backward_error"] = measure.lstsq_backward_error(A, x, b)
        except pl.Breakdown as failure:
            row["status"] = failure.status
        rows.append(row)
    return rows


def error_by_method(table: DataFrame) -> Figure:
    figure, panels = lab.new_figure("How do κ and the residual set each method's error in fp64?", 3)
    for axes, (residual, size) in zip(panels, RESIDUALS.items(), strict=True):
        runs = table[(table.arithmetic == "fp64") & (table.residual == residual)]
        cond = runs.groupby("power").cond.median()
        for method, (color, marker) in STYLES.items():
            own = runs[runs.method == method]
            errors = own.groupby("power").forward_error.max()
            axes.loglog(cond, errors, color=color, marker=marker, ms=5, label=method)
            lab.mark_failures(axes, cond[own.power[own.status != "ok"]], color)
        axes.loglog(
            cond, runs.groupby("power").bound.max(), "k--", label="u × sensitivity (5.3.11)"
        )
        axes.axhline(runs.u.max(), color="black", linestyle=":", label="u")
        axes.set(title=f"‖r‖ / ‖Ax‖ = {size:.1g}", xlabel="κ₂(A)", ylim=(1e-18, 1e14))
    panels[0].set(ylabel="forward error")
    return figure


def where_normal_equations_fail(table: DataFrame) -> Figure:
    figure, panels = lab.new_figure(
        "Where do the normal equations break down, while QR goes on?", 2
    )
    for axes, method in zip(panels, ["normal", "householder"], strict=True):
        shown = table[(table.method == method) & (table.residual == "none")]
        for spec, runs in shown.groupby("arithmetic", sort=False):
            style, cond = lab.arithmetic_style(str(spec)), runs.groupby("power").cond.median()
            axes.loglog(cond, runs.groupby("power").forward_error.max(), ms=5, **style)
            lab.mark_failures(axes, cond[runs.power[runs.status != "ok"]], style["color"])
            axes.axvline(runs.u.max() ** -0.5, color=style["color"], linestyle=":")
        axes.plot([], [], "k:", label="κ = 1/√u")
        axes.set(title=method, xlabel="κ₂(A), with no residual", ylim=(1e-32, 1e10))
    panels[0].set(ylabel="forward error")
    return figure


def stable_methods_are_stable(table: DataFrame) -> lab.Claim:
    runs = table[table.method.isin(STABLE) & (table.power <= 0.7)]
    worst = (runs.backward_error / runs.u).max(skipna=False)
    return lab.Claim(
        "Up to κ = u^-0.7, Householder, Givens, Gram-Schmidt on [A b] and the SVD have backward "
        "errors under 10u.",
        worst < 10,
        f"at most {worst:.2g} u",
    )


def sensitivity_bounds_the_error(table: DataFrame) -> lab.Claim:
    runs = table[table.method.isin(STABLE) & (table.power <= 0.7)]
    worst = (runs.forward_error / runs.bound).max(skipna=False)
    return lab.Claim(
        "There, their forward errors are under 5u times the sensitivity (5.3.11).",
        worst < 5,
        f"at most {worst:.2g} u times it",
    )


def residual_squares_the_condition(table: DataFrame) -> lab.Claim:
    runs = table[(table.arithmetic == "fp64") & (table.power == 0.4)]
    errors = runs.groupby(["method", "residual"]).forward_error.median()
    gaps = errors["normal"] / errors["householder"]
    return lab.Claim(
        "In fp64 at κ = u^-0.4, QR beats the normal equations by four digits with no residual, and "
        "by under two with a large one.",
        gaps["none"] > 1e4 and gaps["large"] < 100,
        f"by {math.log10(gaps['none']):.1f} and {math.log10(gaps['large']):.1f} digits",
    )


def normal_equations_end_at_the_root(table: DataFrame) -> lab.Claim:
    runs = table[table.method == "normal"]
    risk, is_ok = runs.cond**2 * runs.u, runs.status == "ok"
    first, last = risk[~is_ok].min(), risk[is_ok].max()
    return lab.Claim(
        "In every arithmetic the normal equations run while κ²u < 0.1, and fail once κ²u > 100.",
        first >= 0.1 and last <= 100,
        f"the first failure is at κ²u = {first:.2g}, and the last answer at {last:.2g}",
    )


def refinement_removes_the_condition(table: DataFrame) -> lab.Claim:
    runs = table[(table.method == "refined") & (table.power <= 0.7)]
    worst = (runs.forward_error / runs.u).max(skipna=False)
    return lab.Claim(
        "Up to κ = u^-0.7, refinement with long residuals brings the forward error under 3u, "
        "whatever the residual.",
        worst < 3,
        f"at most {worst:.2g} u",
    )


experiment = lab.Experiment(
    question="Which least-squares method survives an ill-conditioned problem?",
    trial=trial,
    grid={
        "arithmetic": ARITHMETICS,
        "power": [0.15, 0.4, 0.5, 0.6, 0.7, 0.85],
        "residual": list(RESIDUALS),
        "seed": range(2),
    },
    quick={"arithmetic": ["fp32", "fp64"], "power": [0.15, 0.4, 0.7], "seed": [0]},
    figures=[error_by_method, where_normal_equations_fail],
    claims=[
        stable_methods_are_stable,
        sensitivity_bounds_the_error,
        residual_squares_the_condition,
        normal_equations_end_at_the_root,
        refinement_removes_the_condition,
    ],
)
