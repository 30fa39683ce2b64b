"""Drift in the factors of a sliding window of rows (Golub and Van Loan, section 6.5)."""

from typing import Any

from matplotlib.figure import Figure
from pandas import DataFrame

import precisionlab as pl
from precisionlab import lab, linalg, measure

ROWS, COLUMNS, OUTLIER_SIZE = 16, 4, 2**7
METHODS = {
    "qr": "QR, insert and delete",
    "mixed": "Cholesky, mixed rotations",
    "hyperbolic": "Cholesky, plain rotations",
    "orthogonal": "Cholesky, LINPACK",
}
CHOPPED, STOCHASTIC = "fp32:rounding=zero", "fp32:rounding=stochastic"
ROUNDING_STYLES = {
    CHOPPED: {"marker": "v", "linestyle": "-.", "mfc": "white"},
    STOCHASTIC: {"marker": "*", "linestyle": ":", "mfc": "white"},
}


def slide(factors: Any, new: pl.Array, old: pl.Array, method: str) -> Any:
    if method == "qr":
        factors = linalg.qr_insert(factors.Q, factors.R, new, ROWS)
        return linalg.qr_delete(factors.Q, factors.R, 0)
    return linalg.cholesky_downdate(linalg.cholesky_update(factors.L, new).L, old, method)


def gram_error(A: pl.Array, R: pl.Array) -> Any:
    """‖RᵀR − AᵀA‖/‖AᵀA‖, which both factorizations should keep small."""
    return measure.factorization_error(A.to("exact").T @ A.to("exact"), R.T, R, p="fro")


def trial(
    stream: str, method: str, arithmetic: pl.Arithmetic, steps: int, seed: int
) -> list[dict[str, Any]]:
    data = pl.gallery.randn((ROWS + steps, COLUMNS), seed=seed)
    if stream == "outlier":  # it enters at step 3, and leaves at step 19
        data[ROWS + 2] *= OUTLIER_SIZE
    data, u = data.to(arithmetic), float(arithmetic.u)
    factors: Any = linalg.qr(data[:ROWS])
    if method != "qr":
        factors = linalg.cholesky_update(pl.zeros((COLUMNS, COLUMNS), arithmetic), data[:ROWS].T)
    rows: list[dict[str, Any]] = []
    for step in range(1, steps + 1):
        try:
            factors = slide(factors, data[ROWS + step - 1], data[step - 1], method)
        except pl.Breakdown as failure:
            return [*rows, {"step": step, "status": failure.status}]
        if step.bit_count() == 1:
            A, is_qr = data[step : ROWS + step], method == "qr"
            rows.append(
                {
                    "step": step,
                    "status": "ok",
                    "error_over_u": gram_error(A, factors.R if is_qr else factors.L.T) / u,
                    "fresh_over_u": gram_error(A, linalg.qr(A).R) / u,
                    "loss_over_u": measure.orthogonality_loss(factors.Q, "fro") / u
                    if is_qr
                    else None,
                }
            )
    return rows


def drift(table: DataFrame, stream: str, title: str) -> Figure:
    figure, panels = lab.new_figure(title, len(METHODS))
    shown = table[table.stream == stream]
    for axes, (method, name) in zip(panels, METHODS.items(), strict=True):
        for spec, runs in shown[shown.method == method].groupby("arithmetic", sort=False):
            style = lab.arithmetic_style(str(spec)) | ROUNDING_STYLES.get(str(spec), {})
            axes.loglog(runs.groupby("step").error_over_u.median().dropna(), **style)
            lab.mark_failures(axes, runs.step[runs.status != "ok"], style["color"])
        fresh = shown.groupby("step").fresh_over_u.median().dropna()
        axes.plot(fresh, "k:", label="a new QR factorization")
        axes.plot(fresh.index, 2 * fresh.index**0.5, "k--", label="2√steps")
        axes.set(title=name, xlabel="steps")
    panels[0].set(ylabel="‖RᵀR − AᵀA‖ / (u‖AᵀA‖)")
    return figure


def steady_drift(table: DataFrame) -> Figure:
    return drift(table, "steady", f"How fast does the factor of a window of {ROWS} rows drift?")


