"""Truncated HOSVD and tensor trains of the Hilbert tensor (Golub and Van Loan, section 12.5)."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from pandas import DataFrame

import precisionlab as pl
from precisionlab import lab, measure, tensor

METHODS: dict[str, Any] = {"HOSVD": tensor.hosvd, "tensor train": tensor.tensor_train}
REFERENCE = "mp:bits=120"
ARITHMETICS = ["bf16", "fp16", "fp32", "float:t=38", "fp64", REFERENCE]


def trial(method: str, n: int, rank: int, arithmetic: pl.Arithmetic) -> dict[str, Any]:
    A = (1 / pl.array(np.indices((n, n, n)).sum(axis=0) + 1, "exact")).to(arithmetic)
    form = METHODS[method](A, rank)
    if isinstance(form, tensor.TensorTrain):
        X = tensor.TensorTrain([core.to("exact") for core in form.cores]).to_dense()
    else:
        X = tensor.multilinear_product(form.core.to("exact"), [U.to("exact") for U in form.factors])
    error = measure.factorization_error(A.reshape(n, -1), X.reshape(n, -1), p="fro")
    return {"u": float(arithmetic.u), "error": error}


def with_truncation(table: DataFrame) -> DataFrame:
    """Set each run beside the error at its rank in the reference precision."""
    is_reference = table.arithmetic == REFERENCE
    reference = table[is_reference].set_index(["method", "n", "rank"]).error.rename("truncation")
    return table[~is_reference].join(reference, on=["method", "n", "rank"])


def error_by_rank(table: DataFrame) -> Figure:
    figure, panels = lab.new_figure("At what rank does roundoff overtake the truncation error?", 2)
    for axes, (method, runs) in zip(panels, with_truncation(table).groupby("method"), strict=False):
        ideal = runs.groupby("rank").truncation.first()
        axes.semilogy(ideal.index, ideal, "k--", lw=1, label="truncation alone")
        for spec, rows in runs.groupby("arithmetic", sort=False):
            style = lab.arithmetic_style(str(spec))
            axes.semilogy(rows["rank"], rows.error, **style)
            axes.axhline(rows.u.iloc[0], ls=":", lw=1, color=style["color"])
            lab.mark_failures(axes, rows["rank"][rows.status != "ok"], style["color"])
        axes.plot([], [], "k:", lw=1, label="u")
        axes.set(title=str(method), xlabel="rank", xticks=ideal.index[::2])
    panels[0].set(ylabel="‖A − X‖ / ‖A‖ in the Frobenius norm")
    return figure


def truncation_rules_at_first(table: DataFrame) -> lab.Claim:
    runs = with_truncation(table).query("truncation > 100 * u")
    change = (runs.error / runs.truncation - 1).abs().max(skipna=False)
    return lab.Claim(
        "While the truncation error exceeds 100u, the precision changes the error by under 1%.",
        change < 0.01,
        f"{len(runs)} runs: at most {change:.2%}",
    )


def roundoff_rules_at_last(table: DataFrame) -> lab.Claim:
    runs = with_truncation(table).query("truncation < u")
    floors = runs.error / runs.u
    return lab.Claim(
        "Once the truncation error is under u, a higher rank buys nothing: the error stays "
        "between u/2 and 30u.",
        len(runs) > 0 and floors.between(0.5, 30).all(),
        f"{len(runs)} runs: from {floors.min():.2g}u to {floors.max():.2g}u",
    )


experiment = lab.Experiment(
    question="Where does roundoff overtake the truncation error of a tensor decomposition?",
    trial=trial,
    grid={"method": list(METHODS), "n": [16], "rank": range(1, 16), "arithmetic": ARITHMETICS},
    quick={"n": [6], "rank": [1, 3, 5]},
    figures=[error_by_rank],
    claims=[truncation_rules_at_first, roundoff_rules_at_last],
)
