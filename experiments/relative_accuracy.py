"""The small eigenvalues and singular values of graded matrices (Golub and Van Loan, 8.5.5)."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from pandas import DataFrame

import precisionlab as pl
from precisionlab import lab, measure

N = 8
ARITHMETICS = ["bf16", "fp16", "float:base=10:t=5", "fp32", "fp64", "mp:bits=113"]
TITLES = {
    "qr": "symmetric QR",
    "jacobi": "Jacobi",
    "golub-kahan": "Golub-Kahan",
    "gram": "through AᵀA",
}


def matrix(kind: str, grading: float, seed: int, arithmetic: pl.Arithmetic) -> pl.Array:
    """Return a matrix whose values span about a factor (1/u)^grading."""
    bits = -grading * np.log2(float(arithmetic.u))
    if kind == "ungraded":  # the same spread, hidden by rotations
        return pl.gallery.randsvd(N, arithmetic, cond=2.0 ** round(bits), seed=seed)
    # Large and small alternate, since QR often copes with a grading that runs one way.
    exponents = np.linspace(bits / 2, -bits / 2, N)[[3, 7, 0, 5, 2, 6, 1, 4]]
    B = pl.gallery.randsvd(N, "exact", cond=2, seed=seed)
    if kind == "graded columns":
        return B.scalb(np.rint(exponents)).to(arithmetic)
    halves = np.rint(exponents / 2)
    return (B.T @ B).scalb(halves + halves[:, None]).to(arithmetic)


def trial(
    kind: str, method: str, grading: float, seed: int, arithmetic: pl.Arithmetic
) -> dict[str, Any]:
    A, u = matrix(kind, grading, seed, arithmetic), float(arithmetic.u)
    error: Callable[..., Any]
    if kind == "graded definite":
        values, error = pl.linalg.eigh(A, method, vectors=False).values, measure.eigenvalue_error
    else:
        values, error = pl.linalg.svd(A, method, vectors=False).s, measure.singular_value_error
    return {
        "u": u,
        "cond": measure.cond(A),
        "relative_error": error(A, values, "relative"),
        "absolute_error": error(A, values),
    }


def errors_by_condition(table: DataFrame, kind: str, question: str) -> Figure:
    shown = table[table.kind == kind]
    methods = list(shown.method.unique())
    figure, panels = lab.new_figure(question, len(methods))
    for axes, method in zip(panels, methods, strict=True):
        for spec, runs in shown[shown.method == method].groupby("arithmetic", sort=False):
            style = lab.arithmetic_style(str(spec))
            axes.semilogy((runs.relative_error / runs.u).groupby(runs.grading).max(), **style)
            lab.mark_failures(axes, runs.grading[runs.status != "ok"], style["color"])
        axes.axhline(4 * N, color="black", linestyle="--", label="4n·u")
        axes.set(title=TITLES[method], xlabel="g, where κ ≈ (1/u)^g")
    panels[0].set(ylabel="largest relative error / u")
    return figure


def graded_eigenvalues(table: DataFrame) -> Figure:
    question = "Which method finds the small eigenvalues of a graded definite matrix?"
    return errors_by_condition(table, "graded definite", question)


def graded_singular_values(table: DataFrame) -> Figure:
    question = "Which method finds the small singular values if the columns are graded?"
    return errors_by_condition(table, "graded columns", question)


def ungraded_singular_values(table: DataFrame) -> Figure:
    question = "Which method finds the small singular values if nothing is graded?"
    return errors_by_condition(table, "ungraded", question)


def steepest(table: DataFrame, kind: str, method: str) -> Any:
    """Return each arithmetic's worst relative error, in units of u, at the widest spread."""
    runs = table[(table.kind == kind) & (table.method == method)]
    runs = runs[runs.grading == runs.grading.max()]
    return (runs.relative_error / runs.u).groupby(runs.arithmetic).max()


def jacobi_ignores_grading(table: DataFrame) -> lab.Claim:
    runs = table[(table.method == "jacobi") & (table.kind != "ungraded")]
    worst = (runs.relative_error / runs.u).max(skipna=False)
    return lab.Claim(
        "On graded matrices, Jacobi's methods get every value to a relative 4n·u.",
        worst <= 4 * N,
        f"at most {worst:.2g} u, with κ up to {runs.cond.max():.1e}",
    )


def qr_loses_small_eigenvalues(table: DataFrame) -> lab.Claim:
    loss = steepest(table, "graded definite", "qr") / steepest(table, "graded definite", "jacobi")
    return lab.Claim(
        "At the steepest grading, QR's relative error is always over ten times Jacobi's.",
        loss.min() > 10,
        f"from {loss.min():.3g} to {loss.max():.2g} times",
    )


def stable_methods_agree_in_norm(table: DataFrame) -> lab.Claim:
    runs = table[table.method != "gram"]
    worst = (runs.absolute_error / runs.u).max(skipna=False)
    return lab.Claim(
        "Beside ‖A‖₂, the errors of QR, Golub-Kahan and Jacobi are all under 4n·u.",
        worst <= 4 * N,
        f"at most {worst:.2g} u",
    )


def gram_matrix_loses_more(table: DataFrame) -> lab.Claim:
    runs = table[(table.kind == "ungraded") & (table.grading > 0.5)]
    errors = runs.groupby(["method", "arithmetic", "grading"]).relative_error.max()
    loss = errors["gram"] / errors["golub-kahan"]
    return lab.Claim(
        "Without grading, once κ passes 1/√u, going through AᵀA loses more than Golub-Kahan.",
        loss.min() > 1,
        f"from {loss.min():.2g} to {loss.max():.2g} times as much",
    )


def jacobi_needs_grading(table: DataFrame) -> lab.Claim:
    runs = table[(table.kind == "ungraded") & (table.method == "jacobi") & (table.grading > 0.5)]
    share = (runs.relative_error / (runs.cond * runs.u)).median()
    return lab.Claim(
        "Without grading, Jacobi's relative error too grows like κ·u.",
        0.01 < share < N,
        f"a median of {share:.2g} κ·u",
    )


COMMON: dict[str, Any] = {"seed": [0, 1], "arithmetic": ARITHMETICS}
GRADED: dict[str, Any] = {"grading": [0.0, 0.5, 1.0, 1.5, 2.0], **COMMON}
SVD_METHODS = ["jacobi", "golub-kahan", "gram"]

experiment = lab.Experiment(
    question="Which methods get small eigenvalues and singular values right?",
    trial=trial,
    grid=[
        {"kind": ["graded definite"], "method": ["jacobi", "qr"], **GRADED},
        {"kind": ["graded columns"], "method": SVD_METHODS, **GRADED},
        {"kind": ["ungraded"], "method": SVD_METHODS, "grading": [0.0, 0.3, 0.6, 0.9], **COMMON},
    ],
    quick={"seed": [0], "arithmetic": ["fp32"]},
    figures=[graded_eigenvalues, graded_singular_values, ungraded_singular_values],
    claims=[
        jacobi_ignores_grading,
        qr_loses_small_eigenvalues,
        stable_methods_agree_in_norm,
        gram_matrix_loses_more,
        jacobi_needs_grading,
    ],
)