def after_an_outlier(table: DataFrame) -> Figure:
    title = f"What does a row {OUTLIER_SIZE} times too large leave behind when it goes, at step 19?"
    return drift(table, "outlier", title)


def at_the_end(table: DataFrame, stream: str) -> DataFrame:
    return table[(table.stream == stream) & (table.step == table.steps)]


def qr_does_not_drift(table: DataFrame) -> lab.Claim:
    runs = table[(table.stream == "steady") & (table.method == "qr")]
    errors = runs.groupby("step").error_over_u.median()
    return lab.Claim(
        "QR does not drift: its last error is under twice that when the window was first renewed.",
        errors.iloc[-1] < 2 * errors[ROWS],
        f"{errors[ROWS]:.2g} u at step {ROWS}, and {errors.iloc[-1]:.2g} u at the end",
    )


def hyperbolic_rotations_drift_slowly(table: DataFrame) -> lab.Claim:
    runs = table[(table.stream == "steady") & (table.arithmetic != CHOPPED)]
    runs = runs[runs.method.isin(["mixed", "hyperbolic"])]
    worst = (runs.error_over_u / (ROWS + 2 * runs.step) ** 0.5).max()  # building it counts too
    return lab.Claim(
        "Without chopping, hyperbolic rotations stay under 3√k·u after k updates and downdates.",
        worst < 3 and (runs.status == "ok").all(),
        f"at most {worst:.2g}√k·u",
    )


def linpack_drifts_faster(table: DataFrame) -> lab.Claim:
    runs = at_the_end(table, "steady")
    errors = (
        runs[~runs.arithmetic.isin(list(ROUNDING_STYLES))].groupby("method").error_over_u.median()
    )
    return lab.Claim(
        "Rounding to nearest, LINPACK's downdate drifts further than mixed rotations do.",
        errors.orthogonal > errors.mixed,
        f"{errors.orthogonal:.0f} u against {errors.mixed:.0f} u at the end",
    )


def chopping_drifts_faster(table: DataFrame) -> lab.Claim:
    errors = at_the_end(table, "steady").groupby(["arithmetic", "method"]).error_over_u.median()
    ratios = (errors[CHOPPED] / errors["fp32"]).drop("qr")
    return lab.Claim(
        "Chopping more than doubles the drift of a Cholesky factor, even in units of its own u.",
        (ratios > 2).all(),
        ", ".join(f"{ratio:.2g} times for {method}" for method, ratio in ratios.items()),
    )


def q_stays_orthogonal(table: DataFrame) -> lab.Claim:
    runs = table[table.method == "qr"]
    worst = (runs.loss_over_u / (COLUMNS + runs.step)).max()
    return lab.Claim(
        "Q loses orthogonality at most linearly, outlier or not: under 10(n + k)·u after k steps.",
        worst < 10 and (runs.status == "ok").all(),
        f"at most {worst:.2g}(n + k)·u",
    )


def an_outlier_costs_cholesky_more(table: DataFrame) -> lab.Claim:
    runs = table[(table.stream == "outlier") & (table.step == 32) & (table.arithmetic == "fp64")]
    errors = runs.groupby("method").error_over_u.median()
    least = errors.drop("qr").min()
    return lab.Claim(
        "Once an outlier has gone, each Cholesky downdate has ten times the error of QR, or more.",
        least > 10 * errors.qr,
        f"in fp64 at step 32, at least {least:.0f} u against {errors.qr:.0f} u",
    )


experiment = lab.Experiment(
    question="How far does a factorization drift over many updates and downdates?",
    trial=trial,
    grid={
        "stream": ["steady", "outlier"],
        "method": list(METHODS),
        "arithmetic": ["fp16", "fp32", CHOPPED, STOCHASTIC, "fp64"],
        "steps": [256],
        "seed": [0, 1],
    },
    quick={"arithmetic": ["fp32", CHOPPED, "fp64"], "steps": [64], "seed": [0]},
    figures=[steady_drift, after_an_outlier],
    claims=[
        qr_does_not_drift,
        hyperbolic_rotations_drift_slowly,
        linpack_drifts_faster,
        chopping_drifts_faster,
        q_stays_orthogonal,
        an_outlier_costs_cholesky_more,
    ],
)
